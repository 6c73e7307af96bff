/**
 * Products with the columns of the working set, and their Gram matrix. Most take the slots from `first`
 * up to `end`, so that the host can pause between the parts of a pass.
 */
import { add, addProduct, addScaled, at, dot, pairAt, set, setPair, sumOf } from '../doubles';
import { addToWord, setWord, wordAt } from '../words';
import {
  basis,
  change,
  correlations,
  duals,
  gradient,
  gram,
  indicesOf,
  lengths,
  partFor,
  rowOf,
  rows,
  size,
  slopes,
  span,
  step,
  valuesOf,
} from './state';

/** The gradient and the correlations of some slots, in one pass. */
export function correlate(first: i32, end: i32): void {
  for (let slot = first; slot < end; slot++) {
    const a = partFor(slopes, slot);
    const b = partFor(duals, slot);
    const values: usize = wordAt(valuesOf, slot);
    const indices: usize = wordAt(indicesOf, slot);
    const length = wordAt(lengths, slot);
    let withSlopes = f64x2.splat(0);
    let withDuals = withSlopes;
    // A column is padded with a zero, in row 0 if it is sparse.
    if (indices === 0) {
      for (let i = 0; i < length; i += 2) {
        withSlopes = addProduct(withSlopes, pairAt(values, i), pairAt(a, i));
        withDuals = addProduct(withDuals, pairAt(values, i), pairAt(b, i));
      }
    } else {
      for (let k = 0; k < length; k += 2) {
        const i = wordAt(indices, k);
        const j = wordAt(indices + 4, k);
        withSlopes = addProduct(withSlopes, pairAt(values, k), gather(a, i, j));
        withDuals = addProduct(withDuals, pairAt(values, k), gather(b, i, j));
      }
    }
    set(gradient, slot, sumOf(withSlopes));
    set(correlations, slot, sumOf(withDuals));
  }
}

function gather(array: usize, i: i32, j: i32): v128 {
  return v128.load64_lane(array + 8 * j, v128.load64_zero(array + 8 * i), 1);
}

function addColumn(slot: i32, scale: f64, target: usize): void {
  const values: usize = wordAt(valuesOf, slot);
  const indices: usize = wordAt(indicesOf, slot);
  const length = wordAt(lengths, slot);
  if (indices === 0) {
    addScaled(target, scale, values, length);
    return;
  }
  for (let k = 0; k < length; k++) {
    add(target, wordAt(indices, k), scale * at(values, k));
  }
}

function dotColumn(slot: i32, vector: usize): f64 {
  const values: usize = wordAt(valuesOf, slot);
  const indices: usize = wordAt(indicesOf, slot);
  const length = wordAt(lengths, slot);
  if (indices === 0) {
    return dot(values, vector, length);
  }
  let total = f64x2.splat(0);
  for (let k = 0; k < length; k += 2) {
    total = addProduct(
      total,
      pairAt(values, k),
      gather(vector, wordAt(indices, k), wordAt(indices + 4, k)),
    );
  }
  return sumOf(total);
}

/** The step in the margins, from the change of weights. */
export function multiplyChange(first: i32, end: i32): void {
  if (first === 0) {
    memory.fill(step, 0, 8 * span);
  }
  for (let slot = first; slot < end; slot++) {
    if (at(change, slot) !== 0) {
      addColumn(slot, at(change, slot), partFor(step, slot));
    }
  }
}

/** The entries of the Gram matrix between slot `a` and some that are not after it, if there is one class. */
export function gramByColumns(a: i32, first: i32, end: i32): void {
  if (first === 0) {
    memory.fill(step, 0, 8 * rows);
    addColumn(a, 1, step);
    for (let i = 0; i < rows; i += 2) {
      setPair(step, i, f64x2.mul(pairAt(step, i), pairAt(basis, i)));
    }
  }
  for (let b = first; b < end; b++) {
    const entry = dotColumn(b, step);
    set(rowOf(gram, a), b, entry);
    set(rowOf(gram, b), a, entry);
  }
}

export function rowOfEntry(indices: usize, k: i32): i32 {
  return indices === 0 ? k : wordAt(indices, k);
}

/** The first half of sorting the entries by row. After the last slot, `ends` has where each row's start. */
export function countByRow(ends: usize, first: i32, end: i32): void {
  if (first === 0) {
    memory.fill(ends, 0, 4 * (rows + 1));
  }
  for (let slot = first; slot < end; slot++) {
    for (
      let k = 0, indices = wordAt(indicesOf, slot), length = wordAt(lengths, slot);
      k < length;
      k++
    ) {
      addToWord(ends + 4, rowOfEntry(indices, k), 1);
    }
  }
  for (let i = 0; end === size && i < rows; i++) {
    addToWord(ends, i + 1, wordAt(ends, i));
  }
}

/** The second half. After the last slot, `ends` has where each row's entries end. */
export function placeByRow(ends: usize, slots: usize, entries: usize, first: i32, end: i32): void {
  for (let slot = first; slot < end; slot++) {
    const values = wordAt(valuesOf, slot);
    for (
      let k = 0, indices = wordAt(indicesOf, slot), length = wordAt(lengths, slot);
      k < length;
      k++
    ) {
      const place = wordAt(ends, rowOfEntry(indices, k));
      setWord(ends, rowOfEntry(indices, k), place + 1);
      setWord(slots, place, 8 * slot);
      set(entries, place, at(values, k));
    }
  }
}

/** All of the Gram matrix, as the sum of the sorted rows' outer products. Here the range is of rows. */
export function gramByRows(ends: usize, slots: usize, entries: usize, first: i32, last: i32): void {
  for (let a = 0; first === 0 && a < size; a++) {
    memory.fill(rowOf(gram, a), 0, 8 * (a + 1));
  }
  for (
    let i = first, start = first === 0 ? 0 : wordAt(ends, first - 1);
    i < last;
    start = wordAt(ends, i++)
  ) {
    for (let k = start, end = wordAt(ends, i); k < end; k++) {
      const scale = at(basis, i) * at(entries, k);
      const row = rowOf(gram, wordAt(slots, k) >> 3);
      for (let other = start; other <= k; other++) {
        add(row + wordAt(slots, other), 0, scale * at(entries, other));
      }
    }
  }
  for (let a = 0; last === rows && a < size; a++) {
    for (let b = 0; b < a; b++) {
      set(rowOf(gram, b), a, at(rowOf(gram, a), b));
    }
  }
}
