/**
 * Finds the places outside the working set that the duals say should enter. Its twin, with the bound
 * that it rests on, is src/regression/solvers/screen.ts. A list of suspects is made and then sifted.
 */
import { REFERENCE } from '../../src/kernels/lasso/constants';
import { addProduct, at, dot, pairAt, set, sumOf } from '../doubles';
import { setWord, wordAt } from '../words';
import { dotCoarse, round } from './coarse';
import { dotColumn } from './columns';
import { listGroupsAbove, noteSize } from './group-screen';
import { firstAt, isGrouped } from './groups';
import {
  allL1,
  allNorms,
  columnAt,
  columnStarts,
  denseColumns,
  duals,
  guesses,
  list,
  norms,
  offsetAt,
  rowArray,
  rowCount,
  rows,
  slotOf,
  span,
  uppers,
  width,
} from './state';

/** What `slotOf` has for a place with no slot. */
export const OUTSIDE = -1;
export const TWIN = -2;

/** A bound on the rounding of a difference of long sums, relative to either. */
const CANCELLATION = 1e-11;
const UNKNOWN = 1e300;

/** The squared norms of the reference and of the duals, and the multiple of the one that is nearest the other. */
let referenceSquares: f64 = 0;
let dualSquares: f64 = 0;
let scale: f64 = 1;
/** Whether the duals are the reference, so that sifting makes the bounds. */
let isFresh = false;
/** The length of the sifted list, and the largest correlation that was let pass, over its limit. */
let kept = 0;
let worst: f64 = 1;

export function clearPlaces(): void {
  memory.fill(slotOf, 0xff, 4 * width);
  for (let place = 0; place < width; place++) {
    set(allNorms, place, at(norms, columnAt(place)));
  }
}

export function noteOutside(place: i32, correlation: f64): void {
  set(uppers, place, UNKNOWN);
  set(guesses, place, abs(correlation) / scale);
}

/** Lists the places with a `slotOf` from `least` up to `OUTSIDE`, and scale·size + radius·norm above λ·l1. */
function listAbove(sizes: usize, radius: f64, lambda: f64, least: i32): i32 {
  if (isGrouped) {
    return listGroupsAbove(sizes, scale, radius, lambda);
  }
  const scales = f64x2.splat(scale);
  const radii = f64x2.splat(radius);
  const lambdas = f64x2.splat(lambda);
  const ofNorms = allNorms;
  const ofL1 = allL1;
  let count = 0;
  for (let first = 0, end = width; first < end; first += 16) {
    let cleared = 0;
    for (let k = 0; k < 16; k += 2) {
      const atReference = f64x2.mul(scales, pairAt(sizes, first + k));
      const bound = addProduct(atReference, radii, pairAt(ofNorms, first + k));
      cleared |= i64x2.bitmask(f64x2.le(bound, f64x2.mul(lambdas, pairAt(ofL1, first + k)))) << k;
    }
    for (let left = ~cleared & ((1 << min(16, end - first)) - 1); left !== 0; left &= left - 1) {
      const place = first + ctz(left);
      const slot = wordAt(slotOf, place);
      setWord(list, count, place);
      count += i32(slot <= OUTSIDE) & i32(slot >= least);
    }
  }
  return count;
}

/** Those that seemed above λ at the last look. */
export function listLikely(lambda: f64): i32 {
  return listAbove(guesses, 0, lambda, OUTSIDE);
}

/** Those that the bound from the reference does not clear. */
export function listSuspects(lambda: f64): i32 {
  const reference = rowArray(REFERENCE);
  let products = f64x2.splat(0);
  let squares = products;
  for (let i = 0, end = span; i < end; i += 2) {
    products = addProduct(products, pairAt(duals, i), pairAt(reference, i));
    squares = addProduct(squares, pairAt(duals, i), pairAt(duals, i));
  }
  const signed = referenceSquares > 0 ? sumOf(products) / referenceSquares : 0;
  dualSquares = sumOf(squares);
  scale = abs(signed);
  isFresh = false;
  worst = 1;
  const left = max(0, dualSquares - signed * sumOf(products));
  return listAbove(uppers, sqrt(left + CANCELLATION * dualSquares), lambda, TWIN);
}

/** Makes the duals the reference, and lists all that are outside. */
export function listOutside(): i32 {
  memory.copy(rowArray(REFERENCE), duals, 8 * span);
  referenceSquares = dualSquares = dot(duals, duals, span);
  scale = worst = 1;
  isFresh = true;
  let count = 0;
  for (let place = 0; place < width; place++) {
    setWord(list, count, place);
    count += i32(wordAt(slotOf, place) < 0);
  }
  return count;
}

/** After that, makes the bounds from products that the host has put among the guesses. */
export function adoptProducts(relativeError: f64): void {
  const error = relativeError * sqrt(dualSquares);
  for (let place = 0; place < width; place++) {
    set(guesses, place, abs(at(guesses, place)));
    set(uppers, place, at(guesses, place) + error * at(allNorms, place));
  }
}

/** Those of a sparse matrix's columns in the list. */
export function listedEntries(count: i32): f64 {
  let total: f64 = 0;
  for (let a = 0; a < count; a++) {
    const column = columnAt(wordAt(list, a));
    total += wordAt(columnStarts + 4, column) - wordAt(columnStarts, column);
  }
  return total;
}

/** The first from `a` on in the list whose column has no dense copy, or `count`. */
export function firstMissing(a: i32, count: i32): i32 {
  while (a < count && wordAt(denseColumns, columnAt(wordAt(list, a))) !== 0) {
    a++;
  }
  return a;
}

/** For a place that follows `count` others in the list. Returns the list's length, which loses a whole group if that passes. */
function siftGroup(place: i32, size: f64, lambda: f64, leeway: f64, count: i32): i32 {
  const ratio = noteSize(place, size, lambda);
  setWord(list, count, place);
  worst = ratio <= leeway ? max(worst, ratio) : worst;
  return ratio <= leeway ? count - (place - firstAt(place)) : count + 1;
}

let dualUnit: f64 = 0;

/**
 * Keeps those of a range of the list that coarse products cannot clear, and returns how many are kept so
 * far. Each entry of a column or of the duals is within half its unit.
 */
export function siftCoarsely(
  columns: usize,
  units: usize,
  vector: usize,
  lambda: f64,
  first: i32,
  end: i32,
): i32 {
  if (first === 0) {
    dualUnit = round(duals, span, vector);
    kept = 0;
  }
  const root = sqrt(f64(rowCount));
  const perNorm = 0.5001 * root * dualUnit;
  const perUnit = 0.5001 * root * (sqrt(dualSquares) + perNorm);
  const inverse = 1 / scale;
  let count = kept;
  for (let a = first; a < end; a++) {
    const place = wordAt(list, a);
    const column = columnAt(place);
    const unit = at(units, column);
    const product = inline.always(
      dotCoarse(columns + 2 * rows * column, vector + (offsetAt(place) >> 2)),
    );
    const guess = abs(product) * unit * dualUnit;
    const upper = guess + perUnit * unit + perNorm * at(allNorms, place);
    set(guesses, place, guess * inverse);
    if (isFresh) {
      set(uppers, place, upper);
    }
    setWord(list, count, place);
    count = isGrouped
      ? siftGroup(place, upper, lambda, 1, count)
      : count + i32(!(upper <= lambda * at(allL1, place)));
  }
  return (kept = count);
}

/** It has a loop of its own, since a call in the next one would slow it down on short columns. */
function siftGroupsExactly(lambda: f64, leeway: f64, first: i32, end: i32): i32 {
  kept = first === 0 ? 0 : kept;
  for (let a = first; a < end; a++) {
    const place = wordAt(list, a);
    const size = abs(dotColumn(columnAt(place), duals + offsetAt(place)));
    set(guesses, place, size / scale);
    if (isFresh) {
      set(uppers, place, size);
    }
    kept = siftGroup(place, size, lambda, leeway, kept);
  }
  return kept;
}

/** As `siftCoarsely`, in f64. It lets pass a correlation that is up to `leeway` times its limit. */
export function siftExactly(lambda: f64, leeway: f64, first: i32, end: i32): i32 {
  if (isGrouped) {
    return siftGroupsExactly(lambda, leeway, first, end);
  }
  const inverse = 1 / scale;
  let count = first === 0 ? 0 : kept;
  for (let a = first; a < end; a++) {
    const place = wordAt(list, a);
    const size = abs(inline.always(dotColumn(columnAt(place), duals + offsetAt(place))));
    const limit = lambda * at(allL1, place);
    set(guesses, place, size * inverse);
    if (isFresh) {
      set(uppers, place, size);
    }
    if (size > leeway * limit) {
      setWord(list, count++, place);
    } else if (size > limit) {
      worst = max(worst, size / limit);
    }
  }
  return (kept = count);
}

export function worstOutside(): f64 {
  return worst;
}
