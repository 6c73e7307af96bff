/** Chains of graphs on the CPU, shared out among threads. */
import type { Job } from '../../engine/job.js';
import { MAX_UNITS, Team } from '../../engine/threads/team.js';
import { blocksOf, CHAINS, createChainStore } from './chains.js';
import type { Block, ChainStore, Round } from './chains.js';
import { chainOf, spread } from './kernel.js';
import type { ErgmKernel, ErgmSpec, ErgmStep, GraphState } from './kernel.js';

const UNITS_PER_THREAD = 8;

export class CpuErgm implements ErgmKernel {
  readonly #job: Job;
  readonly #store: ChainStore;
  readonly #blocks: Block[];
  readonly #team: Team<ChainStore>;
  readonly #units: number;
  readonly #release: () => void;
  #thetas: ErgmStep['thetas'] = [];

  /** `state` has one graph for all chains, or one for each. */
  constructor(spec: ErgmSpec, state: GraphState, job: Job, mostThreads: number) {
    const { program, chains, start } = spec;
    const threads = Math.min(mostThreads, chains);
    const { store, release } = createChainStore(spec, threads);
    const isOneGraph = state.graphs.length === start.graphs.length;
    this.#job = job;
    this.#store = store;
    this.#release = release;
    this.#blocks = blocksOf(store);
    this.#blocks.forEach((block, chain) =>
      spread(isOneGraph ? state : chainOf(program, state, chain), block),
    );
    this.#units = Math.min(chains, UNITS_PER_THREAD * threads, MAX_UNITS);
    this.#team = new Team({
      routine: CHAINS,
      threads,
      setup: store,
      bytes: store.blocks.byteLength,
      isInterruptible: true,
    });
  }

  get threadsUsed(): number {
    return this.#team.threadsUsed;
  }

  #gather(part: keyof GraphState): Int32Array {
    const { length } = this.#blocks[0][part];
    const all = new Int32Array(this.#blocks.length * length);
    this.#blocks.forEach((block, chain) => all.set(block[part], chain * length));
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

  read(): Promise<GraphState> {
    return Promise.resolve({ graphs: this.#gather('graphs'), tallies: this.#gather('tallies') });
  }

  destroy(): void {
    this.#team.close();
    this.#release();
  }
}
