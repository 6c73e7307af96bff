/**
 * The multinomial loss, whose twin is src/regression/families/multinomial.ts. Each row has a block
 * diag(c) − c·cᵀ/weight of the Hessian, for its curvatures c. Two rows go at a time.
 */
import { add, addProduct, at, dot, pairAt, set, setPair, sumOf } from '../doubles';
import { exp, log } from '../elementary';
import {
  basis,
  classes,
  curvatures,
  duals,
  labels,
  nextCurvatures,
  nextMargins,
  nextSlopes,
  rows,
  rowWeights,
  slopes,
  span,
  step,
} from './state';

const LOWEST_MARGIN = -700;
/** What the other classes leave to a row's own may be below 0 by rounding. */
const LEAST_LEFT = -1e-14;

/** a/b, or 0 where b is 0. */
function shareOf(a: v128, b: v128): v128 {
  return v128.and(f64x2.div(a, b), f64x2.gt(b, f64x2.splat(0)));
}

function isOfClass(i: i32, k: i32): v128 {
  return f64x2.eq(pairAt(labels, i), f64x2.splat(k));
}

export function softmaxLoss(): f64 {
  let total = f64x2.splat(0);
  for (let i = 0; i < rows; i += 2) {
    let largest = pairAt(nextMargins, i);
    for (let place = i + rows; place < span; place += rows) {
      largest = f64x2.pmax(largest, pairAt(nextMargins, place));
    }
    let sum = f64x2.splat(0);
    let seen = sum;
    for (let k = 0, place = i; k < classes; k++, place += rows) {
      const margin = f64x2.sub(pairAt(nextMargins, place), largest);
      const odds = inline.always(exp(f64x2.pmax(margin, f64x2.splat(LOWEST_MARGIN))));
      setPair(nextCurvatures, place, odds);
      sum = f64x2.add(sum, odds);
      seen = v128.or(seen, v128.and(margin, isOfClass(i, k)));
    }
    const weight = pairAt(rowWeights, i);
    const share = f64x2.div(weight, sum);
    for (let k = 0, place = i; k < classes; k++, place += rows) {
      const curvature = f64x2.mul(share, pairAt(nextCurvatures, place));
      setPair(nextCurvatures, place, curvature);
      setPair(nextSlopes, place, f64x2.sub(curvature, v128.and(weight, isOfClass(i, k))));
    }
    total = addProduct(total, weight, f64x2.sub(inline.always(log(sum)), seen));
  }
  return sumOf(total);
}

export function softmaxConjugate(scale: f64): f64 {
  let least = f64x2.splat(0);
  let total = least;
  for (let i = 0; i < rows; i += 2) {
    const factor = shareOf(f64x2.splat(scale), pairAt(rowWeights, i));
    let left = f64x2.splat(1);
    let entropy = f64x2.splat(0);
    for (let k = 0, place = i; k < classes; k++, place += rows) {
      const chance = v128.andnot(f64x2.mul(factor, pairAt(duals, place)), isOfClass(i, k));
      left = f64x2.sub(left, chance);
      least = f64x2.pmin(least, chance);
      entropy = addProduct(entropy, chance, inline.always(log(f64x2.abs(chance))));
    }
    least = f64x2.pmin(least, f64x2.sub(left, f64x2.splat(LEAST_LEFT)));
    left = f64x2.abs(left);
    total = addProduct(total, pairAt(rowWeights, i), addProduct(entropy, left, log(left)));
  }
  return sumOf(least) < 0 ? Infinity : sumOf(total);
}

/** The mean of two rows' `values` under their curvatures. */
function meanOf(values: usize, under: usize, i: i32): v128 {
  let total = f64x2.splat(0);
  for (let place = i; place < span; place += rows) {
    total = addProduct(total, pairAt(under, place), pairAt(values, place));
  }
  return shareOf(total, pairAt(rowWeights, i));
}

/** Adds the Hessian times `shifts` to the slopes or duals `from`, and makes that the duals. */
function shiftDuals(from: usize, shifts: usize): void {
  for (let i = 0; i < rows; i += 2) {
    const mean = meanOf(shifts, curvatures, i);
    for (let place = i; place < span; place += rows) {
      const shift = f64x2.sub(pairAt(shifts, place), mean);
      setPair(duals, place, addProduct(pairAt(from, place), pairAt(curvatures, place), shift));
    }
  }
}

/** As `forecastDuals` of points.ts. It returns the gain and the error, each twice over, as a pair. */
export function forecastSoftmax(radius: f64): v128 {
  const bound = f64x2.splat(radius);
  let gains = f64x2.splat(0);
  let errors = gains;
  for (let i = 0; i < rows; i += 2) {
    const mean = meanOf(step, basis, i);
    for (let place = i; place < span; place += rows) {
      const bend = f64x2.mul(pairAt(basis, place), f64x2.sub(pairAt(step, place), mean));
      const miss = f64x2.sub(f64x2.add(pairAt(nextSlopes, place), bend), pairAt(slopes, place));
      const wanted = shareOf(miss, pairAt(curvatures, place));
      const shift = f64x2.pmax(f64x2.pmin(wanted, bound), f64x2.neg(bound));
      gains = addProduct(gains, bend, pairAt(step, place));
      errors = addProduct(errors, miss, shift);
      setPair(nextMargins, place, shift);
    }
  }
  shiftDuals(slopes, nextMargins);
  return f64x2(sumOf(gains), sumOf(errors));
}

/** Fills in the Hessian of the intercepts, and after it each class's sum of duals. */
export function interceptSystem(system: usize): void {
  for (let a = 0; a < classes; a++) {
    let sums = f64x2.splat(0);
    for (let i = 0, place = a * rows; i < rows; i += 2, place += 2) {
      setPair(nextMargins, i, shareOf(pairAt(curvatures, place), pairAt(rowWeights, i)));
      sums = f64x2.add(sums, pairAt(duals, place));
    }
    set(system, classes * classes + a, sumOf(sums));
    // Each row of the Hessian adds up to 0, and the diagonal is then a sum with no cancellation.
    set(system, a * classes + a, 0);
    for (let b = 0; b < a; b++) {
      const coupling = dot(nextMargins, curvatures + 8 * b * rows, rows);
      set(system, a * classes + b, -coupling);
      add(system, a * classes + a, coupling);
      add(system, b * classes + b, coupling);
    }
  }
}

/** Moves the duals as a step down by these intercepts would. */
export function lowerIntercepts(steps: usize): void {
  for (let k = 0; k < classes; k++) {
    const shift = f64x2.splat(-at(steps, k));
    for (let i = 0; i < rows; i += 2) {
      setPair(nextMargins, k * rows + i, shift);
    }
  }
  shiftDuals(duals, nextMargins);
}
