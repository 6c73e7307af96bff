/** The cross-products of centred columns, a block of rows at a time. src/kernels/lasso/cross-products.ts drives it. */
import { add, at } from '../doubles';
import { fourByTwo, tile } from './tiles';

/**
 * `block` has a multiple of four columns, of `bytes` each. For a range of their fours, adds the products with
 * all that are not later to a square of this `pitch`.
 */
export function addCrossProducts(
  block: usize,
  bytes: usize,
  square: usize,
  pitch: i32,
  first: i32,
  end: i32,
): void {
  for (let a = 4 * first; a < 4 * end; a += 4) {
    const four = block + bytes * a;
    for (let b = 0; b < a + 4; b += 2) {
      const two = block + bytes * b;
      fourByTwo<f64>(
        four,
        four + bytes,
        four + 2 * bytes,
        four + 3 * bytes,
        two,
        two + bytes,
        bytes,
      );
      for (let k = 0; k < 8; k++) {
        add(square, (a + (k & 3)) * pitch + b + (k >> 2), at(tile, k));
      }
    }
  }
}
