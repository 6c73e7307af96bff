/**
 * A batch of chains under the scheduler. The host keeps an earlier state and a log of the calls
 * since. Sweeps are deterministic, so any backend can rebuild the present from these, bit for bit:
 * that is how a batch survives a lost device.
 */
import type { Resumable } from '../../core/state.js';
import type { Engine } from '../../engine/engine.js';
import type { Gpu } from '../../engine/gpu.js';
import { Job } from '../../engine/job.js';
import { Placement } from '../../engine/placement.js';
import type { RunLog } from '../../engine/run.js';
import { CpuLattice } from './cpu/kernel.js';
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
import { VerifiedLattice } from './verified.js';
import { sweepWorkload } from './workload.js';

/** The host's state is refreshed before a replay would take longer, or its log more room. */
const MAX_REPLAY_SECONDS = 60;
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
  readonly #placement: Placement<LatticeKernel>;
  #savedCells: Int32Array;
  #log: LoggedSweeps[] = [];
  #replaySeconds = 0;
  #parameters: readonly ChainParameters[];
  #sweepsDone = 0;

  constructor(engine: Engine, spec: LatticeSpec, { cells, parameters }: LatticeState) {
    this.spec = spec;
    this.#savedCells = cells;
    this.#parameters = parameters;
    this.#placement = new Placement<LatticeKernel>(engine, {
      onCpu: async () => this.#replay(await CpuLattice.create(spec, this.#saved, engine)),
      onGpu: async (gpu: Gpu) => {
        const { GpuLattice } = await import('./gpu/kernel.js');
        return this.#replay(await GpuLattice.create(gpu, spec, this.#saved));
      },
      verified: (gpu, cpu) => new VerifiedLattice(spec, gpu, cpu),
      save: (kernel) => this.#save(kernel),
      mobility: 'continues',
    });
  }

  get parameters(): readonly ChainParameters[] {
    return this.#parameters;
  }

  get sweepsDone(): number {
    return this.#sweepsDone;
  }

  get #saved(): LatticeState {
    return { cells: this.#savedCells, parameters: this.#parameters };
  }

  async #save(kernel: LatticeKernel): Promise<void> {
    if (this.#log.length > 0) {
      this.#savedCells = await kernel.readCells();
      this.#log = [];
      this.#replaySeconds = 0;
    }
  }

  async #replay(kernel: LatticeKernel): Promise<LatticeKernel> {
    try {
      for (const { parameters, ...sweeps } of this.#log) {
        const trace = new Uint32Array(sweeps.count * recordLength(this.spec));
        await kernel.setParameters(parameters);
        await kernel.sweep({ ...sweeps, trace, job: new Job(), onSweeps: () => false });
      }
      if (this.#log.length > 0) {
        await kernel.setParameters(this.#parameters);
      }
      return kernel;
    } catch (error) {
      kernel.destroy();
      throw error;
    }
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
      done += await this.#placement.run(log, workload, async (kernel, watch) => {
        const isLogFull = this.#log.length * this.spec.chains > MAX_LOGGED_CHAINS;
        if (isLogFull || this.#replaySeconds >= MAX_REPLAY_SECONDS) {
          await this.#save(kernel);
        }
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
        this.#log.push({ method, firstSweep, count: made, parameters });
        this.#replaySeconds += made * secondsEach;
        this.#sweepsDone += made;
        return made;
      });
    }
    return trace;
  }

  async setParameters(parameters: readonly ChainParameters[], log: RunLog): Promise<void> {
    const hasNewSiteField = parameters.some(
      (chain, i) => chain.siteCosts !== this.#parameters[i].siteCosts,
    );
    await this.#placement.run(log, undefined, async (kernel) => {
      if (hasNewSiteField) {
        await this.#save(kernel);
        this.#placement.evict();
      } else {
        await kernel.setParameters(parameters);
      }
      this.#parameters = parameters;
    });
  }

  /** Starts again from `cells`, which are kept, and from the random numbers of sweep `sweepsDone`. */
  async restart(cells: Int32Array, log: RunLog, sweepsDone = this.#sweepsDone): Promise<void> {
    this.#savedCells = cells;
    this.#log = [];
    this.#replaySeconds = 0;
    this.#sweepsDone = sweepsDone;
    await this.#placement.run(log, undefined, (kernel) => kernel.writeCells(cells));
  }

  /** The packed labels. The caller must not change them. */
  async readCells(log: RunLog): Promise<Int32Array> {
    await this.#placement.run(log, undefined, (kernel) => this.#save(kernel));
    return this.#savedCells;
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
    return this.#placement.run(log, undefined, async (kernel) => {
      await use(
        inPlace && kernel.slabsOf
          ? kernel.slabsOf(chain)
          : (await kernel.readCells()).subarray(chain * length, (chain + 1) * length),
      );
    });
  }

  destroy(): void {
    this.#placement.destroy();
  }
}
