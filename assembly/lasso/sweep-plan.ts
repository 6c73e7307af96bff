/**
 * The working set laid out for the sweeps of descent.ts, in the order in which they read it: a record for
 * each slot, and the entries of the short columns in pairs.
 *
 * Columns are centred through their class's intercept, their *anchor*, since sparse ones would otherwise
 * converge slowly. The anchors' records come first, and are all zeros if there are no intercepts.
 */
import { LONG_COLUMN, PAIR_BYTES, RECORD_BYTES } from '../../src/kernels/lasso/constants';
import { at, set, setPair } from '../doubles';
import { setWord, wordAt } from '../words';
import { diagonal, LEAST_SHARE, makeDiagonal, sumsUnderDiagonal } from './diagonal';
import {
  classes,
  columnOf,
  gradient,
  indicesOf,
  l1,
  lengthOf,
  offsetOf,
  onesColumn,
  order,
  ridge,
  rowCount,
  rows,
  valuesOf,
  weights,
} from './state';

/** The numbers of a record. The first four are the slot's own, with λ in the penalty's. */
export const WEIGHT = 0;
export const SLOPE = 1;
export const KINK = 2;
export const RIDGE = 3;
/** The column's sum and mean under the curvatures, and the inverse of its own curvature once centred. */
export const SUM = 4;
export const MEAN = 5;
export const INVERSE = 6;
export const PULL = 7;
export const AIM = 8;
export const SPEED = 9;
/** Then words: the slot, its anchor's record, and where its pairs begin and end. A long column has none. */
export const SLOT = 20;
export const ANCHOR = 21;
export const FIRST_PAIR = 22;
export const END_PAIR = 23;

export let records: usize = 0;
let nextRecord: usize = 0;
let nextPair: usize = 0;

export function recordAt(index: i32): usize {
  return records + RECORD_BYTES * index;
}

export function beginPlan(ofRecords: usize, pairs: usize): void {
  records = ofRecords;
  nextRecord = recordAt(classes);
  nextPair = pairs;
  memory.fill(records, 0, RECORD_BYTES * classes);
  makeDiagonal();
  for (let k = 0; k < classes; k++) {
    let total: f64 = 0;
    for (let i = 0; i < rowCount; i++) {
      total += at(diagonal(), rows * k + i);
    }
    set(recordAt(k), INVERSE, onesColumn >= 0 && total > 0 ? 1 / total : 0);
  }
}

/** A pair has two values, the same times their curvatures, and their two rows. An odd one out is paired with 0. */
function addPairs(slot: i32): void {
  const indices = indicesOf(slot);
  const length = lengthOf(slot);
  for (let k = 0; k < length; k += 2, nextPair += PAIR_BYTES) {
    const isAlone = k + 1 === length;
    const first = offsetOf(slot) + wordAt(indices, k);
    const second = isAlone ? first ^ 8 : offsetOf(slot) + wordAt(indices, k + 1);
    const values = f64x2(at(valuesOf(slot), k), isAlone ? 0 : at(valuesOf(slot), k + 1));
    setPair(nextPair, 0, values);
    setPair(
      nextPair,
      2,
      f64x2.mul(values, f64x2(at(diagonal() + first, 0), at(diagonal() + second, 0))),
    );
    setWord(nextPair, 8, i32(first));
    setWord(nextPair, 9, i32(second));
  }
}

function scaleRecord(record: usize, slot: i32, anchor: usize): void {
  const sums = sumsUnderDiagonal(slot);
  const total = f64x2.extract_lane(sums, 0);
  const squares = f64x2.extract_lane(sums, 1);
  const mean = total * at(anchor, INVERSE);
  const curvature = max(squares - mean * total, LEAST_SHARE * squares) + at(record, RIDGE);
  set(record, SUM, total);
  set(record, MEAN, mean);
  set(record, INVERSE, curvature > 0 ? 1 / curvature : 0);
}

/** Plans a range of the order. Returns the number of records so far. */
export function planSlots(lambda: f64, first: i32, end: i32): i32 {
  for (let position = first; position < end; position++) {
    const slot = wordAt(order, position);
    const anchor = recordAt(i32(offsetOf(slot)) / (8 * rows));
    const record = columnOf(slot) === onesColumn ? anchor : nextRecord;
    set(record, WEIGHT, at(weights, slot));
    set(record, SLOPE, at(gradient, slot));
    set(record, KINK, lambda * at(l1, slot));
    set(record, RIDGE, lambda * at(ridge, slot));
    setPair(record, PULL, f64x2.splat(0));
    setWord(record, SLOT, slot);
    if (record !== anchor) {
      scaleRecord(record, slot, anchor);
      setWord(record, ANCHOR, i32(anchor));
      setWord(record, FIRST_PAIR, i32(nextPair));
      if (indicesOf(slot) !== 0 && lengthOf(slot) < LONG_COLUMN) {
        addPairs(slot);
      }
      setWord(record, END_PAIR, i32(nextPair));
      nextRecord += RECORD_BYTES;
    }
  }
  return i32(nextRecord - records) / RECORD_BYTES;
}
