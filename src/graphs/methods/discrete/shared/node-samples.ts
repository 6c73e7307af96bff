/** What the regression of one binary node needs to know of one sample of the rows. */
import { COST, filterGradually, once, type Pausing } from '../../../../math/pauses.js';
import { range, sum } from '../../../../math/vector.js';
import type { ModelMatrix } from '../../../../regression/model-matrix.js';
import { normaliseRowWeights } from '../../../../regression/row-weights.js';
import { ColumnSums, laterTwins } from '../../../../regression/spreads.js';
import type { Spreads, Sums } from '../../../../regression/spreads.js';
import { hardlyVaries, MISSING, tally } from '../../../data/levels.js';
import { countsWhereSeen, type Observations } from '../../../data/observations.js';

export interface NodeScaling {
  /** The penalty on a coefficient in 0/1 coding is scaled by this, of its predictor's deviation. */
  factorOf(deviation: number): number;
  /** Whether to use only the first of predictors that a lasso cannot tell apart. */
  readonly dropsTwins?: boolean;
}

export interface NodeSample {
  /** The rows in which the node was seen, by their counts, and the share of them in which it is 1. */
  readonly rows: number;
  readonly share: number;
  /** For each node: the factor of its penalty, or 0 if it is no predictor. */
  readonly factors: Float64Array;
  /** Whether some predictor varies too little for f32. */
  readonly isFaint: boolean;
  /** Those of the rows in which the node was seen, which add up to 1. */
  readonly rowWeights: () => Pausing<Float64Array>;
}

/** What the regressions on all the rows of a sample have in common. */
interface Shared {
  readonly sums: Sums;
  readonly spreads: Spreads;
  readonly rowWeights: NodeSample['rowWeights'];
}

/** A function of a sample and a node. It gives undefined if the node hardly varies there. */
export function nodeSampler(
  { variables }: Observations,
  matrix: ModelMatrix,
  scaling: NodeScaling,
) {
  const columns = new ColumnSums(matrix);
  const known = new Map<Float64Array, Shared>();
  const missingRows = variables.map(({ codes }) =>
    once(() => {
      const rows = range(codes.includes(MISSING) ? codes.length : 0);
      return filterGradually(rows, COST.call, (i) => codes[i] === MISSING);
    }),
  );

  function* sharedBy(counts: Float64Array): Pausing<Shared> {
    const rowWeights = once(() => normaliseRowWeights('counts', counts));
    const [sums] = yield* columns.byPart(counts);
    return { sums, rowWeights, spreads: yield* columns.spreads(sums, undefined, rowWeights) };
  }

  function* whereSeen(counts: Float64Array, node: number) {
    const shared = known.get(counts) ?? (yield* sharedBy(counts));
    known.set(counts, shared);
    const missing = yield* missingRows[node]();
    if (missing.length === 0) {
      return shared;
    }
    const rowWeights = once(() =>
      normaliseRowWeights('counts', countsWhereSeen(variables[node], counts)),
    );
    const held = yield* columns.ofRows(counts, missing);
    return { rowWeights, spreads: yield* columns.spreads(shared.sums, held, rowWeights) };
  }

  return function* (counts: Float64Array, node: number): Pausing<NodeSample | undefined> {
    const totals = tally(variables[node].codes, 2, counts);
    if (hardlyVaries(totals)) {
      return undefined;
    }
    const { spreads, rowWeights } = yield* whereSeen(counts, node);
    const factors = spreads.deviations.map((deviation) => deviation && scaling.factorOf(deviation));
    factors[node] = 0;
    if (scaling.dropsTwins) {
      (yield* laterTwins(spreads, (j) => factors[j])).forEach((j) => (factors[j] = 0));
    }
    const rows = sum(totals);
    return { rows, share: totals[1] / rows, factors, isFaint: spreads.isFaint, rowWeights };
  };
}
