/** The two matrix forms that every layer shares. Their field names are NumPy's and SciPy's. */
import { finish, foldRanges, inRanges, joinGradually, vectorOf, type Pausing } from './pauses.js';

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

const BAND = 16;
/** That of writing an entry far from the last. */
const SCATTER_COST = 8;

/** A band of rows at a time, so that both arrays are walked a cache line at a time. A strip is one column of a band. */
function transposeStrips(
  { shape: [rows, columns], data }: DenseMatrix,
  result: Float64Array,
  start: number,
  end: number,
): void {
  for (let band = Math.floor(start / columns); band * columns < end; band++) {
    const first = band * BAND;
    const last = Math.min(rows, first + BAND);
    const lastColumn = Math.min(columns, end - band * columns);
    for (let j = Math.max(0, start - band * columns); j < lastColumn; j++) {
      for (let i = first; i < last; i++) {
        result[j * rows + i] = data[i * columns + j];
      }
    }
  }
}

export function* transposeDense(matrix: DenseMatrix): Pausing<DenseMatrix> {
  const [rows, columns] = matrix.shape;
  const data = new Float64Array(matrix.data.length);
  // The first band touches a fresh page of memory for each column.
  const cost = BAND * SCATTER_COST;
  yield* inRanges(Math.ceil(rows / BAND) * columns, cost, (start, end) =>
    transposeStrips(matrix, data, start, end),
  );
  return { shape: [columns, rows], data };
}

export function* transposeSparseGradually(matrix: SparseMatrix): Pausing<SparseMatrix> {
  const [rows, columns] = matrix.shape;
  const indptr = new Uint32Array(columns + 1);
  yield* inRanges(matrix.indices.length, SCATTER_COST, (start, end) => {
    for (let k = start; k < end; k++) {
      indptr[matrix.indices[k] + 1]++;
    }
  });
  yield* inRanges(columns, 2, (start, end) => {
    for (let j = start; j < end; j++) {
      indptr[j + 1] += indptr[j];
    }
  });
  const next = indptr.slice(0, columns);
  const indices = new Uint32Array(matrix.data.length);
  const data = new Float64Array(matrix.data.length);
  yield* foldRanges(data.length, 4 * SCATTER_COST, 0, (start, end, row) => {
    for (let k = start; k < end; k++) {
      while (k >= matrix.indptr[row + 1]) {
        row++;
      }
      const at = next[matrix.indices[k]]++;
      indices[at] = row;
      data[at] = matrix.data[k];
    }
    return row;
  });
  return { shape: [columns, rows], data, indices, indptr };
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

function* toSparse({ shape, data: all }: DenseMatrix, count: number): Pausing<SparseMatrix> {
  const [rows, columns] = shape;
  const data = new Float64Array(count);
  const indices = new Uint32Array(count);
  const indptr = new Uint32Array(rows + 1);
  yield* inRanges(rows, 4 * columns, (start, end) => {
    for (let i = start, k = indptr[start]; i < end; indptr[++i] = k) {
      for (let j = 0; j < columns; j++) {
        if (all[i * columns + j] !== 0) {
          indices[k] = j;
          data[k++] = all[i * columns + j];
        }
      }
    }
  });
  return { shape, data, indices, indptr };
}

function* toDense({ shape, data, indices, indptr }: SparseMatrix): Pausing<DenseMatrix> {
  const all = new Float64Array(shape[0] * shape[1]);
  yield* inRanges(shape[0], 4 * shape[1], (start, end) => {
    for (let i = start; i < end; i++) {
      for (let k = indptr[i]; k < indptr[i + 1]; k++) {
        all[i * shape[1] + indices[k]] = data[k];
      }
    }
  });
  return { shape, data: all };
}

/** The same matrix in the form that suits its share of zeros, whichever form it came in. */
export function* inFasterForm(matrix: Matrix): Pausing<Matrix> {
  const { data } = matrix;
  const count = yield* foldRanges(data.length, 2, 0, (start, end, total) => {
    for (let k = start; k < end; k++) {
      total += Number(data[k] !== 0);
    }
    return total;
  });
  const cells = matrix.shape[0] * matrix.shape[1];
  const wantsSparse = count < SPARSE_DENSITY * cells || cells > MAX_MATRIX_ENTRIES;
  if (isSparse(matrix)) {
    return wantsSparse ? matrix : yield* toDense(matrix);
  }
  return wantsSparse ? yield* toSparse(matrix, count) : matrix;
}
