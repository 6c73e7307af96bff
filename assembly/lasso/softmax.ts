/**
 * The multinomial loss, whose twin is src/regression/families/multinomial.ts. Each row has a block
 * diag(c) − c·cᵀ/weight of the Hessian, for its curvatures c. Two rows go at a time.
 */
import { addProduct, pairAt, setPair, sumOf } from '../doubles';
import { exp } from '../elementary';
import { sumLogs } from './logs';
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

/** Until the last loop, the first two classes' slopes hold each row's largest margin and its sum of odds. */
export function softmaxLoss(): f64 {
  const end = rows;
  const largests = nextSlopes;
  const sums = nextSlopes + 8 * end;
  const weights = rowWeights;
  const seen = labels;
  let total = f64x2.splat(0);
  memory.copy(largests, nextMargins, 8 * end);
  memory.fill(sums, 0, 8 * end);
  for (let k = 1; k < classes; k++) {
    for (let i = 0, trial = nextMargins + 8 * end * k; i < end; i += 2) {
      setPair(largests, i, f64x2.pmax(pairAt(largests, i), pairAt(trial, i)));
    }
  }
  for (let k = 0; k < classes; k++) {
    const odds = nextCurvatures + 8 * end * k;
    for (let i = 0, trial = nextMargins + 8 * end * k; i < end; i += 2) {
      const margin = f64x2.sub(pairAt(trial, i), pairAt(largests, i));
      const isSeen = f64x2.eq(pairAt(seen, i), f64x2.splat(k));
      setPair(odds, i, inline.always(exp(f64x2.pmax(margin, f64x2.splat(LOWEST_MARGIN)))));
      setPair(sums, i, f64x2.add(pairAt(sums, i), pairAt(odds, i)));
      total = addProduct(total, pairAt(weights, i), v128.and(margin, isSeen));
    }
  }
  const logs = sumLogs(0, sums);
  const shares = largests;
  for (let i = 0; i < end; i += 2) {
    setPair(shares, i, f64x2.div(pairAt(weights, i), pairAt(sums, i)));
  }
  for (let k = classes - 1; k >= 0; k--) {
    const odds = nextCurvatures + 8 * end * k;
    for (let i = 0, slopes = nextSlopes + 8 * end * k; i < end; i += 2) {
      const curvature = f64x2.mul(pairAt(shares, i), pairAt(odds, i));
      const isSeen = f64x2.eq(pairAt(seen, i), f64x2.splat(k));
      setPair(odds, i, curvature);
      setPair(slopes, i, f64x2.sub(curvature, v128.and(pairAt(weights, i), isSeen)));
    }
  }
  return logs - sumOf(total);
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
