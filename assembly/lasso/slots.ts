/**
 * Who is in the working set. A column that repeats another there, up to its penalty and an intercept,
 * is its *twin*: it could only share that one's weight, so it stays out. Twins are found by a key, their
 * product with a vector of noise. They are still screened, so a false match costs only time.
 */
import * as layout from '../../src/kernels/lasso/constants';
import { addScaled, at, set } from '../doubles';
import { addToWord, setWord, wordAt, wordsAt } from '../words';
import { dotColumn } from './columns';
import { renumberMembers } from './factor';
import { moveGram } from './gram';
import { isInIdleGroup } from './group-terms';
import { isGrouped } from './groups';
import { noteOutside, OUTSIDE, TWIN } from './screen';
import {
  addresses,
  allL1,
  allRidge,
  capacity,
  classes,
  columnAt,
  columnStarts,
  correlations,
  countSlots,
  covered,
  denseColumns,
  extents,
  guesses,
  identities,
  l1,
  lengthOf,
  list,
  offsetAt,
  offsetOf,
  onesColumn,
  order,
  placeOf,
  placeSlots,
  ridge,
  rowArray,
  rows,
  rowWeights,
  signs,
  size,
  slotArray,
  slotOf,
  sparseRows,
  sparseValues,
  uppers,
  weights,
  width,
} from './state';

/** A key leaves out so many of the last bits, which rounding may have changed. */
const KEY_SHIFT = 22;

/** The weights of the rows must add up to 1. */
export function makeNoise(): void {
  const noise = rowArray(layout.NOISE);
  let total: f64 = 0;
  for (let i = 0; i < rows; i++) {
    let bits = u32(i + 1) * 0x9e3779b1;
    bits = (bits ^ (bits >> 15)) * 0x85ebca6b;
    set(noise, i, at(rowWeights, i) * f64(i32(bits ^ (bits >> 13))));
    total += at(noise, i);
  }
  addScaled(noise, onesColumn < 0 ? 0 : -total, rowWeights, rows);
}

function keyAt(place: i32): i64 {
  const product = dotColumn(columnAt(place), rowArray(layout.NOISE)) / at(allL1, place);
  return (reinterpret<i64>(abs(product)) >> KEY_SHIFT) ^ (i64(offsetAt(place)) << 32);
}

function keyOf(slot: i32): i64 {
  return load<i64>(slotArray(layout.KEYS) + 8 * slot);
}

/** The cell of the hash table that holds 1 + the slot with this key, or else the empty one where it would go. */
function cellOf(key: i64): usize {
  const table = slotArray(layout.TWINS);
  const cells = 4 * capacity;
  let cell = i32(u32(key) % u32(cells));
  while (wordAt(table, cell) !== 0 && keyOf(wordAt(table, cell) - 1) !== key) {
    cell = cell + 1 === cells ? 0 : cell + 1;
  }
  return table + 4 * cell;
}

function indexKeys(): void {
  memory.fill(slotArray(layout.TWINS), 0, 16 * capacity);
  for (let slot = 0; slot < size; slot++) {
    setWord(cellOf(keyOf(slot)), 0, slot + 1);
  }
}

/** `address` has what the slots held before, and now room for more. */
export function growSlots(address: usize, room: i32): void {
  const before = capacity;
  for (let which = layout.TWINS - 1; which > 0; which--) {
    memory.copy(address + 8 * room * which, address + 8 * before * which, 8 * before);
  }
  placeSlots(address, room);
  indexKeys();
}

function occupy(place: i32, key: i64): void {
  const slot = size;
  const column = columnAt(place);
  const dense = wordAt(denseColumns, column);
  const start = dense === 0 ? wordAt(columnStarts, column) : 0;
  setWord(addresses, 2 * slot, dense === 0 ? i32(sparseValues) + 8 * start : dense);
  setWord(addresses, 2 * slot + 1, dense === 0 ? i32(sparseRows) + 4 * start : 0);
  setWord(extents, 2 * slot, dense === 0 ? wordAt(columnStarts + 4, column) - start : rows);
  setWord(extents, 2 * slot + 1, i32(offsetAt(place)));
  setWord(identities, 2 * slot, place);
  setWord(identities, 2 * slot + 1, column);
  store<i64>(slotArray(layout.KEYS) + 8 * slot, key);
  set(weights, slot, 0);
  set(slotArray(layout.EARLIER_WEIGHTS), slot, 0);
  set(signs, slot, 0);
  set(l1, slot, at(allL1, place));
  set(ridge, slot, at(allRidge, place));
  setWord(slotOf, place, slot);
  set(uppers, place, 0);
  set(guesses, place, 0);
  countSlots(size + 1, covered);
}

/** Gives a range of the list its slots, but for twins of the slots from `rival` on. Returns the number of slots. */
export function admit(rival: i32, first: i32, end: i32): i32 {
  for (let a = first; a < end; a++) {
    const place = wordAt(list, a);
    const key = keyAt(place);
    const cell = cellOf(key);
    const isLasso = !isGrouped && at(allRidge, place) === 0 && at(allL1, place) > 0;
    if (isLasso && wordAt(cell, 0) > rival) {
      setWord(slotOf, place, TWIN);
    } else {
      occupy(place, key);
      setWord(cell, 0, size);
    }
  }
  return size;
}

function isIdle(slot: i32, threshold: f64): bool {
  if (isGrouped) {
    return isInIdleGroup(slot, threshold);
  }
  return (
    at(weights, slot) === 0 &&
    at(slotArray(layout.EARLIER_WEIGHTS), slot) === 0 &&
    at(signs, slot) === 0 &&
    abs(at(correlations, slot)) < threshold * at(l1, slot)
  );
}

/** The slots that have no weight, and would not enter at this λ. */
export function countIdle(threshold: f64): i32 {
  let count = 0;
  for (let slot = 0; slot < size; slot++) {
    count += i32(isIdle(slot, threshold));
  }
  return count;
}

/** Closes the gaps that they leave, in the Gram matrix too. Returns the number of slots. */
export function dropIdle(threshold: f64): i32 {
  const sources = slotArray(layout.SPARE);
  const targets = slotArray(layout.SPARE + 1);
  let kept = 0;
  let keptInGram = 0;
  for (let slot = 0; slot < size; slot++) {
    if (isIdle(slot, threshold)) {
      setWord(slotOf, placeOf(slot), OUTSIDE);
      noteOutside(placeOf(slot), at(correlations, slot));
      continue;
    }
    setWord(slotOf, placeOf(slot), kept);
    for (let which = 0; which < layout.SLOT_RECORD; which++) {
      store<i64>(slotArray(which) + 8 * kept, load<i64>(slotArray(which) + 8 * slot));
    }
    setWord(sources, kept, slot);
    setWord(targets, slot, kept++);
    keptInGram += i32(slot < covered);
  }
  countSlots(kept, keptInGram);
  moveGram(sources);
  renumberMembers(targets);
  indexKeys();
  return size;
}

const LONG = layout.LONG_COLUMN;
/** Words. */
const cursors = memory.data(4 * (LONG + 2), 4);

/** Sorts one class's slots by length into the order, from `first` on. Returns where they end. */
function sortClass(offset: usize, first: i32): i32 {
  memory.fill(cursors, 0, 4 * (LONG + 2));
  setWord(cursors, 0, first);
  for (let slot = 0; slot < size; slot++) {
    addToWord(cursors + 4, min(LONG, lengthOf(slot)), i32(offsetOf(slot) === offset));
  }
  for (let length = 0; length <= LONG; length++) {
    addToWord(cursors + 4, length, wordAt(cursors, length));
  }
  for (let slot = 0; slot < size; slot++) {
    if (offsetOf(slot) === offset) {
      const cursor = cursors + 4 * min(LONG, lengthOf(slot));
      setWord(order, wordAt(cursor, 0), slot);
      addToWord(cursor, 0, 1);
    }
  }
  return wordAt(cursors, LONG + 1);
}

/** Makes their `order`, and returns the entries of all their columns. */
export function sortSlots(): f64 {
  for (let k = 0, position = 0; k < classes; k++) {
    position = sortClass(8 * rows * k, position);
  }
  let total: f64 = 0;
  for (let slot = 0; slot < size; slot++) {
    total += lengthOf(slot);
  }
  return total;
}

/** Lists the places that have a slot. */
export function listInside(): void {
  for (let first = 0, count = 0, end = width; first < end; first += 4) {
    // The sign bits are those of the places outside.
    let inside = ~i32x4.bitmask(wordsAt(slotOf, first)) & ((1 << min(4, end - first)) - 1);
    for (; inside !== 0; inside &= inside - 1) {
      setWord(list, count++, first + ctz(inside));
    }
  }
}
