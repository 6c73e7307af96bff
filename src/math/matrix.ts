/** The two matrix forms that every layer shares. Their field names are NumPy's and SciPy's. */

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

/** A matrix of the same pattern, with `change` applied to each stored entry. */
export function mapEntries(matrix: Matrix, change: (value: number) => number): Matrix {
  const data = new Float64Array(matrix.data.length);
  for (let k = 0; k < data.length; k++) {
    data[k] = change(matrix.data[k]);
  }
  return { ...matrix, data };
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

const BAND = 16;

export function transposeDense({ shape: [rows, columns], data }: DenseMatrix): DenseMatrix {
  const result = new Float64Array(data.length);
  // A band of rows at a time, so that both arrays are walked a cache line at a time.
  for (let first = 0; first < rows; first += BAND) {
    const end = Math.min(rows, first + BAND);
    for (let j = 0; j < columns; j++) {
      for (let i = first; i < end; i++) {
        result[j * rows + i] = data[i * columns + j];
      }
    }
  }
  return { shape: [columns, rows], data: result };
}

export function transposeSparse(matrix: SparseMatrix): SparseMatrix {
  const [rows, columns] = matrix.shape;
  const indptr = new Uint32Array(columns + 1);
  for (let k = 0; k < matrix.indices.length; k++) {
    indptr[matrix.indices[k] + 1]++;
  }
  for (let j = 0; j < columns; j++) {
    indptr[j + 1] += indptr[j];
  }
  const next = indptr.slice(0, columns);
  const indices = new Uint32Array(matrix.data.length);
  const data = new Float64Array(matrix.data.length);
  for (let i = 0; i < rows; i++) {
    for (let k = matrix.indptr[i]; k < matrix.indptr[i + 1]; k++) {
      const at = next[matrix.indices[k]]++;
      indices[at] = i;
      data[at] = matrix.data[k];
    }
  }
  return { shape: [columns, rows], data, indices, indptr };
}

export function transpose(matrix: Matrix): Matrix {
  return isSparse(matrix) ? transposeSparse(matrix) : transposeDense(matrix);
}

/** The matrix whose columns are `columns`. */
export function joinColumns(columns: readonly Float64Array[]): DenseMatrix {
  const rows = columns[0].length;
  const data = new Float64Array(rows * columns.length);
  columns.forEach((column, j) => data.set(column, j * rows));
  return transposeDense({ shape: [columns.length, rows], data });
}

/** Below this share of non-zeros, products are faster in the sparse form. */
const SPARSE_DENSITY = 0.4;

function toSparse({ shape, data: all }: DenseMatrix, count: number): SparseMatrix {
  const [rows, columns] = shape;
  const data = new Float64Array(count);
  const indices = new Uint32Array(count);
  const indptr = new Uint32Array(rows + 1);
  for (let i = 0, k = 0; i < rows; indptr[++i] = k) {
    for (let j = 0; j < columns; j++) {
      if (all[i * columns + j] !== 0) {
        indices[k] = j;
        data[k++] = all[i * columns + j];
      }
    }
  }
  return { shape, data, indices, indptr };
}

function toDense({ shape, data, indices, indptr }: SparseMatrix): DenseMatrix {
  const all = new Float64Array(shape[0] * shape[1]);
  for (let i = 0; i < shape[0]; i++) {
    for (let k = indptr[i]; k < indptr[i + 1]; k++) {
      all[i * shape[1] + indices[k]] = data[k];
    }
  }
  return { shape, data: all };
}

/** The same matrix in the form that suits its share of zeros, whichever form it came in. */
export function inFasterForm(matrix: Matrix): Matrix {
  let count = 0;
  for (let k = 0; k < matrix.data.length; k++) {
    count += Number(matrix.data[k] !== 0);
  }
  const cells = matrix.shape[0] * matrix.shape[1];
  const wantsSparse = count < SPARSE_DENSITY * cells || cells > MAX_MATRIX_ENTRIES;
  if (isSparse(matrix)) {
    return wantsSparse ? matrix : toDense(matrix);
  }
  return wantsSparse ? toSparse(matrix, count) : matrix;
}
