/**
 * Hidden labels under the scheduler. As for lattices, the host keeps an earlier state and the steps
 * since, from which any backend can rebuild the present after a lost device.
 */
import { VerificationError } from '../../core/errors.js';
import { Placement } from '../../engine/placement.js';
import type { Session } from '../../engine/session.js';
import type { Workload } from '../../engine/workload.js';
import { CpuHidden } from './cpu.js';
import type {
  ClassParameters,
  HiddenKernel,
  HiddenSpec,
  HiddenState,
  HiddenStep,
} from './kernel.js';

const MAX_LOGGED_STEPS = 500;
/** Nanoseconds of one core for each site, and for each of its classes. */
const CPU_NANOSECONDS = { site: 18, class: 4 };
const SHADER_NANOSECONDS = { site: 10, class: 3 };

function requireEqual<T extends ArrayLike<number>>(what: string, actual: T, expected: T): T {
  for (let at = 0; at < expected.length; at++) {
    if (actual[at] !== expected[at]) {
      throw new VerificationError(
        'hidden-potts',
        `${what} at place ${at}`,
        `${actual[at]} against ${expected[at]}`,
      );
    }
  }
  return actual;
}

function verified(gpu: HiddenKernel, cpu: HiddenKernel): HiddenKernel {
  return {
    async sweep(step) {
      const [actual, expected] = [await gpu.sweep(step), await cpu.sweep(step)];
      requireEqual(`label of sweep ${step.sweep}`, await gpu.readLabels(), await cpu.readLabels());
      return requireEqual(`total of sweep ${step.sweep}`, actual, expected);
    },
    readLabels: () => cpu.readLabels(),
    async readVisits() {
      const [actual, expected] = [await gpu.readVisits(), await cpu.readVisits()];
      return actual.map((own, label) =>
        requireEqual(`count of class ${label}`, own, expected[label]),
      );
    },
    destroy: () => [gpu, cpu].forEach((kernel) => kernel.destroy()),
  };
}

export class ScheduledHidden {
  readonly #session: Session;
  readonly #spec: HiddenSpec;
  readonly #placement: Placement<HiddenKernel>;
  #saved: HiddenState;
  #steps: HiddenStep[] = [];
  #totals: Int32Array;
  #sweeps = 0;

  constructor(session: Session, spec: HiddenSpec, state: HiddenState) {
    this.#session = session;
    this.#spec = spec;
    this.#saved = state;
    this.#totals = state.totals;
    this.#placement = new Placement<HiddenKernel>(session.engine, {
      onCpu: () => this.#replay(new CpuHidden(spec, this.#saved, session.job)),
      onGpu: async (gpu) =>
        this.#replay(await (await import('./gpu.js')).createGpuHidden(gpu, spec, this.#saved)),
      verified,
      save: (kernel) => this.#save(kernel),
    });
  }

  async #replay(kernel: HiddenKernel): Promise<HiddenKernel> {
    try {
      for (const step of this.#steps) {
        await kernel.sweep(step);
      }
      return kernel;
    } catch (error) {
      kernel.destroy();
      throw error;
    }
  }

  async #save(kernel: HiddenKernel): Promise<void> {
    this.#saved = {
      labels: await kernel.readLabels(),
      totals: this.#totals,
      visits: await kernel.readVisits(),
    };
    this.#steps = [];
  }

  #workload(sweeps: number): Workload {
    const { layout, chains, classes } = this.#spec;
    const seconds = (costs: typeof CPU_NANOSECONDS) =>
      1e-9 * sweeps * chains * layout.geometry.sites * (costs.site + classes * costs.class);
    return {
      cpuSeconds: seconds(CPU_NANOSECONDS),
      shaderSeconds: seconds(SHADER_NANOSECONDS),
      dispatches: sweeps * (2 + classes / 2),
      readBacks: 2 * sweeps,
    };
  }

  /** One sweep, of `left` that are still to come. Returns the totals. */
  sweep(
    parameters: readonly ClassParameters[],
    isKept: boolean,
    left: number,
  ): Promise<Int32Array> {
    const step = { sweep: this.#sweeps++, parameters, isKept };
    return this.#placement.run(
      this.#session.log,
      step.sweep === 0 ? this.#workload(left) : undefined,
      async (kernel) => {
        if (this.#steps.length >= MAX_LOGGED_STEPS) {
          await this.#save(kernel);
        }
        this.#totals = await kernel.sweep(step);
        this.#steps.push(step);
        return this.#totals;
      },
    );
  }

  readLabels(): Promise<Uint8Array> {
    return this.#placement.run(this.#session.log, undefined, (kernel) => kernel.readLabels());
  }

  readVisits(): Promise<Uint32Array[]> {
    return this.#placement.run(this.#session.log, undefined, (kernel) => kernel.readVisits());
  }

  destroy(): void {
    this.#placement.destroy();
  }
}
