/** Chains of graphs on the CPU, shared out among threads. */
import type { Job } from '../../engine/job.js';
import { Team, unitsFor } from '../../engine/threads/team.js';
import { COST, eachGradually } from '../../math/pauses.js';
import { blocksOf, CHAINS, createChainStore } from './chains.js';
import type { Block, ChainStore, Round } from './chains.js';
import { chainOf, spread } from './kernel.js';
import type { ErgmKernel, ErgmSpec, ErgmStep, GraphState } from './kernel.js';

export class CpuErgm implements ErgmKernel {
  readonly #job: Job;
  readonly #store: ChainStore;
  readonly #blocks: Block[];
  readonly #team: Team<ChainStore>;
  readonly #units: number;
  readonly #release: () => void;
  #thetas: ErgmStep['thetas'] = [];

  private constructor(spec: ErgmSpec, job: Job, mostThreads: number) {
    const { chains } = spec;
    const threads = Math.min(mostThreads, chains);
    const { store, release } = createChainStore(spec, threads);
    this.#job = job;
    this.#store = store;
    this.#release = release;
    this.#blocks = blocksOf(store);
    this.#units = unitsFor(threads, chains);
    this.#team = new Team({
      routine: CHAINS,
      threads,
      setup: store,
      bytes: store.blocks.byteLength,
      isInterruptible: true,
    });
  }

  /** `state` has one graph for all chains, or one for each. */
  static async create(spec: ErgmSpec, state: GraphState, job: Job, threads: number) {
    const kernel = new CpuErgm(spec, job, threads);
    const { length } = spec.start.graphs;
    await job.driveToEnd(
      eachGradually(kernel.#blocks, COST.call * length, (block, chain) =>
        spread(state.graphs.length === length ? state : chainOf(spec.program, state, chain), block),
      ),
    );
    return kernel;
  }

  get threadsUsed(): number {
    return this.#team.threadsUsed;
  }

  async #gather(part: keyof GraphState): Promise<Int32Array> {
    const { length } = this.#blocks[0][part];
    const all = new Int32Array(this.#blocks.length * length);
    await this.#job.driveToEnd(
      eachGradually(this.#blocks, COST.call * length, (block, chain) =>
        all.set(block[part], chain * length),
      ),
    );
    return all;
  }

  async step({ index, isRestart, thetas, proposals }: ErgmStep): Promise<Int32Array> {
    const hasNewThetas = thetas !== this.#thetas;
    if (hasNewThetas) {
      thetas.forEach((theta, chain) => this.#store.thetas.set(theta, chain * theta.length));
    }
    const round: Round = [index, proposals, Number(isRestart), Number(hasNewThetas), this.#units];
    await this.#team.run(this.#units, round, this.#job);
    this.#thetas = thetas;
    return this.#gather('tallies');
  }

  async read(): Promise<GraphState> {
    return { graphs: await this.#gather('graphs'), tallies: await this.#gather('tallies') };
  }

  destroy(): void {
    this.#team.close();
    this.#release();
  }
}
