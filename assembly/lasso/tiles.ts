/** Inner products of several vectors at once, which share their loads. Lengths are in bytes, and multiples of 16. */
import { addProduct, sumOf } from '../doubles';

/** The products: entry 4·k + j is that of `bk` with `aj`. */
export const tile = memory.data(8 * 8, 16);

function addTimes<T>(total: v128, a: v128, b: v128): v128 {
  return v128.add<T>(total, v128.mul<T>(a, b));
}

function keepSum<T>(place: i32, sums: v128): void {
  if (sizeof<T>() === 4) {
    const upper = i64x2.shuffle(sums, sums, 1, 0);
    sums = f64x2.add(f64x2.promote_low_f32x4(sums), f64x2.promote_low_f32x4(upper));
  }
  store<f64>(tile + 8 * place, sumOf(sums));
}

export function fourByTwo<T>(
  a0: usize,
  a1: usize,
  a2: usize,
  a3: usize,
  b0: usize,
  b1: usize,
  bytes: usize,
): void {
  let first0 = f64x2.splat(0);
  let first1 = first0;
  let first2 = first0;
  let first3 = first0;
  let second0 = first0;
  let second1 = first0;
  let second2 = first0;
  let second3 = first0;
  for (let offset: usize = 0; offset < bytes; offset += 16) {
    const first = v128.load(b0 + offset);
    const second = v128.load(b1 + offset);
    let entry = v128.load(a0 + offset);
    first0 = addTimes<T>(first0, first, entry);
    second0 = addTimes<T>(second0, second, entry);
    entry = v128.load(a1 + offset);
    first1 = addTimes<T>(first1, first, entry);
    second1 = addTimes<T>(second1, second, entry);
    entry = v128.load(a2 + offset);
    first2 = addTimes<T>(first2, first, entry);
    second2 = addTimes<T>(second2, second, entry);
    entry = v128.load(a3 + offset);
    first3 = addTimes<T>(first3, first, entry);
    second3 = addTimes<T>(second3, second, entry);
  }
  keepSum<T>(0, first0);
  keepSum<T>(1, first1);
  keepSum<T>(2, first2);
  keepSum<T>(3, first3);
  keepSum<T>(4, second0);
  keepSum<T>(5, second1);
  keepSum<T>(6, second2);
  keepSum<T>(7, second3);
}

/** Here the length is a multiple of 32. */
export function fourByOne(
  a0: usize,
  a1: usize,
  a2: usize,
  a3: usize,
  b: usize,
  bytes: usize,
): void {
  let low0 = f64x2.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  for (let offset: usize = 0; offset < bytes; offset += 32) {
    const low = v128.load(b + offset);
    const high = v128.load(b + offset, 16);
    low0 = addProduct(low0, low, v128.load(a0 + offset));
    high0 = addProduct(high0, high, v128.load(a0 + offset, 16));
    low1 = addProduct(low1, low, v128.load(a1 + offset));
    high1 = addProduct(high1, high, v128.load(a1 + offset, 16));
    low2 = addProduct(low2, low, v128.load(a2 + offset));
    high2 = addProduct(high2, high, v128.load(a2 + offset, 16));
    low3 = addProduct(low3, low, v128.load(a3 + offset));
    high3 = addProduct(high3, high, v128.load(a3 + offset, 16));
  }
  keepSum<f64>(0, f64x2.add(low0, high0));
  keepSum<f64>(1, f64x2.add(low1, high1));
  keepSum<f64>(2, f64x2.add(low2, high2));
  keepSum<f64>(3, f64x2.add(low3, high3));
}

/** Adds four vectors to `target`, each times its entry of `tile`. */
export function addFour(
  a0: usize,
  a1: usize,
  a2: usize,
  a3: usize,
  target: usize,
  bytes: usize,
): void {
  const scale0 = v128.load64_splat(tile, 0);
  const scale1 = v128.load64_splat(tile, 8);
  const scale2 = v128.load64_splat(tile, 16);
  const scale3 = v128.load64_splat(tile, 24);
  for (let offset: usize = 0; offset < bytes; offset += 16) {
    let sum = addProduct(v128.load(target + offset), scale0, v128.load(a0 + offset));
    sum = addProduct(sum, scale1, v128.load(a1 + offset));
    sum = addProduct(sum, scale2, v128.load(a2 + offset));
    v128.store(target + offset, addProduct(sum, scale3, v128.load(a3 + offset)));
  }
}
