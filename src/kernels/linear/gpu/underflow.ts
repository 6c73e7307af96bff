/** Keeps underflow from breaking the bound that screening relies on, which has no absolute part. */
import { isSparse, type Matrix } from '../../../math/matrix.js';
import { inRanges, type Pausing } from '../../../math/pauses.js';
import { maxAbs } from '../../../math/vector.js';
import { errorAfter, FLOOR, TERM_ROUNDINGS, type Depths } from '../rounding.js';

const SMALLEST_UNSCALED = 2 ** -40;

/** A vector as a multiple of one that is zero or has an entry of at least SMALLEST_UNSCALED. */
export function magnify(vector: Float64Array): { vector: Float64Array; scale: number } {
  const scale = maxAbs(vector);
  return scale > 0 && scale < SMALLEST_UNSCALED
    ? { vector: vector.map((value) => value / scale), scale }
    : { vector, scale: 1 };
}

/** The largest size of an entry in each column. */
export function* columnSizes(x: Matrix): Pausing<Float64Array> {
  const { data } = x;
  const columns = x.shape[1];
  const indices = isSparse(x) ? x.indices : undefined;
  const sizes = new Float64Array(columns);
  yield* inRanges(data.length, 4, (start, end) => {
    for (let k = start, next = start % columns; k < end; k++) {
      const column = indices ? indices[k] : next;
      sizes[column] = Math.max(sizes[column], Math.abs(data[k]));
      next = next + 1 === columns ? 0 : next + 1;
    }
  });
  return sizes;
}

/**
 * The error of xᵀv, for a magnified v and any column x, relative to ‖x‖·‖v‖. The sizes of its terms
 * add up to at most Σ (|xᵢ| + FLOOR)·(|vᵢ| + FLOOR) + FLOOR. That is ‖x‖·‖v‖ by Cauchy and Schwarz,
 * and four parts with a FLOOR, which matter only if a whole column is tiny.
 */
export function normwiseError(depths: Depths, rows: number, sizesOfColumns: Float64Array): number {
  const smallest = sizesOfColumns.reduce(
    (least, size) => (size > 0 && size < least ? size : least),
    1,
  );
  const underflow = (4 * rows * FLOOR) / SMALLEST_UNSCALED / smallest;
  return errorAfter(depths.column + TERM_ROUNDINGS) * (1 + underflow);
}
