/** Armijo backtracking along any curve, with cubic interpolation (Schmidt 2010, §2.6.1). */
import { SUFFICIENT_DECREASE } from '../math/search.js';
import { clamp, difference, dot } from '../math/vector.js';
import { evaluateAt, type Composite, type Iterate } from './composite.js';

// The thesis's ξ₁ and ξ₂.
const LEAST_SHRINK = 0.6;
const MOST_SHRINK = 1e-3;
const MAX_TRIALS = 40;
/** Near a minimum, steps still improve x after they have ceased to change the value in f64. */
export const VALUE_ROUNDING = 1e-14;

/** Where on [0, 1] the cubic with these end slopes and this rise is lowest. */
function cubicMinimum(rise: number, startSlope: number, endSlope: number): number {
  const a = startSlope + endSlope - 3 * rise;
  const b = Math.sqrt(a * a - startSlope * endSlope);
  const place = 1 - (endSlope + b - a) / (endSlope - startSlope + 2 * b);
  return Number.isFinite(place) ? clamp(place, MOST_SHRINK, LEAST_SHRINK) : 0.5;
}

/** The straight curve, which ends exactly at `to`, with its zeros. */
export function lineBetween(from: Float64Array, to: Float64Array) {
  return (length: number) => (length < 1 ? from.map((x, i) => x + length * (to[i] - x)) : to);
}

/**
 * Tries `curve(1)` and then shorter lengths, for a point far enough below `reference`.
 * Returns undefined if there is none.
 */
export async function searchCurve(
  objective: Composite,
  from: Iterate,
  curve: (length: number) => Float64Array | Promise<Float64Array>,
  reference = from.value,
): Promise<Iterate | undefined> {
  const noise = VALUE_ROUNDING * Math.abs(from.value);
  for (let trial = 0, length = 1; trial < MAX_TRIALS; trial++) {
    const x = await curve(length);
    const step = difference(x, from.x);
    if (step.every((change) => change === 0)) {
      break;
    }
    const next = await evaluateAt(objective, x);
    const penaltyRise = next.penalty - from.penalty;
    const slope = dot(from.gradient, step) + penaltyRise;
    if (next.value <= reference + SUFFICIENT_DECREASE * Math.min(0, slope) + noise) {
      return next;
    }
    length *= cubicMinimum(next.value - from.value, slope, dot(next.gradient, step) + penaltyRise);
  }
  return undefined;
}
