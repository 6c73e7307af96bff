/**
 * Dense columns rounded to 13 bits, for screening. A product with one reads a quarter of the bytes, takes
 * eight entries at a time, and is exact but for that rounding.
 */
import { COARSE_LEVELS, COARSE_RUN } from '../../src/kernels/lasso/constants';
import { addProduct, at, pairAt, set, sumOf } from '../doubles';
import { SHIFTER } from '../elementary';
import { rowCount, rows } from './state';

function roundFour(values: usize, i: i32, scale: v128): v128 {
  const low = addProduct(f64x2.splat(SHIFTER), scale, pairAt(values, i));
  const high = addProduct(f64x2.splat(SHIFTER), scale, pairAt(values + 16, i));
  return i32x4.shuffle(low, high, 0, 2, 4, 6);
}

/** Returns the unit, which is infinite if the values are too small to be scaled. The target is padded with zeros. */
export function round(values: usize, length: i32, target: usize): f64 {
  const whole = length & -8;
  let low = f64x2.splat(0);
  let high = low;
  for (let i = 0; i < whole; i += 4) {
    low = f64x2.pmax(low, f64x2.abs(pairAt(values, i)));
    high = f64x2.pmax(high, f64x2.abs(pairAt(values + 16, i)));
  }
  low = f64x2.pmax(low, high);
  let largest = max(f64x2.extract_lane(low, 0), f64x2.extract_lane(low, 1));
  for (let i = whole; i < length; i++) {
    largest = max(largest, abs(at(values, i)));
  }
  const scale = COARSE_LEVELS / largest;
  const scales = f64x2.splat(scale);
  for (let i = 0; i < whole; i += 8) {
    const eight = i16x8.narrow_i32x4_s(
      roundFour(values, i, scales),
      roundFour(values + 32, i, scales),
    );
    v128.store(target + 2 * i, eight);
  }
  for (let i = whole; i < ((length + 7) & -8); i++) {
    store<i16>(
      target + 2 * i,
      i < length ? i32(reinterpret<i64>(scale * at(values, i) + SHIFTER)) : 0,
    );
  }
  return scale < Infinity || largest === 0 ? 1 / scale : Infinity;
}

/** `staged` has the columns from `first` up to `end`, with no padding. */
export function roundColumns(
  staged: usize,
  columns: usize,
  units: usize,
  first: i32,
  end: i32,
): void {
  for (let j = first; j < end; j++, staged += 8 * rowCount) {
    set(units, j, round(staged, rowCount, columns + 2 * rows * j));
  }
}

export function dotCoarse(column: usize, vector: usize): f64 {
  let total = f64x2.splat(0);
  for (let start = 0, bytes = 2 * rows; start < bytes; start += 2 * COARSE_RUN) {
    let sums = i32x4.splat(0);
    let offset = start;
    const end = min(bytes, start + 2 * COARSE_RUN);
    for (; offset + 32 <= end; offset += 32) {
      const low = i32x4.dot_i16x8_s(v128.load(column + offset), v128.load(vector + offset));
      const high = i32x4.dot_i16x8_s(
        v128.load(column + offset, 16),
        v128.load(vector + offset, 16),
      );
      sums = i32x4.add(sums, i32x4.add(low, high));
    }
    if (offset < end) {
      sums = i32x4.add(
        sums,
        i32x4.dot_i16x8_s(v128.load(column + offset), v128.load(vector + offset)),
      );
    }
    total = f64x2.add(total, f64x2.convert_low_i32x4_s(sums));
    total = f64x2.add(total, f64x2.convert_low_i32x4_s(i64x2.shuffle(sums, sums, 1, 0)));
  }
  return sumOf(total);
}
