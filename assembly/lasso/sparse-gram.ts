/** The Gram matrix of sparse columns, from the rows in which each has an entry. */
import { BASIS } from '../../src/kernels/lasso/constants';
import { add, addScaled, at, set } from '../doubles';
import { addToWord, setWord, wordAt } from '../words';
import { rowOffset } from './columns';
import { gramRow } from './gram';
import {
  classes,
  columnOf,
  columnStarts,
  coordinates,
  covered,
  indicesOf,
  lengthOf,
  offsetOf,
  placeOf,
  rowArray,
  rowCount,
  rows,
  rowWeights,
  size,
  sparseRows,
  sparseValues,
  valuesOf,
} from './state';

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

/** A row's second derivatives between the class at `offset` and each, times `scale`. */
function rowCouplings(row: usize, offset: usize, scale: f64, couplings: usize): void {
  const basis = rowArray(BASIS) + row;
  const curvature = scale * at(basis + offset, 0);
  const share = curvature / at(rowWeights + row, 0);
  for (let k = 0; k < classes; k++) {
    const isSame = usize(8 * rows * k) === offset;
    set(couplings, k, (isSame ? curvature : 0) - share * at(basis, rows * k));
  }
}

/** Adds to `sums`, for each coordinate up to those of the `last` column, its entry with a slot. */
function sumRows(rowStarts: usize, entries: usize, sums: usize, slot: i32, last: i32): void {
  const basis = rowArray(BASIS) + offsetOf(slot);
  const couplings = sums - 8 * classes;
  const indices = indicesOf(slot);
  for (let k = 0, length = min(rowCount, lengthOf(slot)); k < length; k++) {
    const row = rowOffset(indices, k);
    if (at(basis + row, 0) === 0) {
      continue;
    }
    let entry = entries + 12 * wordAt(rowStarts + (row >> 1), 0);
    const end = entries + 12 * wordAt(rowStarts + (row >> 1), 1);
    if (classes === 1) {
      const scale = at(valuesOf(slot), k) * at(basis + row, 0);
      for (; entry < end && wordAt(entry, 2) <= last; entry += 12) {
        add(sums, wordAt(entry, 2), scale * at(entry, 0));
      }
    } else {
      rowCouplings(row, offsetOf(slot), at(valuesOf(slot), k), couplings);
      for (; entry < end && wordAt(entry, 2) <= last; entry += 12) {
        inline.always(
          addScaled(sums + 8 * classes * wordAt(entry, 2), at(entry, 0), couplings, classes),
        );
      }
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
        set(gramRow(a), b, at(sums, wordAt(coordinates, placeOf(b))));
        set(gramRow(b), a, at(gramRow(a), b));
      }
    }
  }
}
