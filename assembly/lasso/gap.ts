/**
 * The duality gap of src/regression/certificate.ts, as a sum of terms that are each at least 0: one for
 * every margin and one for every weight. So nothing cancels, and no logarithm is needed.
 *
 * A margin's term is at most δ²/(2·(c − L·|δ|)), where δ is its dual less its slope and c its curvature, if the
 * curvature falls by at most L for a unit of slope. L is 1/(2·radius), for the loss's radius of trust.
 */
import { BASIS } from '../../src/kernels/lasso/constants';
import { addProduct, at, pairAt, setPair, sumOf } from '../doubles';
import { sumOfNorms, worstGroup } from './group-terms';
import { isGrouped, l2Of } from './groups';
import { curve } from './losses';
import { shareOf } from './softmax';
import {
  allNorms,
  classes,
  correlations,
  curvatures,
  duals,
  gradient,
  l1,
  nextSlopes,
  placeOf,
  ridge,
  rowArray,
  rowCount,
  size,
  slopes,
  span,
  step,
  weights,
} from './state';

/** The margins' terms at the duals; Σ dual²/c; and the largest L·|dual|/c. */
let atDuals: f64 = 0;
let spread: f64 = 0;
let steepest: f64 = 0;
let gain: f64 = 0;

/** The fall of the objective that the model foretold for the last step. */
export function lastGain(): f64 {
  return gain;
}

/** The δ of a row's classes must add up to 0. This leaves them among the duals. */
function balanceMisses(under: usize, stiffness: f64, radius: f64): void {
  const bound = f64x2.splat(radius);
  gain = 0.5 * stiffness * curve(under, step, duals);
  for (let i = 0, end = span; i < end; i += 2) {
    const foretold = addProduct(pairAt(nextSlopes, i), f64x2.splat(stiffness), pairAt(duals, i));
    const shift = shareOf(f64x2.sub(foretold, pairAt(slopes, i)), pairAt(curvatures, i));
    setPair(duals, i, f64x2.pmax(f64x2.pmin(shift, bound), f64x2.neg(bound)));
  }
  curve(curvatures, duals, duals);
}

/**
 * After a full step, makes the duals the slopes that the model foretold, within a `radius` of margins from
 * the true ones. With a `stiffness` of 0 they are just the slopes. Returns the margins' terms.
 */
export function chooseDuals(radius: f64, stiffness: f64, isByGram: bool): f64 {
  // The curvatures before the step follow its slopes.
  const under = isByGram ? rowArray(BASIS) : nextSlopes + 8 * span;
  const isBalanced = classes > 1;
  if (stiffness > 0 && isBalanced) {
    balanceMisses(under, stiffness, radius);
  }
  const zeros = f64x2.splat(0);
  const steepness = f64x2.splat(1 / radius);
  let gains = zeros;
  let terms = zeros;
  let spreads = zeros;
  let steepests = zeros;
  for (let i = 0, end = span; i < end; i += 2) {
    const curvature = pairAt(curvatures, i);
    const slope = pairAt(slopes, i);
    let miss = zeros;
    if (stiffness > 0 && isBalanced) {
      miss = pairAt(duals, i);
    } else if (stiffness > 0) {
      const bend = f64x2.mul(f64x2.mul(f64x2.splat(stiffness), pairAt(under, i)), pairAt(step, i));
      const bound = f64x2.mul(f64x2.splat(radius), curvature);
      miss = f64x2.sub(f64x2.add(pairAt(nextSlopes, i), bend), slope);
      miss = f64x2.pmax(f64x2.pmin(miss, bound), f64x2.neg(bound));
      gains = addProduct(gains, bend, pairAt(step, i));
    }
    const inverse = f64x2.div(
      f64x2.splat(1),
      f64x2.add(curvature, f64x2.splat(f64.MIN_NORMAL_VALUE)),
    );
    const dual = f64x2.add(slope, miss);
    const shift = f64x2.mul(miss, inverse);
    const whole = f64x2.mul(dual, inverse);
    // Within the radius, 1/(1 − L·|shift|) is at most this, even for several classes.
    const widening = addProduct(f64x2.splat(1), f64x2.abs(shift), steepness);
    terms = addProduct(terms, f64x2.mul(miss, shift), widening);
    spreads = addProduct(spreads, dual, whole);
    steepests = f64x2.pmax(steepests, f64x2.abs(whole));
    setPair(duals, i, dual);
  }
  gain = isBalanced ? gain : sumOf(gains) / 2;
  spread = sumOf(spreads);
  steepest = sumOf(steepests) / (2 * radius);
  return (atDuals = sumOf(terms) / 2);
}

/** For duals that are just the slopes. */
export function copyGradient(): void {
  memory.copy(correlations, gradient, 8 * size);
}

/** The largest correlation of a slot with no ridge over its limit, or 1. The duals are divided by this. */
export function worstInside(lambda: f64): f64 {
  if (isGrouped) {
    return worstGroup(lambda);
  }
  let worst: f64 = 1;
  for (let slot = 0; slot < size; slot++) {
    const limit = lambda * at(l1, slot);
    if (abs(at(correlations, slot)) > worst * limit && at(ridge, slot) === 0 && limit > 0) {
      worst = abs(at(correlations, slot)) / limit;
    }
  }
  return worst;
}

/** The margins' terms at `scale` times the duals. It is infinite if that takes some row too far from its slope. */
export function marginTerms(scale: f64): f64 {
  const shrinking = 1 - scale;
  const left = 1 - 2 * shrinking * steepest;
  if (shrinking === 0 || !(left > 0)) {
    return shrinking === 0 ? atDuals : Infinity;
  }
  const root = sqrt(atDuals) + shrinking * sqrt(spread);
  return (root * root) / left;
}

/**
 * The weights' terms. That of a free weight is its correlation, which is next to 0, times its distance from
 * the optimum. This is taken to be at most its own size and what would move the margins by 1.
 */
export function weightTerms(lambda: f64, scale: f64): f64 {
  let total = isGrouped ? lambda * sumOfNorms(0) : 0;
  for (let slot = 0; slot < size; slot++) {
    const weight = at(weights, slot);
    const correlation = scale * at(correlations, slot);
    const kink = lambda * at(l1, slot);
    const stiffness = lambda * at(ridge, slot);
    if (stiffness > 0) {
      const excess = max(0, abs(correlation) - kink);
      total += 0.5 * (stiffness * weight * weight + (excess * excess) / stiffness);
    } else if (kink === 0 && !(isGrouped && l2Of(slot) > 0)) {
      total += abs(correlation) * (abs(weight) + sqrt(f64(rowCount)) / at(allNorms, placeOf(slot)));
      continue;
    }
    total += kink * abs(weight) + correlation * weight;
  }
  return max(0, total);
}
