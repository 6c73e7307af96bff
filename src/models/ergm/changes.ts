/** The change statistics of the observed network, and what they say of its terms. */
import { listSome } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import type { Graph } from '../../kernels/ergm/graph.js';
import { dyadsOf, type Program } from '../../kernels/ergm/kernel.js';
import { dependentColumns } from '../../math/cholesky.js';
import { RandomStream } from '../../math/random.js';
import { addOuter, addScaled } from '../../math/vector.js';
import type { Choice } from '../pseudo-likelihood.js';
import type { Statistic } from './terms.js';

/** Past this many kinds of pair without a tie, a random sample of those pairs stands for all. */
const MAX_KINDS = 50_000;
const ROUNDING = 1e-9;

/** Adds the change statistics of the pair that `graph` has last listed. */
export function addChange(target: Float64Array, sign: number, graph: Graph, program: Program) {
  for (let k = 0; k < graph.slotCount; k++) {
    addScaled(target, sign, program.features[graph.slots[k]]);
  }
  return target;
}

/** Pairs are alike if they touch the same slots, which a sum of random numbers tells. */
function sampleChoices(graph: Graph, program: Program, share: number): Choice[] | undefined {
  const { nodes, features, empty } = program;
  const random = new RandomStream(0);
  const keys = Float64Array.from(features, () => Math.floor(2 ** 46 * random.uniform()));
  const none = new Float64Array(empty.length);
  const choices = new Map<number, { count: number; options: Float64Array[]; taken: number }>();
  for (let from = 0; from < nodes; from++) {
    for (let to = 0; to < from; to++) {
      if (share < 1 && graph.tie(from, to) === 0 && random.uniform() > share) {
        continue;
      }
      const taken = graph.list(from, to);
      let key = taken;
      for (let k = 0; k < graph.slotCount; k++) {
        key += keys[graph.slots[k]];
      }
      let choice = choices.get(key);
      if (!choice) {
        choice = { count: 0, options: [none, addChange(none.slice(), 1, graph, program)], taken };
        choices.set(key, choice);
      }
      choice.count += taken === 1 ? 1 : 1 / share;
    }
    if (share === 1 && choices.size > MAX_KINDS + graph.ties) {
      return undefined;
    }
  }
  return [...choices.values()];
}

export function choicesOf(graph: Graph, program: Program): Choice[] {
  const share = MAX_KINDS / (dyadsOf(program.nodes) - graph.ties + 1);
  return sampleChoices(graph, program, 1) ?? sampleChoices(graph, program, share) ?? [];
}

/** Refuses a term of the nodes' attributes that is a sum of multiples of others, in any network. */
export function refuseCollinear(
  statistics: readonly Statistic[],
  choices: readonly Choice[],
): void {
  const size = statistics.length;
  const isFree = statistics.map((term) => !term.degree && !term.edgewise && !term.dyadwise);
  const gram = new Float64Array(size * size);
  for (const { options } of choices) {
    const change = options[1].map((value, a) => (isFree[a] ? value : 0));
    addOuter(gram, change);
  }
  const names = dependentColumns(gram, size)
    .filter((a) => isFree[a])
    .map((a) => statistics[a].name);
  if (names.length > 0) {
    const message = `The data cannot tell the coefficient of ${listSome(names)}: it is constant, or follows from the terms before it. Leave out a term, or merge rare levels.`;
    throw new InputError('invalid-option', message);
  }
}

/** Names each statistic that no change of one tie would lower, or raise. */
export function boundaryWarnings(
  statistics: readonly Statistic[],
  observed: Float64Array,
  choices: readonly Choice[],
): string[] {
  return statistics.flatMap(({ name }, a) => {
    const canMove = (sign: number) =>
      choices.some(({ options, taken }) => sign * (1 - 2 * taken) * options[1][a] > ROUNDING);
    const side = !canMove(-1) ? ['lower', '−'] : !canMove(1) ? ['raise', '+'] : undefined;
    return side
      ? `The statistic ${name} is on the boundary: it is ${Number(observed[a].toPrecision(6))}, and no change of a tie would ${side[0]} it. The estimate of its coefficient tends to ${side[1]}∞, and only the prior bounds it.`
      : [];
  });
}
