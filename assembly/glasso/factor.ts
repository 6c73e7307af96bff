/**
 * The factors A = Uᵀ·D⁻¹·U of a symmetric matrix, where U is upper triangular with diagonal D. A row of U
 * is A's less multiples of earlier rows, and a multiple of 0 costs nothing, so a sparse matrix is cheap.
 */
import { DEPENDENT } from '../../src/math/constants';
import { addScaled, at, dot, set } from '../doubles';
import { log } from '../elementary';
import { wordAt } from '../words';
import { addTerms, listTerm } from './rows';
import { factor, inversePivots, order, rowOf } from './state';

/** Row `i` of the factor, from its diagonal on. */
export function factorRowOf(side: i32, i: i32): usize {
  return factor + 8 * (side + 1) * i;
}

/** Puts in a row of A, which is the rows and columns `order` of one of the component's squares. */
export function gatherRow(square: usize, side: i32, i: i32): void {
  const from = rowOf(square, wordAt(order, i));
  for (let j = i, to = factor + 8 * side * i, list = order; j < side; j++) {
    set(to, j, at(from, wordAt(list, j)));
  }
}

/**
 * Turns a row of A into U's, and returns the work that it took. One that depends on those before it
 * gets an inverse pivot of 0, which leaves it out.
 */
export function reduceRow(side: i32, i: i32): f64 {
  const row = factorRowOf(side, i);
  const diagonal = at(row, 0);
  let count = 0;
  for (let j = 0, earlier = factor + 8 * i; j < i; j++, earlier += 8 * side) {
    count = inline.always(listTerm(count, earlier, -at(earlier, 0) * at(inversePivots, j)));
  }
  // What spills past the row's end falls below the diagonal.
  addTerms(row, side - i, count);
  set(inversePivots, i, at(row, 0) > DEPENDENT * diagonal ? 1 / at(row, 0) : 0);
  return f64(side) + f64(count) * (side - i);
}

/** log det A, or −Infinity unless A is positive definite. */
export function logDeterminant(side: i32): f64 {
  let total: f64 = 0;
  for (let i = 0; i < side; i++) {
    if (!(at(inversePivots, i) > 0)) {
      return -Infinity;
    }
    total -= f64x2.extract_lane(log(f64x2.splat(at(inversePivots, i))), 0);
  }
  return total;
}

/** Overwrites b with A⁻¹·b. */
export function solveFactored(side: i32, b: usize): void {
  for (let i = 0; i < side; i++) {
    const scale = -at(b, i) * at(inversePivots, i);
    addScaled(b + 8 * i + 8, scale, factorRowOf(side, i) + 8, side - i - 1);
  }
  for (let i = side - 1; i >= 0; i--) {
    const known = dot(b + 8 * i + 8, factorRowOf(side, i) + 8, side - i - 1);
    set(b, i, (at(b, i) - known) * at(inversePivots, i));
  }
}
