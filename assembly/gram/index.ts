/** The twin of `addRows` in src/math/dense-gram.ts, bit for bit. */
import { addProduct, pairAt, setPair } from '../doubles';

function scaled(weights: usize, r: i32, row: usize, a: i32): v128 {
  return f64x2.mul(v128.load64_splat(weights + 8 * r), v128.load64_splat(row + 8 * a));
}

/** Two rows of the result share each load of the data. `pitch` is even, and a range is of such pairs. */
export function addRows(
  values: usize,
  weights: usize,
  count: i32,
  gram: usize,
  pitch: i32,
  start: i32,
  end: i32,
): void {
  for (let a = 2 * start; a < 2 * end; a += 2) {
    const upper = gram + 8 * pitch * a;
    const lower = upper + 8 * pitch;
    for (let r = 0; r < count; r += 4) {
      const row0 = values + 8 * pitch * r;
      const row1 = row0 + 8 * pitch;
      const row2 = row1 + 8 * pitch;
      const row3 = row2 + 8 * pitch;
      const upper0 = scaled(weights, r, row0, a);
      const upper1 = scaled(weights, r + 1, row1, a);
      const upper2 = scaled(weights, r + 2, row2, a);
      const upper3 = scaled(weights, r + 3, row3, a);
      const lower0 = scaled(weights, r, row0, a + 1);
      const lower1 = scaled(weights, r + 1, row1, a + 1);
      const lower2 = scaled(weights, r + 2, row2, a + 1);
      const lower3 = scaled(weights, r + 3, row3, a + 1);
      for (let b = 0; b <= a; b += 2) {
        let pair = pairAt(row0, b);
        let first = f64x2.mul(upper0, pair);
        let second = f64x2.mul(lower0, pair);
        pair = pairAt(row1, b);
        first = addProduct(first, upper1, pair);
        second = addProduct(second, lower1, pair);
        pair = pairAt(row2, b);
        first = addProduct(first, upper2, pair);
        second = addProduct(second, lower2, pair);
        pair = pairAt(row3, b);
        setPair(upper, b, f64x2.add(pairAt(upper, b), addProduct(first, upper3, pair)));
        setPair(lower, b, f64x2.add(pairAt(lower, b), addProduct(second, lower3, pair)));
      }
    }
  }
}

export function firstFreeByte(): usize {
  return __heap_base;
}
