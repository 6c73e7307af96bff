/** What a count's linear predictor is the logarithm of, and the fit by which chains start. */
import { checkNumber } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { invert } from '../../math/cholesky.js';
import { logTerm, MAX_MODE, maxLogRate, Series } from '../../math/com-poisson.js';
import { rowsOf } from '../../math/covariance.js';
import { COST, repeatGradually, sumGradually, vectorOf, type Pausing } from '../../math/pauses.js';
import { backtrack } from '../../math/search.js';
import {
  addScaled,
  clamp,
  dot,
  logSumExp,
  max,
  multiply,
  plusScaled,
  sum,
} from '../../math/vector.js';
import type { NormalApproximation } from '../abilities.js';
import type { Parameter } from '../model.js';
import { MAX_LOG_MEAN, RateSpline, SPLINE_NUS } from './rate-spline.js';
import { PRIOR_SD, type Design } from './table.js';

export const LINK_NAMES = ['mode', 'rate', 'mean'] as const;
export type LinkName = (typeof LINK_NAMES)[number];

interface Link {
  /** The range of ν. */
  readonly lower: number;
  readonly upper: number;
  logRates(predictors: Float64Array, nu: number): Pausing<Float64Array>;
  /** The largest predictor that is supported. */
  most(nu: number): number;
  /** If log λ is the predictor times a function of ν. */
  readonly scale?: (nu: number) => number;
}

/** That of summing one series. It grows with the root of the mean. */
export const SERIES_COST = 4000;

const MAX_STEPS = 100;
const DIFFERENCE = 1e-5;

export function linkOf(name: LinkName, spline = new RateSpline()): Link {
  if (name === 'mean') {
    return {
      ...SPLINE_NUS,
      most: () => MAX_LOG_MEAN,
      logRates(predictors, nu) {
        const slice = spline.at(nu);
        const logRateAt = (row: number) => slice.moveTo(predictors[row]).logRate;
        return vectorOf(predictors.length, logRateAt, COST.lookup);
      },
    };
  }
  const scale = (nu: number) => (name === 'mode' ? nu : 1);
  return {
    lower: 0.01,
    upper: 50,
    scale,
    logRates: (predictors, nu) => vectorOf(predictors.length, (row) => predictors[row] * scale(nu)),
    most: (nu) => (name === 'mode' ? Math.log(MAX_MODE) : maxLogRate(nu)),
  };
}

/** The option `nu`, whose range depends on the link. */
export function checkNu({ lower, upper }: Link, nu: number | undefined): number | undefined {
  return nu === undefined ? undefined : checkNumber('nu', nu, lower, upper);
}

export function nuParameter({ lower, upper }: Link, name = 'nu'): Parameter {
  return { name, prior: { type: 'log-uniform', lower, upper }, lower, upper };
}

export interface Regression {
  readonly design: Design;
  readonly counts: Float64Array;
  readonly link: Link;
}

/** The gradient and Fisher information of the coefficients and ν, with the default priors. */
function* scoring({ design, counts, link }: Regression, theta: Float64Array) {
  const size = theta.length;
  const [coefficients, nu] = [theta.subarray(0, -1), theta[size - 1]];
  const predictors = design.predict(coefficients);
  const logRates = yield* link.logRates(predictors, nu);
  const lowered = predictors.map((predictor) => predictor - DIFFERENCE);
  const lower = yield* link.logRates(lowered, nu);
  const flatter = yield* link.logRates(predictors, nu * (1 - DIFFERENCE));
  const series = new Series(nu);
  const gradient = theta.map((value, a) => (a < size - 1 ? -value / PRIOR_SD ** 2 : 0));
  const information = new Float64Array(size * size);
  const rows = rowsOf(information, size);
  rows.forEach((row, a) => (row[a] = a < size - 1 ? PRIOR_SD ** -2 : (0.25 / nu) ** 2));
  const slopes = new Float64Array(size);
  yield* repeatGradually(counts.length, SERIES_COST + size * size, (i) => {
    const x = design.x.subarray(i * (size - 1), (i + 1) * (size - 1));
    const moments = series.moments(logRates[i]);
    x.forEach((value, a) => (slopes[a] = (value * (logRates[i] - lower[i])) / DIFFERENCE));
    slopes[size - 1] = (logRates[i] - flatter[i]) / (nu * DIFFERENCE);
    addScaled(gradient, counts[i] - moments.mean, slopes);
    gradient[size - 1] += moments.factorialMean + logTerm(counts[i], 0, 1);
    rows.forEach((row, a) => {
      const isNu = a === size - 1;
      addScaled(row, moments.variance * slopes[a] - (isNu ? moments.covariance : 0), slopes);
      row[size - 1] += (isNu ? moments.factorialVariance : 0) - moments.covariance * slopes[a];
    });
  });
  return { gradient, information };
}

function* logPosterior({ design, counts, link }: Regression, theta: Float64Array): Pausing<number> {
  const [coefficients, nu] = [theta.subarray(0, -1), theta[theta.length - 1]];
  const predictors = design.predict(coefficients);
  if (!(max(predictors) < link.most(nu))) {
    return -Infinity;
  }
  const series = new Series(nu);
  const logRates = yield* link.logRates(predictors, nu);
  const termAt = (row: number) =>
    logTerm(counts[row], logRates[row], nu) - series.logZ(logRates[row]);
  return (
    (yield* sumGradually(counts.length, termAt, SERIES_COST)) -
    dot(coefficients, coefficients) / (2 * PRIOR_SD ** 2)
  );
}

/** Fisher scoring, with ν held where `isHeld` or at an end of its range. */
function* climb(
  regression: Regression,
  start: Float64Array,
  isHeld: boolean,
): Pausing<NormalApproximation> {
  const { lower, upper } = regression.link;
  const size = start.length;
  const withoutNu = (matrix: Float64Array) =>
    matrix.map((entry, at) => (at % size === size - 1 || at >= size * (size - 1) ? 0 : entry));
  let [theta, height] = [start, yield* logPosterior(regression, start)];
  for (let steps = 0; ; steps++) {
    const { gradient, information } = yield* scoring(regression, theta);
    const covariance = invert(isHeld ? withoutNu(information) : information, size);
    let step = multiply(covariance, gradient);
    const nu = theta[size - 1] + step[size - 1];
    if (theta[size - 1] === clamp(nu, lower, upper) && nu !== theta[size - 1]) {
      step = multiply(invert(withoutNu(information), size), gradient);
    }
    const [from, before] = [theta, height];
    const pointAt = (share: number) => {
      const next = plusScaled(from, share, step);
      next[size - 1] = clamp(next[size - 1], Math.max(lower, from[size - 1] / 3), upper);
      return next;
    };
    const found = yield* backtrack(
      (share) => logPosterior(regression, pointAt(share)),
      (reached) => reached > before,
      1e-6,
    );
    if (found.isAccepted) {
      [theta, height] = [pointAt(found.length), found.trial];
    }
    if (!(height - before > 1e-9) || steps === MAX_STEPS) {
      return { estimate: theta, covariance };
    }
  }
}

/** About the mode of the coefficients and then ν, or of the coefficients alone if `nu` is given. */
export function* fitCounts(regression: Regression, nu?: number): Pausing<NormalApproximation> {
  const { design, counts, link } = regression;
  const size = design.names.length;
  const start = new Float64Array(size + 1).fill(nu ?? 1, size);
  if (design.hasIntercept) {
    const level = Math.log(sum(counts)) - logSumExp(design.offsets);
    start[0] = Math.min(level, link.most(start[size]) - max(design.offsets) - 0.1);
  }
  if ((yield* logPosterior(regression, start)) === -Infinity) {
    const message = `An offset of ${max(design.offsets)} puts a count past the limit of ${MAX_MODE}. For sizes that are not logarithms, use exposure.`;
    throw new InputError('invalid-value', message);
  }
  const held = yield* climb(regression, start, true);
  if (nu === undefined) {
    return yield* climb(regression, held.estimate, false);
  }
  return {
    estimate: held.estimate.slice(0, size),
    covariance: held.covariance.filter((_, at) => at % (size + 1) < size && at < size * (size + 1)),
  };
}
