/** Hidden labels under the scheduler. */
import { stateIn, together, type Resumable } from '../../core/state.js';
import { Replayed } from '../../engine/replayed.js';
import type { RunLog } from '../../engine/run.js';
import type { Session } from '../../engine/session.js';
import type { Workload } from '../../engine/workload.js';
import { requireEqual } from '../compare.js';
import { cpuHidden, mostThreads } from './cpu.js';
import type { HiddenKernel, HiddenSpec, HiddenState, HiddenStep } from './kernel.js';

const NAME = 'hidden-potts';
/** Nanoseconds of one core for each site, and for each of its classes. */
const CPU_NANOSECONDS = { site: 18, class: 4 };
const SHADER_NANOSECONDS = { site: 10, class: 3 };

function verified(gpu: HiddenKernel, cpu: HiddenKernel): HiddenKernel {
  return {
    async step(step) {
      const [actual, expected] = [await gpu.step(step), await cpu.step(step)];
      const labels = [await gpu.readLabels(), await cpu.readLabels()];
      requireEqual(NAME, `label of sweep ${step.sweep}`, labels[0], labels[1]);
      return requireEqual(NAME, `total of sweep ${step.sweep}`, actual, expected);
    },
    readLabels: () => cpu.readLabels(),
    async readVisits() {
      const [actual, expected] = [await gpu.readVisits(), await cpu.readVisits()];
      return actual.map((visits, label) =>
        requireEqual(NAME, `count of class ${label}`, visits, expected[label]),
      );
    },
  };
}

export class ScheduledHidden {
  readonly #spec: HiddenSpec;
  readonly #kernel: Replayed<HiddenKernel, HiddenState, HiddenStep>;
  readonly #log: RunLog;
  readonly #last: { totals: Int32Array; sweeps: number };

  constructor(session: Session, spec: HiddenSpec, start: HiddenState) {
    this.#spec = spec;
    this.#last = { totals: start.totals, sweeps: 0 };
    this.#log = session.log;
    this.#kernel = new Replayed(session.engine, start, {
      onCpu: (state) => cpuHidden(spec, state, session),
      onGpu: async (gpu, state) => (await import('./gpu.js')).gpuHidden(gpu, spec, state),
      verified,
      redo: (kernel, step) => kernel.step(step),
      read: async (kernel) => {
        const [labels, visits] = await Promise.all([kernel.readLabels(), kernel.readVisits()]);
        return { labels, visits, totals: this.#last.totals };
      },
    });
  }

  #workload(sweepsLeft: number): Workload {
    const { layout, chains, classes } = this.#spec;
    const { sites, shape, neighbours } = layout.geometry;
    const seconds = (costs: typeof CPU_NANOSECONDS) =>
      1e-9 * chains * sites * (costs.site + classes * costs.class);
    return {
      kind: [NAME, shape, neighbours, classes, chains].join(),
      cpuSeconds: seconds(CPU_NANOSECONDS),
      threads: mostThreads(this.#spec),
      shaderSeconds: seconds(SHADER_NANOSECONDS),
      dispatches: 2 + classes / 2,
      waits: 1,
      calls: sweepsLeft,
    };
  }

  /** One sweep, of `left` that are still to come. Returns the totals. */
  async sweep(parameters: HiddenStep['parameters'], isKept: boolean, left: number) {
    const step = { sweep: this.#last.sweeps++, parameters, isKept };
    const make = async (kernel: HiddenKernel) => ({ step, result: await kernel.step(step) });
    return (this.#last.totals = await this.#kernel.step(this.#log, this.#workload(left), make));
  }

  get state(): Resumable {
    return together({ labels: this.#kernel.state(this.#log), last: stateIn(this.#last) });
  }

  readLabels(): Promise<Uint8Array> {
    return this.#kernel.look(this.#log, (kernel) => kernel.readLabels());
  }

  readVisits(): Promise<Uint32Array[]> {
    return this.#kernel.look(this.#log, (kernel) => kernel.readVisits());
  }

  destroy(): void {
    this.#kernel.destroy();
  }
}
