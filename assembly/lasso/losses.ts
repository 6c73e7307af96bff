/** The squared, logistic and Poisson losses. Their twins are in src/regression/families/. */
import { LOG_ODDS, PROBITS, SOFTMAX, SQUARES } from '../../src/kernels/lasso/constants';
import { addProduct, pairAt, setPair, sumOf } from '../doubles';
import { exp } from '../elementary';
import { sumLogs } from './logs';
import { probitLoss } from './probit';
import { curveSoftmax, softmaxLoss } from './softmax';
import {
  classes,
  labels,
  loss,
  margins,
  nextCurvatures,
  nextMargins,
  nextSlopes,
  rows,
  rowWeights,
  span,
  step,
} from './state';

const LARGEST_MARGIN = 700;

function squaredLoss(): f64 {
  let total = f64x2.splat(0);
  for (let i = 0; i < rows; i += 2) {
    const miss = f64x2.sub(pairAt(nextMargins, i), pairAt(labels, i));
    setPair(nextSlopes, i, f64x2.mul(pairAt(rowWeights, i), miss));
    total = addProduct(total, pairAt(nextSlopes, i), miss);
  }
  memory.copy(nextCurvatures, rowWeights, 8 * rows);
  return sumOf(total) / 2;
}

/** In short loops, so that the processor can overlap the turns of each. */
function logisticLoss(): f64 {
  const ones = f64x2.splat(1);
  const odds = nextCurvatures;
  const trial = nextMargins;
  const ofRows = rowWeights;
  const seen = labels;
  const slopes = nextSlopes;
  const end = rows;
  for (let i = 0; i < end; i += 2) {
    const size = f64x2.pmin(f64x2.abs(pairAt(trial, i)), f64x2.splat(LARGEST_MARGIN));
    setPair(odds, i, inline.always(exp(f64x2.neg(size))));
  }
  let total = f64x2(sumLogs(1, odds), 0);
  for (let i = 0; i < end; i += 2) {
    const margin = pairAt(trial, i);
    const weight = pairAt(ofRows, i);
    const likely = f64x2.div(ones, f64x2.add(ones, pairAt(odds, i)));
    const unlikely = f64x2.mul(pairAt(odds, i), likely);
    const sign = v128.and(margin, f64x2.splat(-0.0));
    const isUp = i64x2.eq(sign, i64x2.splat(0));
    const miss = f64x2.abs(f64x2.sub(pairAt(seen, i), v128.and(ones, isUp)));
    total = addProduct(total, weight, f64x2.mul(miss, v128.xor(margin, sign)));
    setPair(slopes, i, v128.xor(f64x2.mul(weight, f64x2.sub(miss, unlikely)), sign));
    setPair(odds, i, f64x2.mul(weight, f64x2.mul(unlikely, likely)));
  }
  return sumOf(total);
}

function poissonLoss(): f64 {
  const bound = f64x2.splat(LARGEST_MARGIN);
  let total = f64x2.splat(0);
  for (let i = 0; i < rows; i += 2) {
    const margin = pairAt(nextMargins, i);
    const mean = inline.always(exp(f64x2.pmax(f64x2.pmin(margin, bound), f64x2.neg(bound))));
    const expected = f64x2.mul(pairAt(rowWeights, i), mean);
    const seen = f64x2.mul(pairAt(rowWeights, i), pairAt(labels, i));
    total = f64x2.add(total, f64x2.sub(expected, f64x2.mul(seen, margin)));
    setPair(nextSlopes, i, f64x2.sub(expected, seen));
    setPair(nextCurvatures, i, expected);
  }
  return sumOf(total);
}

/** Makes the trial point `length` of the way along the step, and returns its loss. */
export function tryStep(length: f64): f64 {
  for (let i = 0; i < span; i += 2) {
    setPair(nextMargins, i, addProduct(pairAt(margins, i), f64x2.splat(length), pairAt(step, i)));
  }
  if (loss === SQUARES || loss === SOFTMAX) {
    return loss === SQUARES ? squaredLoss() : softmaxLoss();
  }
  if (loss === PROBITS) {
    return probitLoss();
  }
  return loss === LOG_ODDS ? logisticLoss() : poissonLoss();
}

/** Writes the Hessian at the curvatures `under` times `shifts` into `target`. Returns its product with `shifts`. */
export function curve(under: usize, shifts: usize, target: usize): f64 {
  if (classes > 1) {
    return curveSoftmax(under, shifts, target);
  }
  let low = f64x2.splat(0);
  let high = low;
  for (let i = 0, end = rows; i < end; i += 4) {
    const first = f64x2.mul(pairAt(under, i), pairAt(shifts, i));
    const second = f64x2.mul(pairAt(under + 16, i), pairAt(shifts + 16, i));
    low = addProduct(low, first, pairAt(shifts, i));
    high = addProduct(high, second, pairAt(shifts + 16, i));
    setPair(target, i, first);
    setPair(target + 16, i, second);
  }
  return sumOf(f64x2.add(low, high));
}
