/**
 * Products with a dense or a sparse matrix. Everything above this file is written once for both.
 * Code that works column by column keeps the transpose, and uses its rows.
 */
import { isSparse, rowStart, type Matrix } from './matrix.js';

/** The inner product of one row with `vector`. */
export function dotRow(matrix: Matrix, row: number, vector: Float64Array): number {
  const { data } = matrix;
  let a = 0;
  if (isSparse(matrix)) {
    const { indices, indptr } = matrix;
    for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
      a += data[k] * vector[indices[k]];
    }
    return a;
  }
  // Four running sums let the additions overlap.
  const columns = matrix.shape[1];
  let b = 0;
  let c = 0;
  let d = 0;
  let j = 0;
  let k = row * columns;
  for (; j + 3 < columns; j += 4, k += 4) {
    a += data[k] * vector[j];
    b += data[k + 1] * vector[j + 1];
    c += data[k + 2] * vector[j + 2];
    d += data[k + 3] * vector[j + 3];
  }
  for (; j < columns; j++, k++) {
    a += data[k] * vector[j];
  }
  return a + b + c + d;
}

/** target += scale · row. */
export function addRow(matrix: Matrix, row: number, scale: number, target: Float64Array): void {
  const { data } = matrix;
  if (isSparse(matrix)) {
    const { indices, indptr } = matrix;
    for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
      target[indices[k]] += scale * data[k];
    }
    return;
  }
  const columns = matrix.shape[1];
  for (let j = 0, k = row * columns; j < columns; j++, k++) {
    target[j] += scale * data[k];
  }
}

/** matrix · vector. */
export function multiply(
  matrix: Matrix,
  vector: Float64Array,
  result: Float64Array = new Float64Array(matrix.shape[0]),
): Float64Array {
  for (let i = 0; i < matrix.shape[0]; i++) {
    result[i] = dotRow(matrix, i, vector);
  }
  return result;
}

/** matrixᵀ · vector. Zeros in `vector` cost nothing. */
export function multiplyTransposed(
  matrix: Matrix,
  vector: Float64Array,
  result: Float64Array = new Float64Array(matrix.shape[1]),
): Float64Array {
  result.fill(0);
  for (let i = 0; i < matrix.shape[0]; i++) {
    if (vector[i] !== 0) {
      addRow(matrix, i, vector[i], result);
    }
  }
  return result;
}

/** The lower triangle of matrixᵀ · diag(weights) · matrix, in a square row-major array. */
export function weightedGram(matrix: Matrix, weights: Float64Array): Float64Array {
  const { data } = matrix;
  const [rows, columns] = matrix.shape;
  const indices = isSparse(matrix)
    ? matrix.indices
    : Uint32Array.from({ length: columns }, (_, j) => j);
  const gram = new Float64Array(columns * columns);
  for (let i = 0; i < rows; i++) {
    const start = rowStart(matrix, i);
    const length = rowStart(matrix, i + 1) - start;
    const first = isSparse(matrix) ? start : 0;
    for (let a = 0; a < length; a++) {
      const scale = weights[i] * data[start + a];
      const at = indices[first + a] * columns;
      for (let b = 0; b <= a; b++) {
        gram[at + indices[first + b]] += scale * data[start + b];
      }
    }
  }
  return gram;
}
