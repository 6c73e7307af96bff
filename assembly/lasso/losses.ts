/** The logistic and the squared loss. Their twins are src/math/logistic.ts and src/regression/losses/. */
import { addProduct, pairAt, setPair, sumOf } from '../doubles';
import { exp, log, log1p } from '../elementary';
import {
  duals,
  isLogistic,
  labels,
  margins,
  nextCurvatures,
  nextMargins,
  nextSlopes,
  rows,
  rowWeights,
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

/** Makes the trial point `length` of the way along the step, and returns its loss. */
export function tryStep(length: f64): f64 {
  for (let i = 0; i < rows; i += 2) {
    setPair(nextMargins, i, addProduct(pairAt(margins, i), f64x2.splat(length), pairAt(step, i)));
  }
  return isLogistic ? logisticLoss() : squaredLoss();
}

/** The logistic loss's convex conjugate at `scale` times the duals. */
export function logisticConjugate(scale: f64): f64 {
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
