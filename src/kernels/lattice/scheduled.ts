/** A batch of chains under the scheduler. */
import type { Resumable } from '../../core/state.js';
import type { Engine } from '../../engine/engine.js';
import { Job } from '../../engine/job.js';
import { MAX_REPLAY_SECONDS, Replayed } from '../../engine/replayed.js';
import type { RunLog } from '../../engine/run.js';
import { cpuLattice } from './cpu/kernel.js';
import {
  chainLength,
  recordLength,
  type DeviceSlab,
  type LatticeKernel,
  type LatticeSpec,
  type LatticeState,
  type SweepMethod,
} from './kernel.js';
import type { ChainParameters } from './tables.js';
import { verified } from './verified.js';
import { sweepWorkload } from './workload.js';

/** Each logged call may hold other parameters for every chain. */
const MAX_LOGGED_CHAINS = 2 ** 16;
/** However large the lattice, this many sweeps need only one read-back. */
const MIN_SWEEPS_PER_PART = 1000;

interface LoggedSweeps {
  readonly method: SweepMethod;
  readonly firstSweep: number;
  readonly count: number;
  readonly parameters: readonly ChainParameters[];
}

/** It is the same on every backend. */
export interface SavedLattice {
  readonly cells: Int32Array;
  readonly sweepsDone: number;
}

export class ScheduledLattice {
  readonly spec: LatticeSpec;
  readonly #kernel: Replayed<LatticeKernel, Int32Array, LoggedSweeps>;
  #parameters: readonly ChainParameters[];
  #sweepsDone = 0;

  constructor(engine: Engine, spec: LatticeSpec, { cells, parameters }: LatticeState) {
    this.spec = spec;
    this.#parameters = parameters;
    const stateWith = (saved: Int32Array) => ({ cells: saved, parameters: this.#parameters });
    this.#kernel = new Replayed(engine, cells, {
      onCpu: (saved) => cpuLattice(spec, stateWith(saved), engine),
      onGpu: async (gpu, saved) =>
        (await import('./gpu/kernel.js')).gpuLattice(gpu, spec, stateWith(saved)),
      verified: (gpu, cpu) => verified(spec, gpu, cpu),
      read: (kernel) => kernel.readCells(),
      redo: (kernel, sweeps) => this.#redo(kernel, sweeps),
      maxSteps: 1 + Math.floor(MAX_LOGGED_CHAINS / spec.chains),
      mobility: 'continues',
    });
  }

  get parameters(): readonly ChainParameters[] {
    return this.#parameters;
  }

  get sweepsDone(): number {
    return this.#sweepsDone;
  }

  /** With the parameters of that time. The kernel is left with the present ones. */
  async #redo(kernel: LatticeKernel, { parameters, ...sweeps }: LoggedSweeps): Promise<void> {
    const trace = new Uint32Array(sweeps.count * recordLength(this.spec));
    await kernel.setParameters(parameters);
    await kernel.sweep({ ...sweeps, trace, job: new Job(), onSweeps: () => false });
    await kernel.setParameters(this.#parameters);
  }

  /** Makes `count` sweeps and returns their trace. A stopped job keeps the sweeps it finished. */
  async sweep(method: SweepMethod, count: number, job: Job, log: RunLog): Promise<Uint32Array> {
    const length = recordLength(this.spec);
    const trace = new Uint32Array(count * length);
    const parameters = this.#parameters;
    const workloadOf = sweepWorkload(this.spec, parameters, method);
    const secondsEach = workloadOf(1).cpuSeconds;
    // A long call goes in parts, so that a failure late in it does not lose all of it.
    const perPart = Math.max(MIN_SWEEPS_PER_PART, Math.ceil(MAX_REPLAY_SECONDS / secondsEach));

    for (let done = 0; done < count;) {
      job.throwIfStopped();
      const part = Math.min(perPart, count - done);
      const workload = { ...workloadOf(part), calls: (count - done) / part };
      done += await this.#kernel.step(log, workload, async (kernel, watch) => {
        const firstSweep = this.#sweepsDone;
        const made = await kernel.sweep({
          method,
          firstSweep,
          count: part,
          trace: trace.subarray(done * length),
          job,
          onSweeps(more) {
            job.report({ done: done + more, total: count, unit: 'sweeps' });
            return watch(more / part);
          },
        });
        this.#sweepsDone += made;
        const step = { method, firstSweep, count: made, parameters };
        return { step, result: made, seconds: made * secondsEach };
      });
    }
    return trace;
  }

  async setParameters(parameters: readonly ChainParameters[], log: RunLog): Promise<void> {
    const hasNewSiteField = parameters.some(
      (chain, i) => chain.siteCosts !== this.#parameters[i].siteCosts,
    );
    await this.#kernel.look(log, async (kernel) => {
      await (hasNewSiteField ? this.#kernel.retire(kernel) : kernel.setParameters(parameters));
      this.#parameters = parameters;
    });
  }

  /** Starts again from `cells`, which are kept, and from the random numbers of sweep `sweepsDone`. */
  async restart(cells: Int32Array, log: RunLog, sweepsDone = this.#sweepsDone): Promise<void> {
    this.#sweepsDone = sweepsDone;
    await this.#kernel.overwrite(cells, log, (kernel) => kernel.writeCells(cells));
  }

  /** The packed labels. The caller must not change them. */
  readCells(log: RunLog): Promise<Int32Array> {
    return this.#kernel.read(log);
  }

  state(log: RunLog): Resumable<SavedLattice> {
    return {
      save: async () => ({ cells: await this.readCells(log), sweepsDone: this.#sweepsDone }),
      restore: ({ cells, sweepsDone }) => this.restart(cells, log, sweepsDone),
    };
  }

  /** Lends one chain to `use`: in place if it is on the device and that is wanted, and otherwise as a copy. */
  inspect(
    chain: number,
    inPlace: boolean,
    log: RunLog,
    use: (held: Int32Array | DeviceSlab[]) => unknown,
  ) {
    const length = chainLength(this.spec.layout);
    return this.#kernel.look(log, async (kernel) => {
      await use(
        inPlace && kernel.slabsOf
          ? kernel.slabsOf(chain)
          : (await kernel.readCells()).subarray(chain * length, (chain + 1) * length),
      );
    });
  }

  destroy(): void {
    this.#kernel.destroy();
  }
}
