/** Two tests of whether a sample is from a density, by its derivatives alone (Kang, Hughes and Haran). */
import { factorGradually, solveCholesky } from '../../math/cholesky.js';
import { momentsGradually } from '../../math/covariance.js';
import { chiSquareQuantile } from '../../math/gamma.js';
import { inRanges, mapPausing, sumGradually, type Pausing } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { difference, dot, multiply, quantile, range } from '../../math/vector.js';

/** The outcome of one test of a sample. */
export interface TestResult {
  readonly statistic: number;
  /** One right sample in a hundred is above it. */
  readonly threshold: number;
  readonly passed: boolean;
}

/** The first name of `TestResult`. */
export type Verdict = TestResult;

export interface Diagnosis {
  /** Both tests pass, on enough draws for that to mean something. */
  readonly passed: boolean;
  readonly curvature: TestResult;
  readonly stein: TestResult;
  /** The draws that were tested, and how far apart they were. */
  readonly points: number;
  readonly thin: number;
  /** Whether the derivatives were computed, not simulated. */
  readonly exact: boolean;
  /** What to increase, unless it has passed. */
  readonly advice: string | null;
}

const LEVEL = 0.99;
const REPLICATES = 1000;

function resultOf(statistic: number, threshold: number): TestResult {
  return { statistic, threshold, passed: statistic <= threshold };
}

/** n·d̄ᵀW⁻¹d̄, where W is the terms' covariance about their mean, or else about 0. */
function* distanceFromZero(terms: readonly Float64Array[], isCentred: boolean): Pausing<number> {
  const size = terms[0].length;
  const { mean, covariance } = yield* momentsGradually(terms);
  const spread = covariance.map((entry, at) =>
    isCentred
      ? entry
      : entry * (1 - 1 / terms.length) + mean[at % size] * mean[Math.floor(at / size)],
  );
  const factor = yield* factorGradually(spread, size);
  return terms.length * dot(mean, solveCholesky(factor, mean.slice()));
}

/**
 * The curvature diagnostic. `terms` are the lower triangles of u·uᵀ + H, whose mean is 0 by Bartlett's
 * second identity. With `batch` above 1 they may be correlated, and batch means give their covariance.
 *
 * The terms are skewed, so with a few hundred of them χ² fails 2% to 10% of right samples. A statistic
 * past that threshold must therefore be past a bootstrap's as well.
 */
export function* curvatureTest(
  terms: readonly Float64Array[],
  batch: number,
  random: RandomStream,
): Pausing<TestResult> {
  const means = yield* mapPausing(range(Math.floor(terms.length / batch)), function* (k) {
    return (yield* momentsGradually(terms.slice(k * batch, (k + 1) * batch))).mean;
  });
  const statistic = yield* distanceFromZero(means, batch > 1);
  const threshold = chiSquareQuantile(LEVEL, terms[0].length);
  const { mean } = yield* momentsGradually(means);
  const centred = means.map((term) => difference(term, mean));
  const replicates = new Float64Array(REPLICATES);
  for (let k = 0; k < REPLICATES && statistic > threshold; k++) {
    const resampled = centred.map(() => centred[random.integer(centred.length)]);
    replicates[k] = yield* distanceFromZero(resampled, batch > 1);
    yield;
  }
  return resultOf(statistic, Math.max(threshold, quantile(replicates.sort(), LEVEL)));
}

/** `taper` is 0 at the bounds, and `pull` is the gradient of taper times density, over the density. */
export interface SteinPoint {
  readonly place: Float64Array;
  readonly taper: number;
  readonly pull: Float64Array;
}

/** The Stein kernel of the inverse multiquadric (1 + |x − y|²)^−½. */
export function steinKernel(x: SteinPoint, y: SteinPoint): number {
  let [squared, cross] = [0, 0];
  x.place.forEach((coordinate, a) => {
    squared += (coordinate - y.place[a]) ** 2;
    cross += (coordinate - y.place[a]) * (y.taper * x.pull[a] - x.taper * y.pull[a]);
  });
  const q = 1 + squared;
  const trace = x.taper * y.taper * (x.place.length - (3 * squared) / q);
  return (dot(x.pull, y.pull) + (cross + trace) / q) / Math.sqrt(q);
}

/** The kernel Stein discrepancy of nearly independent points, against a multinomial bootstrap. */
export function* steinTest(
  points: readonly SteinPoint[],
  random: RandomStream,
): Pausing<TestResult> {
  const count = points.length;
  const gram = new Float64Array(count * count);
  for (let i = 0; i < count; i++) {
    for (let j = 0; j < i; j++) {
      gram[i * count + j] = gram[j * count + i] = steinKernel(points[i], points[j]);
    }
    yield;
  }
  const replicates = new Float64Array(REPLICATES);
  for (let k = 0; k < REPLICATES; k++) {
    const weights = new Float64Array(count).fill(-1 / count);
    points.forEach(() => (weights[random.integer(count)] += 1 / count));
    const product = new Float64Array(count);
    yield* inRanges(count, count, (start, end) =>
      product.set(multiply(gram.subarray(start * count, end * count), weights), start),
    );
    replicates[k] = dot(weights, product);
  }
  const total = yield* sumGradually(gram.length, (at) => gram[at]);
  return resultOf(total / (count * (count - 1)), quantile(replicates.sort(), LEVEL));
}
