/** The two matrix forms that every layer shares. Their field names are NumPy's and SciPy's. */
import { finish, foldRanges, inRanges, joinGradually, vectorOf, type Pausing } from './pauses.js';
import { tilesOf, transposeCompressed, transposeTiles } from './transposition.js';

/** A matrix stored row after row: entry (i, j) is `data[i * columns + j]`. */
export interface DenseMatrix {
  readonly shape: readonly [rows: number, columns: number];
  readonly data: Float64Array;
}

/**
 * Compressed sparse rows: row i holds `data[k]` in column `indices[k]` for
 * `indptr[i] <= k < indptr[i + 1]`. Within a row the columns strictly increase.
 */
export interface SparseMatrix {
  readonly shape: readonly [rows: number, columns: number];
  readonly data: Float64Array;
  readonly indices: Uint32Array;
  readonly indptr: Uint32Array;
}

export type Matrix = DenseMatrix | SparseMatrix;

/** The most entries that a matrix may store: 4 GiB of f64, the longest typed array of Node 20. */
export const MAX_MATRIX_ENTRIES = 2 ** 29;

/** The most rows, and the most columns, of a matrix. */
export const MAX_MATRIX_SIDE = 2 ** 26;

export function isSparse(matrix: Matrix): matrix is SparseMatrix {
  return 'indptr' in matrix;
}

/** Where a row's stored entries start in `data`. The next row's start is where they end. */
export function rowStart(matrix: Matrix, row: number): number {
  return isSparse(matrix) ? matrix.indptr[row] : row * matrix.shape[1];
}

/** The cost of a pass over one row. The long rows of a sparse matrix often lie side by side. */
export function rowCost(matrix: Matrix): number {
  const [rows, columns] = matrix.shape;
  return 8 + (isSparse(matrix) ? Math.max((2 * matrix.data.length) / rows, columns / 16) : columns);
}

/** A matrix of the same pattern, with `change` applied to each stored entry. */
export function* mapEntries(matrix: Matrix, change: (value: number) => number): Pausing<Matrix> {
  return { ...matrix, data: yield* vectorOf(matrix.data.length, (k) => change(matrix.data[k])) };
}

/** Rows `start` to `end − 1`, sharing the matrix's entries. */
export function sliceRows<M extends Matrix>(matrix: M, start: number, end: number): M {
  const [from, to] = [rowStart(matrix, start), rowStart(matrix, end)];
  const shape = [end - start, matrix.shape[1]] as const;
  const slice = { ...matrix, shape, data: matrix.data.subarray(from, to) };
  if (!isSparse(matrix)) {
    return slice;
  }
  const indptr = matrix.indptr.slice(start, end + 1).map((k) => k - from);
  return { ...slice, indices: matrix.indices.subarray(from, to), indptr };
}

export function* transposeDense({ shape, data }: DenseMatrix): Pausing<DenseMatrix> {
  const [rows, columns] = shape;
  const transposed = yield* transposeTiles(shape, tilesOf(data, columns));
  return { shape: [columns, rows], data: transposed.data };
}

export function* transposeSparseGradually(matrix: SparseMatrix): Pausing<SparseMatrix> {
  const [rows, columns] = matrix.shape;
  const { data, indices, indptr } = yield* transposeCompressed(matrix, columns);
  return { shape: [columns, rows], data, indices, indptr: indptr.subarray(0, columns + 1) };
}

export function transposeGradually(matrix: Matrix): Pausing<Matrix> {
  return isSparse(matrix) ? transposeSparseGradually(matrix) : transposeDense(matrix);
}

export function transpose(matrix: Matrix): Matrix {
  return finish(transposeGradually(matrix));
}

/** The matrix whose columns are `columns`. */
export function* joinColumnsGradually(columns: readonly Float64Array[]): Pausing<DenseMatrix> {
  const data = yield* joinGradually(columns);
  return yield* transposeDense({ shape: [columns.length, columns[0].length], data });
}

export function joinColumns(columns: readonly Float64Array[]): DenseMatrix {
  return finish(joinColumnsGradually(columns));
}

/** Below this share of non-zeros, products are faster in the sparse form. */
const SPARSE_DENSITY = 0.4;

function compressRows(from: DenseMatrix, to: SparseMatrix, start: number, end: number): void {
  const [all, columns] = [from.data, from.shape[1]];
  const { data, indices, indptr } = to;
  for (let i = start, k = indptr[start]; i < end; indptr[++i] = k) {
    for (let j = 0, at = i * columns; j < columns; j++, at++) {
      if (all[at] !== 0) {
        indices[k] = j;
        data[k++] = all[at];
      }
    }
  }
}

function* toSparse(matrix: DenseMatrix, count: number): Pausing<SparseMatrix> {
  const { shape } = matrix;
  const [data, indices] = [new Float64Array(count), new Uint32Array(count)];
  const sparse = { shape, data, indices, indptr: new Uint32Array(shape[0] + 1) };
  yield* inRanges(shape[0], 4 * shape[1], (start, end) => compressRows(matrix, sparse, start, end));
  return sparse;
}

function expandRows(from: SparseMatrix, all: Float64Array, start: number, end: number): void {
  const { shape, data, indices, indptr } = from;
  for (let i = start; i < end; i++) {
    for (let k = indptr[i], last = indptr[i + 1], at = i * shape[1]; k < last; k++) {
      all[at + indices[k]] = data[k];
    }
  }
}

export function* toDense(matrix: SparseMatrix): Pausing<DenseMatrix> {
  const { shape } = matrix;
  if (matrix.data.length === shape[0] * shape[1]) {
    return { shape, data: matrix.data };
  }
  const data = new Float64Array(shape[0] * shape[1]);
  yield* inRanges(shape[0], 4 * shape[1], (start, end) => expandRows(matrix, data, start, end));
  return { shape, data };
}

function countNonZeros(data: Float64Array, start: number, end: number): number {
  let count = 0;
  for (let k = start; k < end; k++) {
    count += data[k] === 0 ? 0 : 1;
  }
  return count;
}

/** The same matrix in the form that suits its share of zeros, whichever form it came in. */
export function* inFasterForm(matrix: Matrix): Pausing<Matrix> {
  const { data } = matrix;
  const cells = matrix.shape[0] * matrix.shape[1];
  if (data.length < SPARSE_DENSITY * cells || cells > MAX_MATRIX_ENTRIES) {
    return matrix;
  }
  const count = yield* foldRanges(
    data.length,
    2,
    0,
    (start, end, total) => total + countNonZeros(data, start, end),
  );
  const wantsSparse = count < SPARSE_DENSITY * cells;
  if (isSparse(matrix)) {
    return wantsSparse ? matrix : yield* toDense(matrix);
  }
  return wantsSparse ? yield* toSparse(matrix, count) : matrix;
}
