/** The gradient u and Hessian H of the log posterior at some draws, in whitened coordinates. */
import {
  derivativesFrom,
  numericalDerivatives,
  stencilAround,
  type Derivatives,
} from '../../math/differences.js';
import { mapGradually, mapPausing } from '../../math/pauses.js';
import { difference, logSumExp } from '../../math/vector.js';
import type { Whitening } from '../../math/whitening.js';
import type { Lengths } from '../../models/abilities.js';
import { densityCost, logDensitiesOf, logDensityOf } from '../../models/density.js';
import { need } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { simulateAt } from '../driver/simulation.js';
import type { SteinPoint } from './statistics.js';

/** θ, and the data that it was drawn for. */
export interface Draw {
  readonly theta: Float64Array;
  readonly summary: Float64Array;
}

/** In posterior sds. It shrinks next to a bound. */
const STEP = { first: 0.01, least: 1e-6 };

function stencilOf({ prior }: Context, whitening: Whitening, theta: Float64Array) {
  for (let step = STEP.first; ; step /= 4) {
    const points = stencilAround(whitening.placeOf(theta), step).map((place) =>
      whitening.pointOf(place),
    );
    if (points.every((point) => prior.log(point) > -Infinity)) {
      return { points, step };
    }
    if (step < STEP.least) {
      return { points: points.map(() => theta), step };
    }
  }
}

/**
 * Two independent estimates for each draw, or the exact values twice if there are no `lengths`. The
 * derivatives of an importance-sampling estimate of log Z are just the moments of the simulated scores.
 */
export async function derivativesAt(
  context: Context,
  whitening: Whitening,
  draws: readonly Draw[],
  lengths: Lengths | undefined,
): Promise<Derivatives[][]> {
  const { model, prior, session } = context;
  const twice = draws.flatMap(({ theta }) => [theta, theta]);
  const simulated = lengths ? await simulateAt(context, twice, lengths) : [];
  const compute = lengths ? undefined : need(model, 'normalizer')();
  /** log Z at `points`, less that at θ, from draws there. */
  function* sampled(theta: Float64Array, points: Float64Array[], flat: Float64Array) {
    const base = yield* logDensitiesOf(model, theta, flat);
    return yield* mapPausing(points, function* (point) {
      return logSumExp(difference(yield* logDensitiesOf(model, point, flat), base));
    });
  }
  function* derivativesOf({ theta, summary }: Draw, k: number) {
    const { points, step } = stencilOf(context, whitening, theta);
    const heightAt = (point: Float64Array) =>
      prior.log(point) + logDensityOf(model, point, summary);
    const known = yield* mapGradually(points, densityCost(model), heightAt);
    const exact = compute && (yield* mapPausing(points, compute));
    return yield* mapPausing([2 * k, 2 * k + 1], function* (chain) {
      const logZs = exact ?? (yield* sampled(theta, points, simulated[chain]));
      const heights = known.map((height, at) => height - logZs[at]);
      return derivativesFrom(heights, theta.length, step);
    });
  }
  return session.job.drive(mapPausing(draws, derivativesOf));
}

/**
 * The lower triangle of the second derivatives of taper² times posterior, over the posterior. Far from
 * any bound that is u·uᵀ + H. Products across the two estimates make it unbiased for any number of
 * auxiliary draws: their gap measures what the covariance within each chain has missed.
 */
export function curvatureTerm(
  place: Float64Array,
  taper: (place: Float64Array) => number,
  [first, second]: readonly Derivatives[],
): Float64Array {
  const size = place.length;
  const weight = numericalDerivatives((point) => taper(point) ** 2, place, STEP.first);
  const gap = difference(first.gradient, second.gradient);
  const u = first.gradient.map((slope, a) => slope - gap[a] / 2);
  const terms = [];
  for (let a = 0; a < size; a++) {
    for (let b = 0, at = a * size; b <= a; b++, at++) {
      const hessian = (first.hessian[at] + second.hessian[at]) / 2;
      const plain = u[a] * u[b] + hessian - 0.75 * gap[a] * gap[b];
      const cross = weight.gradient[a] * u[b] + u[a] * weight.gradient[b];
      terms.push(weight.value * plain + cross + weight.hessian[at]);
    }
  }
  return Float64Array.from(terms);
}

export function steinPoint(
  place: Float64Array,
  taper: (place: Float64Array) => number,
  [first, second]: readonly Derivatives[],
): SteinPoint {
  const { value, gradient } = numericalDerivatives(taper, place, STEP.first);
  const pull = gradient.map(
    (slope, a) => slope + (value * (first.gradient[a] + second.gradient[a])) / 2,
  );
  return { place, taper: value, pull };
}
