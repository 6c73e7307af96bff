/** The passes over a component's squares, a row at a time. */
import { at, dot, set } from '../doubles';
import { addToWord, setWord, wordAt } from '../words';
import { factorRowOf } from './factor';
import {
  covariances,
  degrees,
  dual,
  matrix,
  members,
  nodeCount,
  order,
  penalizeDiagonal,
  prices,
  regressions,
  rowOf,
  scratch,
  size,
  terms,
  units,
  wholePrecision,
  wholeShift,
} from './state';

/**
 * Starts from the whole problem's fit, whose shift is scaled down with λ to keep W within bounds and
 * positive definite. Returns the row's least price above 0.
 */
export function startRow(a: i32, lambda: f64, scale: f64): f64 {
  const i = wordAt(members, a);
  const source = 8 * nodeCount * i;
  const rowPrice = lambda * at(units, i);
  const toWeight = -1 / at(wholePrecision + source, i);
  const target = rowOf(0, a);
  let least = Infinity;
  for (let b = 0; b < size; b++) {
    const j = wordAt(members, b);
    const entry = at(matrix + source, j);
    const price = b !== a || penalizeDiagonal ? rowPrice * at(units, j) : 0;
    set(covariances + target, b, entry);
    set(prices + target, b, price);
    set(dual + target, b, entry + (b === a ? price : scale * at(wholeShift + source, j)));
    set(regressions + target, b, toWeight * at(wholePrecision + source, j));
    if (price < least && price > 0) {
      least = price;
    }
  }
  set(regressions + target, a, 0);
  return least;
}

/** tr(SΘ) and the penalty, over the rows of Θ so far. */
export let trace: f64 = 0;
export let penalty: f64 = 0;

/** Extends Θ by a row and a column, and counts each node's edges. An entry that either regression has at 0 is 0. */
export function primalRow(i: i32): void {
  const row = rowOf(scratch, i);
  const weights = rowOf(regressions, i);
  const diagonal = 1 / (at(rowOf(dual, i), i) - dot(rowOf(dual, i), weights, size));
  set(row, i, diagonal);
  setWord(degrees, i, 0);
  trace = (i > 0 ? trace : 0) + at(rowOf(covariances, i), i) * diagonal;
  penalty = (i > 0 ? penalty : 0) + at(rowOf(prices, i), i) * abs(diagonal);
  for (let j = 0; j < i; j++) {
    let entry: f64 = 0;
    if (at(weights, j) !== 0 && at(rowOf(regressions, j), i) !== 0) {
      const back = at(rowOf(regressions, j), i) * at(rowOf(scratch, j), j);
      entry = -(at(weights, j) * diagonal + back) / 2;
      trace += 2 * at(rowOf(covariances, i), j) * entry;
      penalty += 2 * at(rowOf(prices, i), j) * abs(entry);
      addToWord(degrees, i, i32(entry !== 0));
      addToWord(degrees, j, i32(entry !== 0));
    }
    set(row, j, entry);
    set(rowOf(scratch, j), i, entry);
  }
}

/**
 * Orders the nodes by rising degree, and otherwise against the search that found them, which keeps the
 * factor of Θ sparse. Returns the number of edges.
 */
export function orderByDegree(): i32 {
  const ends = terms;
  let total = 0;
  for (let degree = 0; degree < size; degree++) {
    setWord(ends, degree, 0);
  }
  for (let i = 0; i < size; i++) {
    addToWord(ends, wordAt(degrees, i), 1);
    total += wordAt(degrees, i);
  }
  for (let degree = 1; degree < size; degree++) {
    addToWord(ends, degree, wordAt(ends, degree - 1));
  }
  for (let i = 0; i < size; i++) {
    addToWord(ends, wordAt(degrees, i), -1);
    setWord(order, wordAt(ends, wordAt(degrees, i)), i);
  }
  return total / 2;
}

/** Puts a row of the point within the dual's bounds that is nearest to W into the factor. */
export function feasibleRow(i: i32): void {
  for (let j = i; j < size; j++) {
    const entry = at(rowOf(covariances, i), j);
    const price = at(rowOf(prices, i), j);
    set(factorRowOf(size, i), j - i, min(entry + price, max(entry - price, at(rowOf(dual, i), j))));
  }
}

/** Components only merge as λ falls, so the entries between them need no change. */
export function storeRow(a: i32): void {
  const source = rowOf(0, a);
  const target = 8 * nodeCount * wordAt(members, a);
  for (let b = 0; b < size; b++) {
    const j = wordAt(members, b);
    set(wholePrecision + target, j, at(scratch + source, b));
    set(wholeShift + target, j, at(dual + source, b) - at(covariances + source, b));
  }
}
