/**
 * Products with a dense or a sparse matrix. Everything above this file is written once for both.
 * Code that works column by column keeps the transpose, and uses its rows.
 */
import { isSparse, rowCost, type Matrix } from './matrix.js';
import { eachGradually, finish, vectorOf, type Pausing } from './pauses.js';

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

/** The inner product of one row with the entrywise product of `weights` and `vector`. */
export function dotRowWeighted(
  matrix: Matrix,
  row: number,
  weights: Float64Array,
  vector: Float64Array,
): number {
  const { data } = matrix;
  let total = 0;
  if (isSparse(matrix)) {
    const { indices, indptr } = matrix;
    for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
      total += data[k] * weights[indices[k]] * vector[indices[k]];
    }
    return total;
  }
  const columns = matrix.shape[1];
  for (let j = 0, k = row * columns; j < columns; j++, k++) {
    total += data[k] * weights[j] * vector[j];
  }
  return total;
}

/** target += scale · weights · row, entry by entry. */
export function addRowWeighted(
  matrix: Matrix,
  row: number,
  scale: number,
  weights: Float64Array,
  target: Float64Array,
): void {
  const { data } = matrix;
  if (isSparse(matrix)) {
    const { indices, indptr } = matrix;
    for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
      target[indices[k]] += scale * data[k] * weights[indices[k]];
    }
    return;
  }
  const columns = matrix.shape[1];
  for (let j = 0, k = row * columns; j < columns; j++, k++) {
    target[j] += scale * data[k] * weights[j];
  }
}

/** The inner product of the squares of one row with `weights`. */
export function dotSquaredRow(matrix: Matrix, row: number, weights: Float64Array): number {
  const { data } = matrix;
  let total = 0;
  if (isSparse(matrix)) {
    const { indices, indptr } = matrix;
    for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
      total += data[k] * data[k] * weights[indices[k]];
    }
    return total;
  }
  const columns = matrix.shape[1];
  for (let j = 0, k = row * columns; j < columns; j++, k++) {
    total += data[k] * data[k] * weights[j];
  }
  return total;
}

/** target += scale · the squares of a row. */
export function addSquaredRow(
  matrix: Matrix,
  row: number,
  scale: number,
  target: Float64Array,
): void {
  const { data } = matrix;
  if (isSparse(matrix)) {
    const { indices, indptr } = matrix;
    for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
      target[indices[k]] += scale * data[k] * data[k];
    }
    return;
  }
  const columns = matrix.shape[1];
  for (let j = 0, k = row * columns; j < columns; j++, k++) {
    target[j] += scale * data[k] * data[k];
  }
}

/** matrix · vector. */
export function multiply(matrix: Matrix, vector: Float64Array): Float64Array {
  return finish(multiplyGradually(matrix, vector));
}

export function multiplyGradually(matrix: Matrix, vector: Float64Array): Pausing<Float64Array> {
  return vectorOf(matrix.shape[0], (i) => dotRow(matrix, i, vector), rowCost(matrix));
}

/** matrixᵀ · vector. Zeros in `vector` cost nothing. */
export function* multiplyTransposed(matrix: Matrix, vector: Float64Array): Pausing<Float64Array> {
  const result = new Float64Array(matrix.shape[1]);
  yield* eachGradually(vector, rowCost(matrix), (scale, i) => {
    if (scale !== 0) {
      addRow(matrix, i, scale, result);
    }
  });
  return result;
}
