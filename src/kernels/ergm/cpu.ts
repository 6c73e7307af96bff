/** Metropolis-Hastings on graphs, on the CPU. Its twin is shaders/ergm/chains.wgsl. */
import type { Job } from '../../engine/job.js';
import { isAtLeast, scaleWord } from '../../math/bits.js';
import { Threefry } from '../../math/threefry.js';
import { FRACTION_BITS, weightOf } from '../weights.js';
import { Graph } from './graph.js';
import { blankState, chainOf, costsOf, hasTriads, PURPOSE_ERGM, spread } from './kernel.js';
import type { ErgmKernel, ErgmSpec, ErgmStep, GraphState } from './kernel.js';
import { simdChains, type Chains } from './simd.js';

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

function plainChains({ program, chains, firstChain = 0, seed, start }: ErgmSpec): Chains {
  const [state, graph] = [blankState(program, chains), new Graph(program, start)];
  const generator = Threefry.fromSeed(seed);
  const { length } = program.features;
  const costs = new Float64Array(chains * (length + 1));
  const triadicBit = Number(hasTriads(program));
  return {
    state,
    setCosts: (own) =>
      costs.forEach((_, at) => (costs[at] = own[2 * at] + own[2 * at + 1] / 2 ** FRACTION_BITS)),
    run(chain, index, first, end) {
      const costsAt = chain * (length + 1);
      graph.state = chainOf(program, state, chain);
      for (let proposal = first; proposal < end; proposal++) {
        generator.draw(proposal, index, firstChain + chain, PURPOSE_ERGM);
        const kind = graph.propose(generator.block, (proposal & triadicBit) === 1);
        if (kind === 'none') {
          continue;
        }
        const tie = graph.list(graph.from, graph.to);
        let cost = kind === 'toggle' ? 0 : costs[costsAt + length];
        for (let k = 0; k < graph.slotCount; k++) {
          cost += costs[costsAt + graph.slots[k]];
        }
        move[1] = tie === 1 ? -cost : cost;
        const above = kind === 'death' ? graph.ties : 1;
        if (accepts(generator.block[0], above, kind === 'birth' ? graph.ties + 1 : 1)) {
          graph.toggle(graph.from, graph.to);
        }
      }
    },
    destroy: () => undefined,
  };
}

export class CpuErgm implements ErgmKernel {
  readonly #spec: ErgmSpec;
  readonly #job: Job;
  readonly #chains: Chains;
  #thetas: ErgmStep['thetas'] = [];

  constructor(spec: ErgmSpec, state: GraphState, job: Job) {
    this.#spec = spec;
    this.#job = job;
    this.#chains = simdChains(spec) ?? plainChains(spec);
    spread(state, this.#chains.state);
  }

  async step({ index, isRestart, thetas, proposals }: ErgmStep): Promise<Int32Array> {
    const { program, chains, start } = this.#spec;
    const { state } = this.#chains;
    if (thetas !== this.#thetas) {
      this.#chains.setCosts(costsOf(program, (this.#thetas = thetas)));
    }
    for (let chain = 0; chain < chains; chain++) {
      if (isRestart) {
        spread(start, chainOf(program, state, chain));
      }
      for (let first = 0; first < proposals; first += PROPOSALS_PER_BREATH) {
        this.#chains.run(chain, index, first, Math.min(proposals, first + PROPOSALS_PER_BREATH));
        if (this.#job.needsBreath) {
          await this.#job.checkpoint();
        }
      }
    }
    return state.tallies.slice();
  }

  read(): Promise<GraphState> {
    const { graphs, tallies } = this.#chains.state;
    return Promise.resolve({ graphs: graphs.slice(), tallies: tallies.slice() });
  }

  destroy(): void {
    this.#chains.destroy();
  }
}
