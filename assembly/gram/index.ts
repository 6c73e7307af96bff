/** The twin of `addPanel` in src/math/dense-gram.ts, bit for bit. */
import { GRAM_BLOCK } from '../../src/math/constants';
import { add, at, pairAt, setPair } from '../doubles';
import { fourByTwo, tile } from '../lasso/tiles';

const BYTES = 8 * GRAM_BLOCK;
/** Four columns of the block, times the weights. */
const panel = memory.data(4 * BYTES, 64);

/** `count` is even, `pitch` is a multiple of four, and a range is of such fours. */
export function addPanels(
  values: usize,
  weights: usize,
  count: i32,
  gram: usize,
  pitch: i32,
  start: i32,
  end: i32,
): void {
  for (let a = 4 * start; a < 4 * end; a += 4) {
    for (let k = 0; k < 4; k++) {
      const column = values + BYTES * (a + k);
      for (let r = 0; r < count; r += 2) {
        setPair(panel + BYTES * k, r, f64x2.mul(pairAt(weights, r), pairAt(column, r)));
      }
    }
    for (let b = 0; b < a + 4; b += 2) {
      const two = values + BYTES * b;
      fourByTwo<f64>(
        panel,
        panel + BYTES,
        panel + 2 * BYTES,
        panel + 3 * BYTES,
        two,
        two + BYTES,
        8 * count,
      );
      for (let k = 0; k < 4; k++) {
        const entry = gram + 8 * ((a + k) * pitch + b);
        add(entry, 0, at(tile, k));
        add(entry, 1, at(tile, 4 + k));
      }
    }
  }
}

export function firstFreeByte(): usize {
  return __heap_base;
}
