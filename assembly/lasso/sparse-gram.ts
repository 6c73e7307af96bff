/**
 * The Gram matrix of sparse columns, in two ways: four slots at a time, by a pass over the others; or one at
 * a time, from the rows in which it has an entry.
 */
import { BASIS } from '../../src/kernels/lasso/constants';
import { add, addProduct, addScaled, at, set } from '../doubles';
import { addToWord, setWord, wordAt } from '../words';
import { rowOffset } from './columns';
import { couplingAt, setEntry } from './gram';
import {
  classes,
  columnOf,
  columnStarts,
  coordinates,
  covered,
  indicesOf,
  lengthOf,
  offsetOf,
  order,
  placeOf,
  rowArray,
  rowCount,
  rows,
  size,
  sparseRows,
  sparseValues,
  valuesOf,
} from './state';
import { tile } from './tiles';

/** Writes a slot's column into every fourth number of `target`, times its couplings with a class. */
function spread(slot: i32, offset: usize, target: usize): void {
  const values = valuesOf(slot);
  const indices = indicesOf(slot);
  const basis = rowArray(BASIS);
  for (let k = 0, length = lengthOf(slot), isCoupled = classes > 1; k < length; k++) {
    const row = rowOffset(indices, k);
    const coupling = isCoupled ? couplingAt(row, offsetOf(slot), offset) : at(basis + row, 0);
    set(target + 4 * row, 0, coupling * at(values, k));
  }
}

function clearPanel(panel: usize, first: i32, end: i32): void {
  let entries = 0;
  for (let a = first; a < end; a++) {
    entries += lengthOf(a);
  }
  if (2 * entries > rows) {
    memory.fill(panel, 0, 32 * rows);
    return;
  }
  for (let a = first; a < end; a++) {
    for (let k = 0, indices = indicesOf(a), length = lengthOf(a); k < length; k++) {
      set(panel + 4 * wordAt(indices, k), a - first, 0);
    }
  }
}

/** Leaves a slot's products with the panel's four columns in `tile`. */
function gatherPanel(panel: usize, slot: i32): void {
  const values = valuesOf(slot);
  const indices = indicesOf(slot);
  let low = f64x2.splat(0);
  let high = low;
  let oddLow = low;
  let oddHigh = low;
  const length = lengthOf(slot);
  for (let k = 0; k < length; k += 2) {
    const entry = v128.load64_splat(values + 8 * k);
    const four = panel + 4 * rowOffset(indices, k);
    low = addProduct(low, v128.load(four), entry);
    high = addProduct(high, v128.load(four, 16), entry);
    if (k + 1 < length) {
      const next = v128.load64_splat(values + 8 * k, 8);
      const nextFour = panel + 4 * rowOffset(indices, k + 1);
      oddLow = addProduct(oddLow, v128.load(nextFour), next);
      oddHigh = addProduct(oddHigh, v128.load(nextFour, 16), next);
    }
  }
  v128.store(tile, f64x2.add(low, oddLow));
  v128.store(tile, f64x2.add(high, oddHigh), 16);
}

/**
 * The entries of up to four slots with those that are not later.
 * `panel` has four zeros for each row, before and after.
 */
export function gramByPanel(panel: usize, first: i32, end: i32): void {
  for (let position = 0, offset: isize = -1; position < size; position++) {
    const b = wordAt(order, position);
    if (b >= end) {
      continue;
    }
    for (let a = first; a < end && isize(offsetOf(b)) !== offset; a++) {
      spread(a, offsetOf(b), panel + 8 * (a - first));
    }
    offset = offsetOf(b);
    gatherPanel(panel, b);
    for (let a = first; a < end; a++) {
      setEntry(a, b, at(tile, a - first));
    }
  }
  clearPanel(panel, first, end);
}

/** The first half of sorting the matrix by row: a range of its entries is counted. */
export function countByRow(rowStarts: usize, first: i32, end: i32): void {
  for (let k = first; k < end; k++) {
    addToWord(rowStarts + 8 + (wordAt(sparseRows, k) >> 1), 0, 1);
  }
}

/** The second half, for a range of columns. An entry is its value, and then its column. */
export function placeByRow(rowStarts: usize, entries: usize, first: i32, end: i32): void {
  for (let i = 2; first === 0 && i <= rowCount; i++) {
    addToWord(rowStarts, i, wordAt(rowStarts, i - 1));
  }
  for (let column = first; column < end; column++) {
    for (let k = wordAt(columnStarts, column); k < wordAt(columnStarts + 4, column); k++) {
      const cursor = rowStarts + 4 + (wordAt(sparseRows, k) >> 1);
      const entry = entries + 12 * wordAt(cursor, 0);
      addToWord(cursor, 0, 1);
      set(entry, 0, at(sparseValues, k));
      setWord(entry, 2, column);
    }
  }
}

/** Adds to `sums`, for each coordinate up to those of the `last` column, its entry with a slot. */
function sumRows(rowStarts: usize, entries: usize, sums: usize, slot: i32, last: i32): void {
  const offset = offsetOf(slot);
  const basis = rowArray(BASIS) + offset;
  const couplings = sums - 8 * classes;
  const values = valuesOf(slot);
  const indices = indicesOf(slot);
  for (let k = 0, length = min(rowCount, lengthOf(slot)), count = classes; k < length; k++) {
    const row = rowOffset(indices, k);
    const scale = at(values, k) * at(basis + row, 0);
    let entry = entries + 12 * wordAt(rowStarts + (row >> 1), 0);
    const end = scale === 0 ? entry : entries + 12 * wordAt(rowStarts + (row >> 1), 1);
    if (count === 1) {
      for (; entry < end && wordAt(entry, 2) <= last; entry += 12) {
        add(sums, wordAt(entry, 2), scale * at(entry, 0));
      }
      continue;
    }
    for (let other = 0; other < count; other++) {
      set(
        couplings,
        other,
        at(values, k) * inline.always(couplingAt(row, offset, 8 * rows * other)),
      );
    }
    for (; entry < end && wordAt(entry, 2) <= last; entry += 12) {
      inline.always(addScaled(sums + 8 * count * wordAt(entry, 2), at(entry, 0), couplings, count));
    }
  }
}

/**
 * The entries of a range of slots. `room` has a number for each class, and then one for each coordinate of
 * the matrix. When all slots are new, each need only go as far as its own column.
 */
export function gramByRows(
  rowStarts: usize,
  entries: usize,
  room: usize,
  first: i32,
  end: i32,
): void {
  const sums = room + 8 * classes;
  for (let a = first; a < end; a++) {
    const last = covered === 0 ? columnOf(a) : i32.MAX_VALUE;
    for (let b = 0; b < size; b++) {
      set(sums, wordAt(coordinates, placeOf(b)), 0);
    }
    sumRows(rowStarts, entries, sums, a, last);
    for (let b = 0; b < size; b++) {
      if (columnOf(b) <= last) {
        setEntry(a, b, at(sums, wordAt(coordinates, placeOf(b))));
      }
    }
  }
}
