/** What a Newton iteration asks of a point. Its twins are in src/regression/solvers/proximal-newton.ts. */
import { add, addProduct, addScaled, at, dot, pairAt, setPair, sumOf } from '../doubles';
import { forecastSoftmax } from './softmax';
import {
  basis,
  change,
  classes,
  curvatures,
  duals,
  gradient,
  l1,
  nextSlopes,
  ridge,
  rows,
  size,
  slopes,
  span,
  step,
  swapPoints,
  weights,
} from './state';

/** The penalty at `length` of the way along the change. */
export function penaltyAt(lambda: f64, length: f64): f64 {
  let total: f64 = 0;
  for (let slot = 0; slot < size; slot++) {
    const weight = abs(at(weights, slot) + (length > 0 ? length * at(change, slot) : 0));
    total += weight === 0 ? 0 : weight * (at(l1, slot) + (at(ridge, slot) * weight) / 2);
  }
  return lambda * total;
}

export function largestViolation(lambda: f64): f64 {
  let largest: f64 = 0;
  for (let slot = 0; slot < size; slot++) {
    const weight = at(weights, slot);
    const slope = at(gradient, slot) + lambda * at(ridge, slot) * weight;
    const kink = lambda * at(l1, slot);
    largest = max(largest, weight === 0 ? abs(slope) - kink : abs(slope + copysign(kink, weight)));
  }
  return largest;
}

/** The loss's first-order change along the step. */
export function lossSlope(): f64 {
  return dot(gradient, change, size);
}

export function acceptStep(length: f64): void {
  for (let slot = 0; slot < size; slot++) {
    add(weights, slot, length * at(change, slot));
  }
  swapPoints();
}

let gain: f64 = 0;

export function lastGain(): f64 {
  return gain;
}

/**
 * After a full step, makes the duals the slopes that the model foretold, within a `radius` of
 * margins from the true ones. Returns what their distance from those adds to the gap.
 */
export function forecastDuals(radius: f64): f64 {
  if (classes > 1) {
    const sums = forecastSoftmax(radius);
    gain = f64x2.extract_lane(sums, 0) / 2;
    return f64x2.extract_lane(sums, 1) / 2;
  }
  let gains = f64x2.splat(0);
  let errors = gains;
  for (let i = 0; i < rows; i += 2) {
    const bend = f64x2.mul(pairAt(basis, i), pairAt(step, i));
    const miss = f64x2.sub(f64x2.add(pairAt(nextSlopes, i), bend), pairAt(slopes, i));
    const bound = f64x2.mul(f64x2.splat(radius), pairAt(curvatures, i));
    const allowed = f64x2.pmax(f64x2.pmin(miss, bound), f64x2.neg(bound));
    const shift = v128.and(
      f64x2.div(allowed, pairAt(curvatures, i)),
      f64x2.gt(bound, f64x2.splat(0)),
    );
    gains = addProduct(gains, bend, pairAt(step, i));
    errors = addProduct(errors, miss, shift);
    setPair(duals, i, f64x2.add(pairAt(slopes, i), allowed));
  }
  gain = sumOf(gains) / 2;
  return sumOf(errors) / 2;
}

export function plainDuals(): void {
  memory.copy(duals, slopes, 8 * span);
}

/** With one class, makes the duals orthogonal to the intercept, as a Newton step on it would. */
export function centreDuals(): void {
  let total = f64x2.splat(0);
  let curvature = total;
  for (let i = 0; i < rows; i += 2) {
    total = f64x2.add(total, pairAt(duals, i));
    curvature = f64x2.add(curvature, pairAt(curvatures, i));
  }
  addScaled(duals, -sumOf(total) / sumOf(curvature), curvatures, rows);
}
