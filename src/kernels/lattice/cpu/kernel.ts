/** The lattice kernels on the CPU: the reference for the GPU, and the path of users without one. */
import { Job } from '../../../engine/job.js';
import { Team, unitsFor } from '../../../engine/threads/team.js';
import { copyInto } from '../../../math/pauses.js';
import { clamp } from '../../../math/vector.js';
import { recordLength, SWEEP_METHODS } from '../kernel.js';
import type { LatticeKernel, LatticeSpec, LatticeState, SweepRequest } from '../kernel.js';
import { buildTables, hasFields, type ChainParameters } from '../tables.js';
import { divide, SITES_PER_PIECE, type Division, type Resources } from './division.js';
import { createStore, type Store } from './store.js';
import { SWEEPS, type RoundByChain, type RoundBySlab } from './sweeps.js';
import type { Sweeper, SweepSetup } from './sweeps.js';

/** A job stops only between rounds, so those of whole chains are kept near this length. */
const ROUND_MILLISECONDS = 20;

interface Workers {
  readonly store: Store;
  readonly team: Team<SweepSetup, Sweeper>;
  readonly release: () => void;
}

/** No call's signal may leave the labels half copied. */
function copy(target: Int32Array, source: Int32Array): Promise<Int32Array> {
  return new Job().drive(copyInto(target, [source]));
}

export class CpuLattice implements LatticeKernel {
  readonly #spec: LatticeSpec;
  readonly #division: Division;
  #workers: Workers;
  #parameters: readonly ChainParameters[];
  /** For each method, the sweeps that make a round of whole chains. */
  readonly #paces: number[];

  private constructor(spec: LatticeSpec, { parameters }: LatticeState, resources: Resources) {
    const firstPace = Math.ceil(SITES_PER_PIECE / (32 * spec.layout.cells * spec.chains));
    this.#spec = spec;
    this.#division = divide(spec, resources);
    this.#parameters = parameters;
    this.#paces = SWEEP_METHODS.map(() => firstPace);
    this.#workers = this.#setUp(false);
  }

  static async create(spec: LatticeSpec, state: LatticeState, resources: Resources) {
    const kernel = new CpuLattice(spec, state, resources);
    await kernel.#fill(state.cells);
    return kernel;
  }

  async #fill(cells: Int32Array): Promise<void> {
    await copy(this.#workers.store.spec.presence, this.#spec.presence);
    await this.writeCells(cells);
    await this.setParameters(this.#parameters);
  }

  get threadsUsed(): number {
    return this.#workers.team.threadsUsed;
  }

  #setUp(hasForests: boolean): Workers {
    const { threads } = this.#division;
    const { store, bytes, release } = createStore(this.#spec, this.#division, hasForests);
    const siteCosts = this.#parameters.map((chain) => chain.siteCosts);
    const fields = [...new Set(siteCosts)].filter((costs) => costs !== undefined);
    const team = new Team({
      routine: SWEEPS,
      threads,
      setup: { store, siteCosts },
      bytes: fields.reduce((total, { byteLength }) => total + byteLength, bytes),
      isInterruptible: false,
    });
    return { store, team, release };
  }

  async sweep({ method, firstSweep, count, trace, job, onSweeps }: SweepRequest): Promise<number> {
    if (method === 'swendsen-wang' && this.#workers.store.forests.length === 0) {
      const { store, team, release } = this.#workers;
      team.close();
      this.#workers = this.#setUp(true);
      await this.#fill(store.cells);
      release();
    }
    const methodIndex = SWEEP_METHODS.indexOf(method);
    const length = recordLength(this.#spec);
    let done = 0;
    while (done < count && !job.isStopped) {
      const made = await (this.#division.isBySlab
        ? this.#sweepBySlab(methodIndex, firstSweep + done, job)
        : this.#sweepByChain(methodIndex, firstSweep + done, count - done, job));
      trace.set(this.#workers.store.trace.subarray(0, made * length), done * length);
      if (onSweeps((done += made))) {
        break;
      }
    }
    return done;
  }

  async #sweepByChain(method: number, firstSweep: number, left: number, job: Job): Promise<number> {
    const { store, team } = this.#workers;
    const { threads } = this.#division;
    const room = Math.floor(store.trace.length / recordLength(this.#spec));
    const sweeps = Math.min(left, room, this.#paces[method]);
    const units = unitsFor(threads, this.#spec.chains);
    const round: RoundByChain = [method, firstSweep, sweeps, units];
    const start = performance.now();
    await team.run(units, round, job);
    const fitting = (sweeps * ROUND_MILLISECONDS) / (performance.now() - start);
    this.#paces[method] = Math.floor(clamp(fitting, 1, Math.max(this.#paces[method], 8 * sweeps)));
    return sweeps;
  }

  async #sweepBySlab(method: number, sweep: number, job: Job): Promise<number> {
    const { store, team } = this.#workers;
    const { slabs } = team.local;
    store.trace.fill(0, 0, recordLength(this.#spec));
    for (let chain = 0; chain < this.#spec.chains; chain++) {
      for (const [index, stage] of team.local.stagesOf(method, chain).entries()) {
        const round: RoundBySlab = [method, sweep, chain, index];
        await team.run(slabs.length, round, job);
        if (stage.conclude) {
          await job.driveToEnd(stage.conclude(slabs));
        }
      }
    }
    return 1;
  }

  setParameters(parameters: readonly ChainParameters[]): Promise<void> {
    const { store } = this.#workers;
    this.#parameters = parameters;
    store.tables.set(buildTables(this.#spec.layout, parameters));
    parameters.forEach((chain, index) => (store.hasFields[index] = Number(hasFields(chain))));
    return Promise.resolve();
  }

  readCells(): Promise<Int32Array> {
    const { cells } = this.#workers.store;
    return copy(new Int32Array(cells.length), cells);
  }

  async writeCells(cells: Int32Array): Promise<void> {
    await copy(this.#workers.store.cells, cells);
  }

  destroy(): void {
    this.#workers.team.close();
    this.#workers.release();
  }
}
