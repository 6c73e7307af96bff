/** The weighted mean and deviation of a row of a matrix, at any scale. The weights add up to 1. */
import { isSparse, rowStart, type DenseMatrix, type Matrix, type SparseMatrix } from './matrix.js';

export interface Moments {
  readonly mean: number;
  /** With divisor n, and exactly 0 for a constant. */
  readonly deviation: number;
}

/** One pass serves if the variance is this share of the mean square that it is taken from, and that is in range. */
const LEAST_SHARE = 1 / 64;
const SQUARES = { least: 1e-200, most: 1e200 };

function fromSums(origin: number, sum: number, squares: number): Moments | undefined {
  const variance = squares - sum * sum;
  return variance > LEAST_SHARE * squares && squares > SQUARES.least && squares < SQUARES.most
    ? { mean: origin + sum, deviation: Math.sqrt(variance) }
    : undefined;
}

/** About the first entry. Two sets of sums let the additions overlap. */
function denseMoments({ data }: DenseMatrix, row: number, weights: Float64Array) {
  const { length } = weights;
  const start = row * length;
  const origin = data[start];
  let sum = 0;
  let squares = 0;
  let otherSum = 0;
  let otherSquares = 0;
  // The first entry adds nothing, so it is left out of an odd number.
  for (let i = length % 2; i < length; i += 2) {
    const offset = data[start + i] - origin;
    const otherOffset = data[start + i + 1] - origin;
    const term = weights[i] * offset;
    const otherTerm = weights[i + 1] * otherOffset;
    sum += term;
    otherSum += otherTerm;
    squares += term * offset;
    otherSquares += otherTerm * otherOffset;
  }
  return fromSums(origin, sum + otherSum, squares + otherSquares);
}

function sparseMoments(
  { data, indices, indptr }: SparseMatrix,
  row: number,
  weights: Float64Array,
) {
  let sum = 0;
  let squares = 0;
  for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
    const term = weights[indices[k]] * data[k];
    sum += term;
    squares += term * data[k];
  }
  return fromSums(0, sum, squares);
}

/** The moments of one row of `columns`. `weighted` is the number of weights above 0. */
export function columnMoments(
  columns: Matrix,
  column: number,
  rowWeights: Float64Array,
  weighted: number,
): Moments {
  const quick = isSparse(columns)
    ? sparseMoments(columns, column, rowWeights)
    : denseMoments(columns, column, rowWeights);
  return quick ?? carefulMoments(columns, column, rowWeights, weighted);
}

function carefulMoments(
  columns: Matrix,
  column: number,
  rowWeights: Float64Array,
  weighted: number,
): Moments {
  const { data } = columns;
  const indices = isSparse(columns) ? columns.indices : undefined;
  const start = rowStart(columns, column);
  const end = rowStart(columns, column + 1);
  let mean = 0;
  let stored = 0;
  let storedWeight = 0;
  let low = Infinity;
  let high = -Infinity;
  for (let k = start; k < end; k++) {
    const weight = rowWeights[indices ? indices[k] : k - start];
    if (weight > 0) {
      mean += weight * data[k];
      stored++;
      storedWeight += weight;
      low = data[k] < low ? data[k] : low;
      high = data[k] > high ? data[k] : high;
    }
  }
  const hasZeros = stored < weighted;
  const span = hasZeros ? Math.max(high, 0) - Math.min(low, 0) : high - low;
  if (span === 0) {
    return { mean, deviation: 0 };
  }
  // In units of the span, no square can overflow or vanish.
  let variance = hasZeros ? Math.max(0, 1 - storedWeight) * (mean / span) ** 2 : 0;
  for (let k = start; k < end; k++) {
    const offset = (data[k] - mean) / span;
    variance += rowWeights[indices ? indices[k] : k - start] * offset * offset;
  }
  return { mean, deviation: span * Math.sqrt(variance) };
}

export function countWeighted(rowWeights: Float64Array): number {
  let count = 0;
  for (let i = 0; i < rowWeights.length; i++) {
    count += Number(rowWeights[i] > 0);
  }
  return count;
}
