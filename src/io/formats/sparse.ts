/** What the sparse formats are read into. */
import type { SparseMatrix } from '../../math/matrix.js';

export interface SparseFile {
  readonly matrix: SparseMatrix;
  /** The file's number for the matrix's first column, which is also that column's name. */
  readonly firstIndex: 0 | 1;
  /** LIBSVM's labels, NaN where a row has none. Other formats have no labels. */
  readonly labels: Float64Array | undefined;
  readonly lines: Uint32Array;
}

/** The name of LIBSVM's labels. */
export const LABEL_NAME = 'label';

/** Sorts the entries from `start` to `end` by index. Returns an index that occurs twice, if any. */
export function sortRow(
  indices: Uint32Array,
  data: Float64Array,
  start: number,
  end: number,
): number | undefined {
  let k = start + 1;
  while (k < end && indices[k - 1] < indices[k]) k++;
  if (k >= end) return undefined;

  const order = new Uint32Array(end - start).map((_, i) => start + i);
  order.sort((a, b) => indices[a] - indices[b]);
  const sorted = order.map((from) => indices[from]);
  const values = Float64Array.from(order, (from) => data[from]);
  indices.set(sorted, start);
  data.set(values, start);
  return sorted.find((index, i) => i > 0 && index === sorted[i - 1]);
}
