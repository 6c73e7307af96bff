/**
 * The Gram matrix of dense columns. Four of them are multiplied by the Hessian, a chunk of rows at a time,
 * and then by the others. For sums in f32, each column has a copy of unit norm after it, and then a word
 * that says whether that has been made.
 */
import { BASIS } from '../../src/kernels/lasso/constants';
import { add, at, pairAt, setPair } from '../doubles';
import { setWord, wordAt } from '../words';
import { gramRow, isSingle, largestCurvature, setEntry } from './gram';
import { shareOf } from './softmax';
import {
  allNorms,
  classes,
  offsetOf,
  order,
  placeOf,
  rowArray,
  rows,
  rowWeights,
  size,
  valuesOf,
} from './state';
import { fourByTwo, tile } from './tiles';

/** So many bytes of four columns stay in the nearest cache, and are few enough terms for a sum in f32. */
const CHUNK = 4096;
/** Smaller entries than this are dropped in f32, since their products would be subnormal. */
const LEAST_SINGLE = 1e-18;

const panel = memory.data(4 * CHUNK, 64);

function normOf(slot: i32): f64 {
  return at(allNorms, placeOf(slot));
}

function storeSingles(target: usize, pair: v128): void {
  const kept = v128.and(pair, f64x2.gt(f64x2.abs(pair), f64x2.splat(LEAST_SINGLE)));
  v128.store64_lane(target, f32x4.demote_f64x2_zero(kept), 0);
}

function copyToSingles(slot: i32): void {
  const values = valuesOf(slot);
  const inverse = f64x2.splat(1 / normOf(slot));
  if (wordAt(values + 12 * rows, 0) === 0) {
    for (let i = 0, end = rows; i < end; i += 2) {
      storeSingles(values + 8 * end + 4 * i, f64x2.mul(inverse, pairAt(values, i)));
    }
    setWord(values + 12 * rows, 0, 1);
  }
}

/** `count` rows of a slot's column from `first` on, times the Hessian between its class and that at `offset`. */
function curveColumn(slot: i32, offset: usize, first: i32, count: i32, target: usize): void {
  const values = valuesOf(slot) + 8 * first;
  const ofSlot = rowArray(BASIS) + offsetOf(slot) + 8 * first;
  const ofOther = rowArray(BASIS) + offset + 8 * first;
  const weights = rowWeights + 8 * first;
  const identity = f64x2.splat(f64(ofSlot === ofOther));
  const scale = f64x2.splat(1 / (largestCurvature * normOf(slot)));
  for (let i = 0, single = isSingle, isCoupled = classes > 1; i < count; i += 2) {
    let pair = f64x2.mul(pairAt(values, i), pairAt(ofSlot, i));
    if (isCoupled) {
      pair = f64x2.mul(pair, f64x2.sub(identity, shareOf(pairAt(ofOther, i), pairAt(weights, i))));
    }
    if (single) {
      storeSingles(target + 4 * i, f64x2.mul(scale, pair));
    } else {
      setPair(target, i, pair);
    }
  }
}

/** The panel's products with two columns. */
function panelByTwo<T>(b0: usize, b1: usize, count: i32): void {
  fourByTwo<T>(
    panel,
    panel + CHUNK,
    panel + 2 * CHUNK,
    panel + 3 * CHUNK,
    b0,
    b1,
    sizeof<T>() * count,
  );
}

/** Adds the panel's products with two slots, which may be the same, to the rows from `first` up to `end`. */
function multiplyPanel(first: i32, end: i32, b0: i32, b1: i32, row: i32, count: i32): void {
  const shift = isSingle ? 8 * rows + 4 * row : 8 * row;
  if (isSingle) {
    panelByTwo<f32>(valuesOf(b0) + shift, valuesOf(b1) + shift, count);
  } else {
    panelByTwo<f64>(valuesOf(b0) + shift, valuesOf(b1) + shift, count);
  }
  for (let a = first; a < end; a++) {
    add(gramRow(a), b0, at(tile, a - first));
    add(gramRow(a), b1, b1 === b0 ? 0 : at(tile, 4 + a - first));
  }
}

/** Up to four slots with all that are not later, over some rows. */
function multiplyChunk(first: i32, end: i32, row: i32, count: i32): void {
  for (let position = 0; position < size;) {
    const offset = offsetOf(wordAt(order, position));
    for (let a = first; a < first + 4; a++) {
      if (a < end) {
        curveColumn(a, offset, row, count, panel + CHUNK * (a - first));
      } else {
        memory.fill(panel + CHUNK * (a - first), 0, count * (isSingle ? 4 : 8));
      }
    }
    let waiting = -1;
    for (; position < size && offsetOf(wordAt(order, position)) === offset; position++) {
      const b = wordAt(order, position);
      if (b < end && waiting >= 0) {
        multiplyPanel(first, end, waiting, b, row, count);
        waiting = -1;
      } else if (b < end) {
        waiting = b;
      }
    }
    if (waiting >= 0) {
      multiplyPanel(first, end, waiting, waiting, row, count);
    }
  }
}

/** The entries of a range of slots with those that are not later. */
export function gramByTiles(first: i32, end: i32): void {
  for (let a = first; a < end; a++) {
    memory.fill(gramRow(a), 0, 8 * end);
    if (isSingle) {
      copyToSingles(a);
    }
  }
  for (let row = 0, count = CHUNK / (isSingle ? 4 : 8); row < rows; row += count) {
    for (let a = first; a < end; a += 4) {
      multiplyChunk(a, min(end, a + 4), row, min(count, rows - row));
    }
  }
  for (let a = first; a < end; a++) {
    const scale = largestCurvature * normOf(a);
    for (let b = 0; b <= a; b++) {
      setEntry(a, b, at(gramRow(a), b) * (isSingle ? scale * normOf(b) : 1));
    }
  }
}
