/** The means and deviations of columns with missing values, and parts of square matrices. */
import type { DenseMatrix } from '../../math/matrix.js';
import { columnMoments, countWeighted, type Moments } from '../../math/moments.js';
import { inRanges, joinGradually, mapGradually, vectorOf } from '../../math/pauses.js';
import type { Pausing } from '../../math/pauses.js';
import { sum } from '../../math/vector.js';
import { plainModelMatrix } from '../../regression/model-matrix.js';

/** `counts` without the rows in which a column is missing. */
export function countsWith(column: Float64Array, counts: Float64Array): Float64Array {
  return column.includes(NaN)
    ? counts.map((count, i) => (Number.isNaN(column[i]) ? 0 : count))
    : counts;
}

/** Over the rows that have a value. */
export function momentsWith(column: Float64Array, counts: Float64Array): Moments {
  const seen = countsWith(column, counts);
  const total = sum(seen);
  if (total === 0) {
    return { mean: 0, deviation: 0 };
  }
  const [data, weights] = [new Float64Array(column.length), new Float64Array(column.length)];
  for (let i = 0; i < data.length; i++) {
    data[i] = seen[i] > 0 ? column[i] : 0;
    weights[i] = seen[i] / total;
  }
  const matrix = { shape: [1, data.length] as const, data };
  const moments = columnMoments(matrix, 0, weights, countWeighted(weights));
  return moments.deviation > 0
    ? moments
    : { mean: data[seen.findIndex((count) => count > 0)], deviation: 0 };
}

/** In deviations from the mean, where a missing value stands. */
export function standardised(column: Float64Array, { mean, deviation }: Moments): Float64Array {
  return column.map((value) =>
    Number.isNaN(value) || deviation === 0 ? 0 : (value - mean) / deviation,
  );
}

/** The cost of either of those two for one row. */
export const MOMENT_COST = 30;
const AS_GIVEN: Moments = { mean: 0, deviation: 1 };

export function momentsOfAll(columns: readonly Float64Array[], counts: Float64Array) {
  return mapGradually(columns, MOMENT_COST * counts.length, (cells) => momentsWith(cells, counts));
}

/** Those moments, or unless `standardize`, ones that change nothing. */
export function* scalingOf(
  columns: readonly Float64Array[],
  counts: Float64Array,
  standardize: boolean,
) {
  return standardize ? yield* momentsOfAll(columns, counts) : columns.map(() => AS_GIVEN);
}

export function standardiseAll(columns: readonly Float64Array[], moments: readonly Moments[]) {
  const cost = MOMENT_COST * (columns.at(0)?.length ?? 0);
  return mapGradually(columns, cost, (column, j) => standardised(column, moments[j]));
}

/** A matrix with a row for each of the columns. */
function* stacked(columns: readonly Float64Array[], rows: number): Pausing<DenseMatrix> {
  return { shape: [columns.length, rows], data: yield* joinGradually(columns) };
}

/** The columns as they are, and then one of ones. */
export function* withIntercept(columns: readonly Float64Array[], rows: number) {
  return yield* plainModelMatrix(yield* stacked(columns, rows), true);
}

/** A square matrix with each row and each column multiplied by its ratio. */
export function rescaled(matrix: Float64Array, ratios: Float64Array): Pausing<Float64Array> {
  const { length } = ratios;
  return vectorOf(
    matrix.length,
    (at) => matrix[at] * ratios[Math.floor(at / length)] * ratios[at % length],
  );
}

function copyRows(
  matrix: Float64Array,
  size: number,
  chosen: ArrayLike<number>,
  result: Float64Array,
  start: number,
  end: number,
): Float64Array {
  const count = chosen.length;
  for (let a = start; a < end; a++) {
    for (let b = 0; b < count; b++) {
      result[a * count + b] = matrix[chosen[a] * size + chosen[b]];
    }
  }
  return result;
}

/** The rows and columns `chosen` of a square matrix. */
export function submatrix(matrix: Float64Array, size: number, chosen: ArrayLike<number>) {
  return copyRows(matrix, size, chosen, new Float64Array(chosen.length ** 2), 0, chosen.length);
}

/** The same where they may be thousands. */
export function* submatrixGradually(matrix: Float64Array, size: number, chosen: ArrayLike<number>) {
  const result = new Float64Array(chosen.length ** 2);
  yield* inRanges(chosen.length, 8 * chosen.length, (start, end) =>
    copyRows(matrix, size, chosen, result, start, end),
  );
  return result;
}
