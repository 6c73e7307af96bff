/** What the regression of one binary node needs to know of one sample of the rows. */
import { COST, filterGradually, once, vectorOf, type Pausing } from '../../../../math/pauses.js';
import { dotRow } from '../../../../math/products.js';
import { max, range, sum } from '../../../../math/vector.js';
import type { ModelMatrix } from '../../../../regression/model-matrix.js';
import { normaliseRowWeights } from '../../../../regression/row-weights.js';
import { ColumnSums, type Spreads, type Sums } from '../../../../regression/spreads.js';
import { laterTwins } from '../../../../regression/twins.js';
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
  /** The least λ of a lasso at which the node has no neighbour. The first to enter may be known. */
  readonly lambdaMax: (entering?: number) => Pausing<number>;
}

/** A λmax below this is the rounding of 0. */
const NO_SIGNAL = 1e-7;

/** The loss of the intercept alone. */
export function nullLoss({ share }: Pick<NodeSample, 'share'>): number {
  return -share * Math.log(share) - (1 - share) * Math.log1p(-share);
}

function countsOfOnes(codes: Uint8Array, counts: Float64Array): Float64Array {
  const result = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) {
    result[i] = Number(codes[i] === 1) * counts[i];
  }
  return result;
}

/** The gradient at the null model is minus each column's covariance with the node. */
function* lambdaMaxOf(
  { x }: ModelMatrix,
  ofOnes: Float64Array,
  {
    rows,
    share,
    means,
    factors,
  }: Pick<NodeSample, 'rows' | 'share' | 'factors'> & Pick<Spreads, 'means'>,
  entering?: number,
): Pausing<number> {
  const entryOf = (j: number) =>
    factors[j] && Math.abs(dotRow(x.byColumn, j, ofOnes) / rows - share * means[j]) / factors[j];
  const largest =
    entering === undefined
      ? max(yield* vectorOf(factors.length, entryOf, x.columnCost))
      : entryOf(entering);
  return largest > NO_SIGNAL ? largest : 0;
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
    const { means, isFaint } = spreads;
    const share = totals[1] / rows;
    const lambdaMax = (entering?: number) =>
      lambdaMaxOf(
        matrix,
        countsOfOnes(variables[node].codes, counts),
        { rows, share, means, factors },
        entering,
      );
    return { rows, share, factors, isFaint, rowWeights, lambdaMax };
  };
}
