/** log h of a model's summaries, its gradient, and what they cost. */
import { numericalGradient } from '../math/differences.js';
import { COST, mapRows } from '../math/pauses.js';
import { dot, multiply } from '../math/vector.js';
import type { UnnormalizedDensity } from './abilities.js';
import type { Model } from './model.js';

export function logDensityOf(model: Model, theta: Float64Array, summary: Float64Array): number {
  return model.density ? model.density.log(theta, summary) : dot(theta, summary);
}

/** That of an exponential family whose statistics have coefficients that are functions of θ. */
export function curvedExponential(
  natural: (theta: Float64Array) => Float64Array,
): UnnormalizedDensity {
  return { natural, log: (theta, summary) => dot(natural(theta), summary) };
}

/** The coefficients of the summary in log h, if it is linear in the summary. */
export function coefficientsOf(model: Model, theta: Float64Array): Float64Array | undefined {
  return model.density ? model.density.natural?.(theta) : theta;
}

/** log h of the summaries that lie one after another in `flat`. */
export function* logDensitiesOf(model: Model, theta: Float64Array, flat: Float64Array) {
  const coefficients = coefficientsOf(model, theta);
  if (coefficients) {
    yield;
    return multiply(flat, coefficients);
  }
  const logOf = (summary: Float64Array) => logDensityOf(model, theta, summary);
  return Float64Array.from(yield* mapRows(flat, model.observed.length, densityCost(model), logOf));
}

/** That of log h, which without sufficient statistics is about that of a sweep. */
export function densityCost(model: Model): number {
  return model.density && !model.density.natural ? COST.call * model.size : COST.lookup;
}

export function scoreCost(model: Model): number {
  return 2 * model.parameters.length * densityCost(model);
}

/** The gradient of log h in θ: the summary itself in a natural exponential family, and otherwise by differences. */
export function scoreOf(model: Model, theta: Float64Array, summary: Float64Array): Float64Array {
  return model.density
    ? numericalGradient((at) => logDensityOf(model, at, summary), theta)
    : summary;
}

/** Those of the summaries that lie one after another in `flat`. */
export function scoresOf(model: Model, theta: Float64Array, flat: Float64Array) {
  return mapRows(flat, model.observed.length, scoreCost(model), (summary) =>
    scoreOf(model, theta, summary),
  );
}
