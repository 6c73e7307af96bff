/** The squared, logistic and Poisson losses. Their twins are in src/regression/families/. */
import { LOG_ODDS, SOFTMAX, SQUARES } from '../../src/kernels/lasso/constants';
import { addProduct, pairAt, setPair, sumOf } from '../doubles';
import { exp, log, log1p } from '../elementary';
import { softmaxConjugate, softmaxLoss } from './softmax';
import {
  duals,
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

/** In three short loops, so that the processor can overlap the turns of each. */
function logisticLoss(): f64 {
  const ones = f64x2.splat(1);
  const odds = nextCurvatures;
  const trial = nextMargins;
  const end = rows;
  let total = f64x2.splat(0);
  for (let i = 0; i < end; i += 2) {
    setPair(
      odds,
      i,
      inline.always(
        exp(f64x2.neg(f64x2.pmin(f64x2.abs(pairAt(trial, i)), f64x2.splat(LARGEST_MARGIN)))),
      ),
    );
  }
  for (let i = 0; i < end; i += 2) {
    total = addProduct(total, pairAt(rowWeights, i), inline.always(log1p(pairAt(odds, i))));
  }
  for (let i = 0; i < end; i += 2) {
    const margin = pairAt(trial, i);
    const weight = pairAt(rowWeights, i);
    const likely = f64x2.div(ones, f64x2.add(ones, pairAt(odds, i)));
    const unlikely = f64x2.mul(pairAt(odds, i), likely);
    const isUp = f64x2.ge(margin, f64x2.splat(0));
    const miss = v128.bitselect(f64x2.sub(ones, pairAt(labels, i)), pairAt(labels, i), isUp);
    const slope = f64x2.mul(weight, f64x2.sub(miss, unlikely));
    total = addProduct(total, weight, f64x2.mul(miss, f64x2.abs(margin)));
    setPair(nextSlopes, i, v128.bitselect(slope, f64x2.neg(slope), isUp));
    setPair(nextCurvatures, i, f64x2.mul(weight, f64x2.mul(unlikely, likely)));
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
  return loss === LOG_ODDS ? logisticLoss() : poissonLoss();
}

/** The duals of two rows, times `scale`, for a unit of their weights. It is 0 for a row with none. */
function unitDuals(i: i32, scale: f64): v128 {
  const shares = f64x2.div(f64x2.mul(f64x2.splat(scale), pairAt(duals, i)), pairAt(rowWeights, i));
  return v128.and(shares, f64x2.gt(pairAt(rowWeights, i), f64x2.splat(0)));
}

function squaredConjugate(scale: f64): f64 {
  let total = f64x2.splat(0);
  for (let i = 0; i < rows; i += 2) {
    const dual = unitDuals(i, scale);
    const halfway = addProduct(pairAt(labels, i), dual, f64x2.splat(0.5));
    total = addProduct(total, f64x2.mul(pairAt(rowWeights, i), dual), halfway);
  }
  return sumOf(total);
}

function poissonConjugate(scale: f64): f64 {
  let least = f64x2.splat(0);
  let total = least;
  for (let i = 0; i < rows; i += 2) {
    const mean = f64x2.add(pairAt(labels, i), unitDuals(i, scale));
    const logLessOne = f64x2.sub(inline.always(log(f64x2.abs(mean))), f64x2.splat(1));
    total = addProduct(total, f64x2.mul(pairAt(rowWeights, i), mean), logLessOne);
    least = f64x2.pmin(least, mean);
  }
  return sumOf(least) < 0 ? Infinity : sumOf(total);
}

function logisticConjugate(scale: f64): f64 {
  const ones = f64x2.splat(1);
  const zeros = f64x2.splat(0);
  const wrong = nextMargins;
  const right = nextSlopes;
  let least = zeros;
  let total = zeros;
  for (let i = 0; i < rows; i += 2) {
    const signed = f64x2.mul(
      addProduct(f64x2.splat(scale), pairAt(labels, i), f64x2.splat(-2 * scale)),
      pairAt(duals, i),
    );
    const share = v128.and(
      f64x2.div(signed, pairAt(rowWeights, i)),
      f64x2.gt(pairAt(rowWeights, i), zeros),
    );
    setPair(wrong, i, share);
    setPair(right, i, f64x2.sub(ones, share));
    least = f64x2.pmin(least, f64x2.pmin(share, pairAt(right, i)));
  }
  for (let side = 0; side < 2; side++) {
    for (let i = 0, shares = side ? right : wrong; i < rows; i += 2) {
      const share = f64x2.abs(pairAt(shares, i));
      total = addProduct(total, f64x2.mul(pairAt(rowWeights, i), share), inline.always(log(share)));
    }
  }
  return sumOf(least) < 0 ? Infinity : sumOf(total);
}

/** The loss's convex conjugate at `scale` times the duals. */
export function conjugate(scale: f64): f64 {
  if (loss === SQUARES || loss === SOFTMAX) {
    return loss === SQUARES ? squaredConjugate(scale) : softmaxConjugate(scale);
  }
  return loss === LOG_ODDS ? logisticConjugate(scale) : poissonConjugate(scale);
}
