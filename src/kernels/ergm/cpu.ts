/** Metropolis-Hastings on graphs, on the CPU. Its twin is shaders/ergm/chains.wgsl. */
import type { Job } from '../../engine/job.js';
import { isAtLeast, scaleWord } from '../../math/bits.js';
import { Threefry } from '../../math/threefry.js';
import { FRACTION_BITS, weightOf } from '../weights.js';
import { Graph } from './graph.js';
import { chainOf, costsOf, hasTriads, PURPOSE_ERGM, spread } from './kernel.js';
import type { ErgmKernel, ErgmSpec, ErgmStep, GraphState } from './kernel.js';

const PROPOSALS_PER_BREATH = 2048;

/** The cost of a move, after a 0 to measure it from. */
const move = new Float64Array(2);

/** Whether random·below < above·2^−cost. The two counts are scaled to fill a word each. */
function accepts(random: number, above: number, below: number): boolean {
  const up = Math.clz32(above);
  const down = Math.clz32(below);
  move[1] += up - down + 1;
  return (
    move[1] < 0 ||
    isAtLeast(
      scaleWord(random, below << down) >>> 1,
      scaleWord(above << up, weightOf(move, 1, 0, 0)),
    ) === 0
  );
}

export class CpuErgm implements ErgmKernel {
  readonly #spec: ErgmSpec;
  readonly #job: Job;
  readonly #state: GraphState;
  readonly #graph: Graph;
  readonly #generator: Threefry;
  #thetas: ErgmStep['thetas'] = [];
  #costs = new Float64Array();

  constructor(spec: ErgmSpec, state: GraphState, job: Job) {
    this.#spec = spec;
    this.#job = job;
    this.#state = spread(spec, state);
    this.#graph = new Graph(spec.program, spec.start);
    this.#generator = Threefry.fromSeed(spec.seed);
  }

  #run(chain: number, index: number, first: number, end: number): void {
    const { program } = this.#spec;
    const [graph, costs, generator] = [this.#graph, this.#costs, this.#generator];
    const { slots } = graph;
    const { block } = generator;
    const costsAt = chain * (program.features.length + 1);
    const triadicBit = Number(hasTriads(program));
    for (let proposal = first; proposal < end; proposal++) {
      generator.draw(proposal, index, chain, PURPOSE_ERGM);
      const kind = graph.propose(block, (proposal & triadicBit) === 1);
      if (kind === 'none') {
        continue;
      }
      const tie = graph.list(graph.from, graph.to);
      let cost = kind === 'toggle' ? 0 : costs[costsAt + program.features.length];
      for (let k = 0; k < graph.slotCount; k++) {
        cost += costs[costsAt + slots[k]];
      }
      move[1] = tie === 1 ? -cost : cost;
      const above = kind === 'death' ? graph.ties : 1;
      if (accepts(block[0], above, kind === 'birth' ? graph.ties + 1 : 1)) {
        graph.toggle(graph.from, graph.to);
      }
    }
  }

  async step({ index, isRestart, thetas, proposals }: ErgmStep): Promise<Int32Array> {
    const { program, chains, start } = this.#spec;
    if (thetas !== this.#thetas) {
      const costs = costsOf(program, thetas);
      this.#thetas = thetas;
      this.#costs = new Float64Array(costs.length / 2).map(
        (_, at) => costs[2 * at] + costs[2 * at + 1] / 2 ** FRACTION_BITS,
      );
    }
    for (let chain = 0; chain < chains; chain++) {
      const own = (this.#graph.state = chainOf(program, this.#state, chain));
      if (isRestart) {
        own.graphs.set(start.graphs);
        own.tallies.set(start.tallies);
      }
      for (let first = 0; first < proposals; first += PROPOSALS_PER_BREATH) {
        this.#run(chain, index, first, Math.min(proposals, first + PROPOSALS_PER_BREATH));
        if (this.#job.needsBreath) {
          await this.#job.checkpoint();
        }
      }
    }
    return this.#state.tallies.slice();
  }

  read(): Promise<GraphState> {
    return Promise.resolve(spread(this.#spec, this.#state));
  }

  destroy(): void {
    this.#thetas = [];
  }
}
