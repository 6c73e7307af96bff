/**
 * Products with the columns of the working set. A pass takes the slots from `first` up to `end` in their
 * `order`, so that the host can pause between its parts. Dense columns of one class go four at a time.
 */
import { add, addScaled, at, dot, set } from '../doubles';
import { setWord, wordAt } from '../words';
import {
  columnStarts,
  denseColumns,
  indicesOf,
  lengthOf,
  offsetOf,
  order,
  rows,
  sparseRows,
  sparseValues,
  valuesOf,
} from './state';
import { addFour, fourByOne, tile } from './tiles';

function dotSparse(values: usize, indices: usize, length: i32, vector: usize): f64 {
  let even: f64 = 0;
  let odd: f64 = 0;
  for (const end = indices + 4 * (length & -2); indices < end; indices += 8, values += 16) {
    even += load<f64>(values) * load<f64>(vector + load<u32>(indices));
    odd += load<f64>(values, 8) * load<f64>(vector + load<u32>(indices, 4));
  }
  if (length & 1) {
    even += load<f64>(values) * load<f64>(vector + load<u32>(indices));
  }
  return even + odd;
}

function addSparse(values: usize, indices: usize, length: i32, scale: f64, target: usize): void {
  for (const end = indices + 4 * (length & -2); indices < end; indices += 8, values += 16) {
    add(target + load<u32>(indices), 0, scale * load<f64>(values));
    add(target + load<u32>(indices, 4), 0, scale * load<f64>(values, 8));
  }
  if (length & 1) {
    add(target + load<u32>(indices), 0, scale * load<f64>(values));
  }
}

/** For any column that the memory has. */
export function dotColumn(column: i32, vector: usize): f64 {
  const dense: usize = wordAt(denseColumns, column);
  if (dense !== 0) {
    return dot(dense, vector, rows);
  }
  const start = wordAt(columnStarts, column);
  const length = wordAt(columnStarts + 4, column) - start;
  return inline.always(dotSparse(sparseValues + 8 * start, sparseRows + 4 * start, length, vector));
}

export function dotSlot(slot: i32, perMargin: usize): f64 {
  const vector = perMargin + offsetOf(slot);
  return indicesOf(slot) === 0
    ? dot(valuesOf(slot), vector, rows)
    : inline.always(dotSparse(valuesOf(slot), indicesOf(slot), lengthOf(slot), vector));
}

export function addSlot(slot: i32, scale: f64, perMargin: usize): void {
  const target = perMargin + offsetOf(slot);
  if (indicesOf(slot) === 0) {
    addScaled(target, scale, valuesOf(slot), rows);
  } else {
    addSparse(valuesOf(slot), indicesOf(slot), lengthOf(slot), scale, target);
  }
}

/** Words: dense slots that wait until there are four. */
const waiting = memory.data(4 * 4, 4);

function waitingValues(place: i32): usize {
  return valuesOf(wordAt(waiting, place));
}

function addWaiting(count: i32, scales: usize, perMargin: usize): void {
  for (let a = 0; a < count; a++) {
    const slot = wordAt(waiting, a);
    set(tile, a, at(scales, slot));
    if (count < 4) {
      addSlot(slot, at(scales, slot), perMargin);
    }
  }
  if (count === 4) {
    const target = perMargin + offsetOf(wordAt(waiting, 0));
    addFour(
      waitingValues(0),
      waitingValues(1),
      waitingValues(2),
      waitingValues(3),
      target,
      8 * rows,
    );
  }
}

function isRunOver(count: i32, slot: i32): bool {
  return count === 4 || (count > 0 && offsetOf(slot) !== offsetOf(wordAt(waiting, 0)));
}

/** Adds the slots' columns to `perMargin`, each times its entry of `scales`. */
export function multiply(scales: usize, perMargin: usize, first: i32, end: i32): void {
  let count = 0;
  for (let position = first; position < end; position++) {
    const slot = wordAt(order, position);
    const scale = at(scales, slot);
    if (scale === 0) {
      continue;
    }
    if (indicesOf(slot) !== 0) {
      const target = perMargin + offsetOf(slot);
      inline.always(addSparse(valuesOf(slot), indicesOf(slot), lengthOf(slot), scale, target));
      continue;
    }
    if (isRunOver(count, slot)) {
      addWaiting(count, scales, perMargin);
      count = 0;
    }
    setWord(waiting, count++, slot);
  }
  addWaiting(count, scales, perMargin);
}

function correlateWaiting(count: i32, perMargin: usize, results: usize): void {
  if (count === 4) {
    const vector = perMargin + offsetOf(wordAt(waiting, 0));
    fourByOne(
      waitingValues(0),
      waitingValues(1),
      waitingValues(2),
      waitingValues(3),
      vector,
      8 * rows,
    );
  }
  for (let a = 0; a < count; a++) {
    const slot = wordAt(waiting, a);
    set(
      results,
      slot,
      count === 4 ? at(tile, a) : dot(valuesOf(slot), perMargin + offsetOf(slot), rows),
    );
  }
}

/** Each slot's inner product with `perMargin`. */
export function correlate(perMargin: usize, results: usize, first: i32, end: i32): void {
  let count = 0;
  for (let position = first; position < end; position++) {
    const slot = wordAt(order, position);
    if (indicesOf(slot) !== 0) {
      const vector = perMargin + offsetOf(slot);
      set(
        results,
        slot,
        inline.always(dotSparse(valuesOf(slot), indicesOf(slot), lengthOf(slot), vector)),
      );
      continue;
    }
    if (isRunOver(count, slot)) {
      correlateWaiting(count, perMargin, results);
      count = 0;
    }
    setWord(waiting, count++, slot);
  }
  correlateWaiting(count, perMargin, results);
}

/** The row of a slot's entry `k`, times 8. */
export function rowOffset(indices: usize, k: i32): usize {
  return indices === 0 ? 8 * k : wordAt(indices, k);
}

/** Turns a range of the sparse matrix's row numbers into offsets. */
export function scaleRows(first: i32, end: i32): void {
  for (let k = first; k < end; k++) {
    setWord(sparseRows, k, 8 * wordAt(sparseRows, k));
  }
}
