/** What a Newton iteration asks of a point. Its twins are in src/regression/solvers/proximal-newton.ts. */
import { EARLIER_MARGINS, EARLIER_WEIGHTS, SPARE } from '../../src/kernels/lasso/constants';
import { addScaled, at, dot, pairAt, set, setPair } from '../doubles';
import { findPulls } from './group-pulls';
import { stopGroupsAtZero, sumOfNorms } from './group-terms';
import { isGrouped } from './groups';
import { curve } from './losses';
import {
  change,
  curvatures,
  gradient,
  l1,
  margins,
  nextMargins,
  ridge,
  rowArray,
  size,
  slotArray,
  span,
  step,
  swapPoints,
  weights,
} from './state';

/** The penalty at `length` of the way along the change. */
export function penaltyAt(lambda: f64, length: f64): f64 {
  let total = isGrouped ? sumOfNorms(length) : 0;
  for (let slot = 0; slot < size; slot++) {
    const weight = abs(at(weights, slot) + (length > 0 ? length * at(change, slot) : 0));
    total += weight * (at(l1, slot) + 0.5 * at(ridge, slot) * weight);
  }
  return lambda * total;
}

/** It is NaN if any slope is. */
export function largestViolation(lambda: f64): f64 {
  if (isGrouped) {
    return findPulls(weights, gradient, slotArray(SPARE), lambda, 0);
  }
  let largest: f64 = 0;
  for (let slot = 0; slot < size; slot++) {
    const weight = at(weights, slot);
    const slope = at(gradient, slot) + lambda * at(ridge, slot) * weight;
    const kink = lambda * at(l1, slot);
    const violation = weight === 0 ? abs(slope) - kink : abs(slope + copysign(kink, weight));
    if (!(violation <= largest)) {
      largest = max(largest, violation);
    }
  }
  return largest;
}

/** The loss's first-order change along the step. */
export function lossSlope(): f64 {
  return dot(gradient, change, size);
}

export function acceptStep(length: f64): void {
  addScaled(weights, length, change, size);
  swapPoints();
}

/** The loss's curvature along the last step, at its end. */
export function curvatureAlongStep(): f64 {
  return curve(curvatures, step, nextMargins);
}

export function markStride(): void {
  memory.copy(slotArray(EARLIER_WEIGHTS), weights, 8 * size);
  memory.copy(rowArray(EARLIER_MARGINS), margins, 8 * span);
}

/**
 * Makes the change `ratio` times that since the last call or `markStride`, but no weight crosses 0. The step in the margins
 * is `carried` times theirs, and still lacks the product with `rest`.
 */
export function continueStride(ratio: f64, carried: f64, rest: usize): void {
  const earlier = slotArray(EARLIER_WEIGHTS);
  for (let slot = 0; slot < size; slot++) {
    const weight = at(weights, slot);
    const stride = weight - at(earlier, slot);
    const isStopped = weight * (weight + ratio * stride) <= 0 && at(l1, slot) > 0;
    set(change, slot, isStopped ? -weight : ratio * stride);
    set(rest, slot, at(change, slot) - carried * stride);
    set(earlier, slot, weight);
  }
  if (isGrouped) {
    stopGroupsAtZero(rest);
  }
  const before = rowArray(EARLIER_MARGINS);
  for (let i = 0, end = span; i < end; i += 2) {
    const stride = f64x2.sub(pairAt(margins, i), pairAt(before, i));
    setPair(step, i, f64x2.mul(f64x2.splat(carried), stride));
    setPair(before, i, pairAt(margins, i));
  }
}
