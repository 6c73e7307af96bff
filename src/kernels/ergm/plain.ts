/** Metropolis-Hastings on graphs, in plain TypeScript. Its twin is shaders/ergm/chains.wgsl. */
import { isAtLeast, scaleWord } from '../../math/bits.js';
import { Threefry } from '../../math/threefry.js';
import { FRACTION_BITS } from '../constants.js';
import { weightOf } from '../weights.js';
import { PURPOSE_ERGM } from './constants.js';
import { Graph } from './graph.js';
import { hasTriads, type Advance, type ErgmSpec } from './kernel.js';

const UNIT = 2 ** -FRACTION_BITS;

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

export function plainChain({ program, seed, start }: ErgmSpec): Advance {
  const graph = new Graph(program, start);
  const generator = Threefry.fromSeed(seed);
  const { length } = program.features;
  const triadicBit = Number(hasTriads(program));
  const costs = new Float64Array(length + 1);
  return (state, words, chain, index, first, end) => {
    graph.state = state;
    costs.forEach((_, slot) => (costs[slot] = words[2 * slot] + words[2 * slot + 1] * UNIT));
    for (let proposal = first; proposal < end; proposal++) {
      generator.draw(proposal, index, chain, PURPOSE_ERGM);
      const kind = graph.propose(generator.block, (proposal & triadicBit) === 1);
      if (kind === 'none') {
        continue;
      }
      const tie = graph.list(graph.from, graph.to);
      let cost = kind === 'toggle' ? 0 : costs[length];
      for (let k = 0; k < graph.slotCount; k++) {
        cost += costs[graph.slots[k]];
      }
      move[1] = tie === 1 ? -cost : cost;
      const above = kind === 'death' ? graph.ties : 1;
      if (accepts(generator.block[0], above, kind === 'birth' ? graph.ties + 1 : 1)) {
        graph.toggle(graph.from, graph.to);
      }
    }
  };
}
