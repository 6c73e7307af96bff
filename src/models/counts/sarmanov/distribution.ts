/** The multivariate Conway-Maxwell-Poisson distribution, as public API. */
import {
  checkInteger,
  checkNumber,
  checkOptionNames,
  invalidOption,
  isList,
} from '../../../core/checks.js';
import type { Reported } from '../../../engine/run.js';
import { Envelope } from '../../../kernels/counts/envelope.js';
import { ScheduledCounts } from '../../../kernels/counts/scheduled.js';
import { logTerm, Series } from '../../../math/com-poisson.js';
import { FINITE, readVector } from '../../../math/grid.js';
import { finish } from '../../../math/pauses.js';
import { RandomStream } from '../../../math/random.js';
import { randomSeed } from '../../../math/threefry.js';
import {
  openBatch,
  PARAMETER_NAMES,
  readBatch,
  type ComPoissonParameters,
  type ComPoissonSampleOptions,
} from '../distribution.js';
import { deltaBounds, Dependence, MAX_MARGINS, OMEGAS, pairsAmong } from './dependence.js';
import { estimateRatio, RATIO_METHOD, type RatioMethod } from './ratios.js';

export interface MultivariateComPoissonParameters extends ComPoissonParameters<
  number | ArrayLike<number>
> {
  /** From 0.001 to 50. */
  readonly omega: number;
  /** One for each pair, in the order (0, 1), (0, 2), (1, 2), (0, 3) and so on. Default: 0. */
  readonly delta?: number | ArrayLike<number>;
}

export interface MarginPair {
  readonly margins: [number, number];
  readonly correlation: number;
  /** The range of the pair's delta, and the correlations at its ends. */
  readonly deltaBounds: [number, number];
  readonly correlationBounds: [number, number];
}

export interface MultivariateComPoisson {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  /** For each margin, the mean of e^(−omega·x). */
  readonly ratios: Float64Array;
  readonly pairs: MarginPair[];
  logProbability(counts: ArrayLike<number>): number;
  /** Exact draws, as a list for each margin. */
  sample(draws: number, seed?: number): Float64Array[];
}

export interface ComPoissonRatioOptions extends ComPoissonSampleOptions {
  readonly omega: number;
  /** Default: `importance`. */
  readonly method?: RatioMethod;
}

export const RATIO_DRAWS = 10_000;
const MAX_DRAWS = 2 ** 24;

/** The lists of the margins' parameters have 2 to 12 entries. */
export function multivariateComPoisson(
  parameters: MultivariateComPoissonParameters,
): MultivariateComPoisson {
  checkOptionNames('multivariateComPoisson', parameters, [...PARAMETER_NAMES, 'omega', 'delta']);
  const { logRates, nus } = finish(readBatch(parameters));
  const size = checkInteger('The number of margins', nus.length, 2, MAX_MARGINS);
  const omega = checkNumber('omega', parameters.omega, OMEGAS.lower, OMEGAS.upper);
  const [places, { delta = 0 }] = [pairsAmong(size), parameters];
  const listed = isList(delta) ? delta : places.map(() => delta);
  const deltas = readVector('delta', listed, places.length, FINITE);
  const margins = Array.from(nus, (nu, k) => {
    const [plain, tilted] = [0, omega].map((shift) => new Series(nu).moments(logRates[k] - shift));
    const ratio = Math.exp(tilted.logZ - plain.logZ);
    // The covariance of x and φ, over the sd of x.
    const lean = (ratio * (tilted.mean - plain.mean)) / Math.sqrt(plain.variance);
    return { ...plain, ratio, lean };
  });
  const pairs = places.map(([j, k], at): MarginPair => {
    const [lower, upper] = deltaBounds(margins[j].ratio, margins[k].ratio);
    if (!(deltas[at] >= lower && deltas[at] <= upper)) {
      const name = `The delta of margins ${j} and ${k}`;
      throw invalidOption(name, `from ${lower} to ${upper}`, deltas[at]);
    }
    const scale = (margins[j].lean * margins[k].lean) / places.length;
    return {
      margins: [j, k],
      correlation: scale * deltas[at],
      deltaBounds: [lower, upper],
      correlationBounds: [scale * lower, scale * upper],
    };
  });
  const [mean, variance, ratios] = (['mean', 'variance', 'ratio'] as const).map((key) =>
    Float64Array.from(margins, (margin) => margin[key]),
  );
  const dependence = new Dependence(size, omega, deltas);
  return {
    mean,
    variance,
    ratios: ratios.slice(),
    pairs,
    logProbability(given) {
      const counts = readVector('counts', given, size, FINITE);
      const logOf = (total: number, count: number, k: number) =>
        total + logTerm(count, logRates[k], nus[k]) - margins[k].logZ;
      return counts.every((count) => Number.isInteger(count) && count >= 0)
        ? counts.reduce(logOf, Math.log(Math.max(0, dependence.bracket(counts, ratios, 0))))
        : -Infinity;
    },
    sample(draws, seed = randomSeed()) {
      const random = new RandomStream(checkInteger('seed', seed, 0));
      checkInteger('draws', draws, 1, MAX_DRAWS);
      const columns = margins.map(() => new Float64Array(draws));
      const envelopes = margins.map((_, k) => new Envelope().set(logRates[k], nus[k]));
      const row = new Float64Array(size);
      for (let draw = 0; draw < draws; draw++) {
        dependence.draw(row, ratios, 0, (k) => envelopes[k], random);
        row.forEach((count, k) => (columns[k][draw] = count));
      }
      return columns;
    },
  };
}

/** For each distribution, an estimate of Z(rate·e^−omega, nu)/Z(rate, nu) from 10,000 `draws` by default. */
export async function estimateComPoissonRatio(
  options: ComPoissonRatioOptions,
): Promise<Reported & { readonly ratios: Float64Array }> {
  const others = ['omega', 'method', 'draws', 'seed'];
  const { session, seed, batch } = await openBatch('estimateComPoissonRatio', options, others);
  const { logRates, nus } = batch;
  const settings = {
    omega: checkNumber('omega', options.omega, OMEGAS.lower, OMEGAS.upper),
    method: RATIO_METHOD.read('method', options.method),
    draws: checkInteger('draws', options.draws ?? RATIO_DRAWS, 1, MAX_DRAWS),
  };
  const [random, ratios] = [new RandomStream(seed), new Float64Array(nus.length)];
  const kernel = new ScheduledCounts(session, seed);
  try {
    for (const [k, nu] of nus.entries()) {
      ratios[k] = await estimateRatio(kernel, { logRate: logRates[k], nu }, settings, random);
    }
  } finally {
    kernel.destroy();
  }
  return { ratios, ...session.log.finish(seed) };
}
