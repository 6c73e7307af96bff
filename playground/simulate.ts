/** The Simulate tool. */
import {
  createEngine,
  createLattice,
  criticalBeta,
  simulatePotts,
  type Engine,
  type Lattice,
  type SweepResult,
} from 'isinglass';
import { createViewer, plotSeries, renderFigures, type Viewer } from 'isinglass/view';
import { find } from './dom.js';
import type { Panel } from './panel.js';

/** Of the cubic lattice, for q from 2 to 10, as simulations have found it. */
const CUBIC_CRITICAL = [0.443, 0.551, 0.629, 0.689, 0.739, 0.782, 0.819, 0.852, 0.881];
const FRAME_SECONDS = 0.012;
/** More sweeps between pictures, and nothing could be followed. */
const MOST_SWEEPS = { gibbs: 8, 'swendsen-wang': 1 };
const TRACE = { length: 1200, milliseconds: 400 };
const CHECK = { sweeps: 10, seed: 1 };

const beta = find('#beta', HTMLInputElement);
const q = find('#q', HTMLInputElement);
const shape = find('#shape', HTMLSelectElement);
const method = find('#method', HTMLSelectElement);
const slices = find('#slices', HTMLFieldSetElement);
const pause = find('#pause', HTMLButtonElement);
const critical = find('#critical', HTMLButtonElement);

function settings() {
  return {
    shape: shape.value.split(',').map(Number),
    q: q.valueAsNumber,
    beta: beta.valueAsNumber,
    boundary: 'periodic',
  } as const;
}

function sampler() {
  return method.value === 'gibbs' ? 'gibbs' : 'swendsen-wang';
}

function showBeta(): void {
  find('#beta-value', HTMLOutputElement).value = beta.valueAsNumber.toFixed(3);
}

function moveToCritical(): void {
  const chosen = settings();
  const value = chosen.shape.length === 3 ? CUBIC_CRITICAL[chosen.q - 2] : criticalBeta(chosen.q);
  critical.textContent = `▲\ncritical: ${value.toFixed(3)}`;
  critical.style.left = `${(100 * value) / Number(beta.max)}%`;
  beta.valueAsNumber = value;
  showBeta();
}

/** The latest sweeps' observables, and the speed. */
class Traces {
  readonly #energy: number[] = [];
  readonly #order: number[] = [];
  #work = { updates: 0, seconds: 0 };
  #shown = 0;

  add({ sites, q: labels, sweepsDone }: Lattice, { matches, counts, run }: SweepResult): void {
    matches[0].forEach((count, sweep) => {
      this.#energy.push(-count / sites);
      this.#order.push(
        ((labels * Math.max(...counts[0].subarray(sweep * labels, (sweep + 1) * labels))) / sites -
          1) /
          (labels - 1),
      );
    });
    [this.#energy, this.#order].forEach((trace) => trace.splice(0, trace.length - TRACE.length));
    this.#work.updates += sites * matches[0].length;
    this.#work.seconds += run.seconds;
    if (performance.now() - this.#shown > TRACE.milliseconds && this.#work.seconds > 0) {
      const x = this.#energy.map((_, k, { length }) => sweepsDone - length + k + 1);
      const plot = (title: string, y: number[]) =>
        plotSeries([{ name: title, x, y }], { title, xLabel: 'sweep', height: 190 });
      find('#traces', HTMLElement).innerHTML = renderFigures([
        plot('Energy per site', this.#energy),
        plot('Order parameter', this.#order),
      ]);
      find('#rate', HTMLElement).textContent = Math.round(
        this.#work.updates / this.#work.seconds / 1e6,
      ).toLocaleString('en-US');
      find('#where', HTMLElement).textContent = run.backend === 'cpu' ? 'on the CPU' : 'on WebGPU';
      [this.#work, this.#shown] = [{ updates: 0, seconds: 0 }, performance.now()];
    }
  }
}

async function crossCheck(panel: Panel, engine: Engine, signal: AbortSignal): Promise<void> {
  const options = { ...settings(), ...CHECK, method: sampler(), signal } as const;
  const device = await engine.device();
  const checksums = [];
  for (const where of [{ backend: 'cpu' } as const, ...(device ? [{ device }] : [])]) {
    const checker = await createEngine(where);
    try {
      checksums.push(
        (
          await simulatePotts({
            ...options,
            engine: checker,
            onProgress: (progress) => panel.showProgress(progress),
          })
        ).checksum,
      );
    } finally {
      checker.destroy();
    }
  }
  const what = `${CHECK.sweeps} sweeps from seed ${CHECK.seed}`;
  if (new Set(checksums).size > 1) {
    throw new Error(
      `WebGPU and the CPU differ after ${what}: ${checksums.join(' against ')}. Do not trust this adapter.`,
    );
  }
  panel.say(
    device
      ? `WebGPU and the CPU agree bit for bit after ${what}: checksum ${checksums[0]}.`
      : `There is no WebGPU here to check. On the CPU, ${what} give the checksum ${checksums[0]}.`,
  );
}

/** What a wait for the device costs even when it has no work. In Firefox that is several frames. */
async function idleSeconds(engine: Engine): Promise<number> {
  const device = await engine.device();
  const start = performance.now();
  await device?.queue.onSubmittedWorkDone();
  return (performance.now() - start) / 1000;
}

export async function startSimulate(panel: Panel, engine: Engine): Promise<void> {
  let isRunning = true;
  let isStale = true;
  const setRunning = (value: boolean) => {
    isRunning = value;
    pause.textContent = value ? 'Pause' : 'Run';
  };
  const restart = () => (isStale = true);
  setRunning(!matchMedia('(prefers-reduced-motion: reduce)').matches);
  moveToCritical();
  beta.addEventListener('input', showBeta);
  critical.addEventListener('click', moveToCritical);
  pause.addEventListener('click', () => setRunning(!isRunning));
  find('#restart', HTMLButtonElement).addEventListener('click', restart);
  find('#check', HTMLButtonElement).addEventListener('click', () => {
    if (panel.form.reportValidity()) {
      void panel.run('Checking…', (signal) => crossCheck(panel, engine, signal));
    }
  });
  for (const control of [q, shape]) {
    control.addEventListener(
      'change',
      () => panel.form.reportValidity() && restart() && moveToCritical(),
    );
  }

  let [lattice, traces, sweeps]: [Lattice | undefined, Traces, number] = [
    undefined,
    new Traces(),
    1,
  ];
  let viewer: Viewer | undefined;
  const cut = () =>
    viewer?.setSlices(
      Array.from(slices.querySelectorAll('input'), (slider) => slider.valueAsNumber),
    );
  slices.addEventListener('input', () => void cut());
  const latency = await idleSeconds(engine);
  const frame = async () => {
    if (isStale && q.validity.valid) {
      const old = lattice;
      panel.say('');
      [isStale, traces, sweeps] = [false, new Traces(), 1];
      lattice = await createLattice({ ...settings(), engine });
      await (viewer ??= await createViewer(find('#lattice', HTMLCanvasElement), lattice)).show(
        lattice,
      );
      old?.destroy();
      slices.hidden = lattice.shape.length === 2;
      await (slices.hidden || cut());
    } else if (lattice && isRunning && !panel.section.hidden) {
      await lattice.setParameters({ beta: beta.valueAsNumber });
      const result = await lattice.sweep(Math.min(sweeps, MOST_SWEEPS[sampler()]), {
        method: sampler(),
      });
      const seconds = FRAME_SECONDS + (result.run.backend === 'webgpu' ? 2 * latency : 0);
      sweeps = Math.ceil((result.matches[0].length * seconds) / (result.run.seconds + 1e-4));
      traces.add(lattice, result);
      await viewer?.draw();
    }
  };
  for (;;) {
    await frame().catch((error: unknown) => {
      setRunning(false);
      panel.fail(error);
    });
    await new Promise(requestAnimationFrame);
  }
}
