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
