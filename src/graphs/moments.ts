/** The means and covariances of columns with missing values. */
import { factorCholesky, isFullRank } from '../math/cholesky.js';
import { mirror, weightedGram } from '../math/gram.js';
import { TwoWayMatrix } from '../math/two-way-matrix.js';
import { concatenated, sum } from '../math/vector.js';
import { columnMoments, countWeighted, type Moments } from '../regression/model-matrix.js';

export interface Correlations {
  readonly size: number;
  /** The number of rows, by their counts. */
  readonly rows: number;
  readonly means: Float64Array;
  /** With divisor n. One that is 0 goes with a row of the identity. */
  readonly deviations: Float64Array;
  readonly matrix: Float64Array;
}

export const PAIRWISE_IMPUTATION =
  'Each covariance comes from the rows that have both of its columns.';

/** `counts` without the rows in which a column is missing. */
export function countsWith(column: Float64Array, counts: Float64Array): Float64Array {
  return column.includes(NaN)
    ? counts.map((own, i) => (Number.isNaN(column[i]) ? 0 : own))
    : counts;
}

/** Over the rows that have a value. */
export function momentsWith(column: Float64Array, counts: Float64Array): Moments {
  const seen = countsWith(column, counts);
  const total = sum(seen);
  if (total === 0) {
    return { mean: 0, deviation: 0 };
  }
  const data = column.map((value, i) => (seen[i] > 0 ? value : 0));
  const weights = seen.map((own) => own / total);
  const moments = columnMoments(
    { shape: [1, data.length], data },
    0,
    weights,
    countWeighted(weights),
  );
  return moments.deviation > 0
    ? moments
    : { mean: data[seen.findIndex((own) => own > 0)], deviation: 0 };
}

/** In deviations from the mean, where a missing value stands. */
export function standardised(column: Float64Array, { mean, deviation }: Moments): Float64Array {
  return column.map((value) =>
    Number.isNaN(value) || deviation === 0 ? 0 : (value - mean) / deviation,
  );
}

function* gramOf(columns: readonly Float64Array[], weights: Float64Array) {
  const x = new TwoWayMatrix(
    { shape: [columns.length, weights.length], data: concatenated(columns) },
    'column',
  );
  return mirror(yield* weightedGram(x, weights), columns.length);
}

/**
 * Each entry comes from the rows that have both columns. If those do not make a positive definite
 * matrix, missing values stand at their means, which always do.
 */
export function* correlate(
  columns: readonly Float64Array[],
  counts: Float64Array,
): Generator<void, Correlations> {
  const [size, rows] = [columns.length, sum(counts)];
  const moments = columns.map((own) => momentsWith(own, counts));
  const weights = counts.map((own) => own / rows);
  const withOnes = (matrix: Float64Array) => {
    moments.forEach((_, j) => (matrix[j * (size + 1)] = 1));
    return matrix;
  };
  let matrix = withOnes(
    yield* gramOf(
      columns.map((own, j) => standardised(own, moments[j])),
      weights,
    ),
  );
  if (columns.some((own) => own.some((value, i) => Number.isNaN(value) && counts[i] > 0))) {
    const seen = columns.map((own) => own.map((value) => Number(!Number.isNaN(value))));
    const shares = yield* gramOf(seen, weights);
    const pairwise = withOnes(matrix.map((own, at) => own && own / shares[at]));
    matrix = isFullRank(factorCholesky(pairwise.slice(), size)) ? pairwise : matrix;
  }
  return {
    ...{ size, rows, matrix },
    means: Float64Array.from(moments, ({ mean }) => mean),
    deviations: Float64Array.from(moments, ({ deviation }) => deviation),
  };
}

/** A square matrix with each row and each column multiplied by its ratio. */
export function rescaled(matrix: Float64Array, ratios: Float64Array): Float64Array {
  const { length } = ratios;
  return matrix.map((entry, at) => entry * ratios[Math.floor(at / length)] * ratios[at % length]);
}

/** The rows and columns `chosen` of a square matrix. */
export function submatrix(
  matrix: Float64Array,
  size: number,
  chosen: ArrayLike<number>,
): Float64Array {
  const count = chosen.length;
  const result = new Float64Array(count * count);
  for (let a = 0; a < count; a++) {
    for (let b = 0; b < count; b++) {
      result[a * count + b] = matrix[chosen[a] * size + chosen[b]];
    }
  }
  return result;
}
