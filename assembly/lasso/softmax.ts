/**
 * The multinomial loss, whose twin is src/regression/families/multinomial.ts. Each row has a block
 * diag(c) − c·cᵀ/weight of the Hessian, for its curvatures c. Two rows go at a time.
 */
import { addProduct, pairAt, setPair, sumOf } from '../doubles';
import { exp, log } from '../elementary';
import {
  classes,
  labels,
  nextCurvatures,
  nextMargins,
  nextSlopes,
  rows,
  rowWeights,
  span,
} from './state';

const LOWEST_MARGIN = -700;

/** a/b, or 0 where b is 0. */
export function shareOf(a: v128, b: v128): v128 {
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

/** The mean of two rows' `values` under their curvatures. */
function meanOf(values: usize, under: usize, i: i32): v128 {
  let total = f64x2.splat(0);
  for (let place = i; place < span; place += rows) {
    total = addProduct(total, pairAt(under, place), pairAt(values, place));
  }
  return shareOf(total, pairAt(rowWeights, i));
}

/** As `curve` of losses.ts. `target` may be `shifts`. */
export function curveSoftmax(under: usize, shifts: usize, target: usize): f64 {
  let total = f64x2.splat(0);
  for (let i = 0; i < rows; i += 2) {
    const mean = inline.always(meanOf(shifts, under, i));
    for (let place = i, end = span, stride = rows; place < end; place += stride) {
      const shift = f64x2.sub(pairAt(shifts, place), mean);
      const bend = f64x2.mul(pairAt(under, place), shift);
      total = addProduct(total, bend, shift);
      setPair(target, place, bend);
    }
  }
  return sumOf(total);
}
