/** Products of columns and a vector that are rounded to 16-bit integers, eight entries at a time. */
import { COARSE_RUN } from '../../src/kernels/lasso/constants';
import { set, sumOf } from '../doubles';

/** The exact product of each column of a range with the vector. Their `length` is a multiple of 8. */
export function multiplyCoarse(
  columns: usize,
  vector: usize,
  length: i32,
  results: usize,
  first: i32,
  end: i32,
): void {
  for (let j = first; j < end; j++) {
    const column = columns + 2 * length * j;
    let total = f64x2.splat(0);
    for (let start = 0; start < 2 * length; start += 2 * COARSE_RUN) {
      let sums = i32x4.splat(0);
      for (let at = start, last = min(2 * length, start + 2 * COARSE_RUN); at < last; at += 16) {
        sums = i32x4.add(sums, i32x4.dot_i16x8_s(v128.load(column + at), v128.load(vector + at)));
      }
      const upper = i64x2.shuffle(sums, sums, 1, 0);
      total = f64x2.add(total, f64x2.convert_low_i32x4_s(sums));
      total = f64x2.add(total, f64x2.convert_low_i32x4_s(upper));
    }
    set(results, j, sumOf(total));
  }
}
