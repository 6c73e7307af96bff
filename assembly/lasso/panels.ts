/**
 * Inner products of four columns with four others at once, in eight vector registers. A *panel* holds
 * four columns row by row, so that one row is two loads.
 */
import { add, addProduct, at, pairAt, set } from '../doubles';
import { setWord, wordAt } from '../words';
import { rowOfEntry } from './columns';
import {
  basis,
  classes,
  classOf,
  gram,
  indicesOf,
  lengths,
  partFor,
  rowOf,
  rows,
  rowWeights,
  size,
  valuesOf,
} from './state';

/** Entry 4·k + a is the product of the other side's column k with the panel's column a. */
const products = memory.data(16 * 8, 16);

/** The other side's columns have their entries `stride` bytes apart. */
function multiplyFour(
  panel: usize,
  count: i32,
  b0: usize,
  b1: usize,
  b2: usize,
  b3: usize,
  stride: usize,
): void {
  let low0 = f64x2.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  for (let offset: usize = 0, end = panel + 32 * count; panel < end; panel += 32) {
    const low = v128.load(panel);
    const high = v128.load(panel, 16);
    let entry = v128.load64_splat(b0 + offset);
    low0 = addProduct(low0, low, entry);
    high0 = addProduct(high0, high, entry);
    entry = v128.load64_splat(b1 + offset);
    low1 = addProduct(low1, low, entry);
    high1 = addProduct(high1, high, entry);
    entry = v128.load64_splat(b2 + offset);
    low2 = addProduct(low2, low, entry);
    high2 = addProduct(high2, high, entry);
    entry = v128.load64_splat(b3 + offset);
    low3 = addProduct(low3, low, entry);
    high3 = addProduct(high3, high, entry);
    offset += stride;
  }
  v128.store(products, low0, 0);
  v128.store(products, high0, 16);
  v128.store(products, low1, 32);
  v128.store(products, high1, 48);
  v128.store(products, low2, 64);
  v128.store(products, high2, 80);
  v128.store(products, low3, 96);
  v128.store(products, high3, 112);
}

/** The same for one slot, which may be sparse. */
function multiplyOne(panel: usize, slot: i32): void {
  const values: usize = wordAt(valuesOf, slot);
  const indices: usize = wordAt(indicesOf, slot);
  let low = f64x2.splat(0);
  let high = low;
  for (let k = 0, length = wordAt(lengths, slot); k < length; k++) {
    const entry = v128.load64_splat(values + 8 * k);
    const row = 4 * rowOfEntry(indices, k);
    low = addProduct(low, pairAt(panel, row), entry);
    high = addProduct(high, pairAt(panel, row + 2), entry);
  }
  v128.store(products, low, 0);
  v128.store(products, high, 16);
}

/** Puts the slots from `first` on into a panel, times the Hessian's entries between their classes and class `k`. */
export function fillPanel(panel: usize, first: i32, k: i32): void {
  const ofClass = basis + 8 * rows * k;
  memory.fill(panel, 0, 32 * rows);
  for (let slot = first; slot < min(first + 4, size); slot++) {
    const values: usize = wordAt(valuesOf, slot);
    const indices: usize = wordAt(indicesOf, slot);
    const ofSlot = partFor(basis, slot);
    const identity: f64 = ofSlot === ofClass ? 1 : 0;
    for (let entry = 0, length = wordAt(lengths, slot); entry < length; entry++) {
      const row = rowOfEntry(indices, entry);
      let curvature = at(ofClass, row);
      if (classes > 1 && curvature > 0) {
        curvature *= identity - at(ofSlot, row) / at(rowWeights, row);
      }
      set(panel, 4 * row + slot - first, at(values, entry) * curvature);
    }
  }
}

/** Copies the `k`-th products into the Gram matrix, between slot `b` and the slots from `a` on. */
function keep(k: i32, a: i32, b: i32): void {
  for (let slot = max(a, b); slot < min(a + 4, size); slot++) {
    set(rowOf(gram, slot), b, at(products, 4 * k + slot - a));
    set(rowOf(gram, b), slot, at(products, 4 * k + slot - a));
  }
}

/** Words: dense slots that wait until there are four. */
const waiting = memory.data(4 * 4, 4);

function waitingValues(place: i32): usize {
  return wordAt(valuesOf, wordAt(waiting, place));
}

/** The entries of the Gram matrix between a panel of the slots from `a` on, and a range's slots of class `k`. */
export function gramByPanel(panel: usize, a: i32, k: i32, first: i32, end: i32): void {
  let count = 0;
  for (let b = first; b < end; b++) {
    if (wordAt(classOf, b) !== k) {
      continue;
    }
    if (wordAt(indicesOf, b) !== 0) {
      multiplyOne(panel, b);
      keep(0, a, b);
      continue;
    }
    setWord(waiting, count++, b);
    if (count === 4) {
      const length = wordAt(lengths, b);
      multiplyFour(
        panel,
        length,
        waitingValues(0),
        waitingValues(1),
        waitingValues(2),
        waitingValues(3),
        8,
      );
      for (; count > 0; count--) {
        keep(count - 1, a, wordAt(waiting, count - 1));
      }
    }
  }
  for (; count > 0; count--) {
    multiplyOne(panel, wordAt(waiting, count - 1));
    keep(0, a, wordAt(waiting, count - 1));
  }
}

/**
 * For consecutive panels of `count` rows each, adds the products of a range of them with all that are
 * not later to a square of this `pitch`.
 */
export function addPanelProducts(
  panels: usize,
  count: i32,
  square: usize,
  pitch: i32,
  first: i32,
  end: i32,
): void {
  for (let a = first; a < end; a++) {
    for (let b = 0; b <= a; b++) {
      const other = panels + 32 * count * b;
      multiplyFour(panels + 32 * count * a, count, other, other + 8, other + 16, other + 24, 32);
      for (let k = 0; k < 16; k++) {
        add(square, (4 * a + (k & 3)) * pitch + 4 * b + (k >> 2), at(products, k));
      }
    }
  }
}
