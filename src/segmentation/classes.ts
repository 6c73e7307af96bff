/** The normal distributions of the classes: their priors, their start and their Gibbs updates. */
import { checkOptionNames, checkPositive, fieldsOf, invalidOption } from '../core/checks.js';
import type { ClassParameters } from '../kernels/hidden/kernel.js';
import { FINITE, readVector } from '../math/grid.js';
import { normalCdf, normalQuantile } from '../math/normal.js';
import type { RandomStream } from '../math/random.js';
import type { Prior } from '../models/prior.js';
import { kMeans } from './k-means.js';
import type { Pixels } from './pixels.js';

export interface SegmentPriors {
  /** Default: uniform from 0 to 2, or further for many classes. */
  readonly beta?: Prior;
  /** Normal, with one centre or one for each class. Default: the middle of the values, and a quarter of their range. */
  readonly mean?: { readonly centre: number | ArrayLike<number>; readonly sd: number };
  /** Each variance is scaled inverse χ². Default: the pooled sd of k-means, on 3 degrees of freedom. */
  readonly sd?: { readonly scale: number; readonly df: number };
}

export type Classes = Omit<ClassParameters, 'beta'>;

const DEGREES_OF_FREEDOM = 3;
/** Of the values' range: the least default sd, for images whose classes are nearly constant. */
const LEAST_SD = 1e-3;

/** A normal draw between two bounds, or `old` if they are too far out in its tail. */
function drawBetween(
  old: number,
  mean: number,
  sd: number,
  lower: number,
  upper: number,
  random: RandomStream,
) {
  const sign = lower > mean ? -1 : 1;
  const [from, to] = [lower, upper].map((bound) => normalCdf((sign * (bound - mean)) / sd));
  const share = from + (to - from) * random.uniform();
  const value = share > 1e-300 && share < 1 ? mean + sign * sd * normalQuantile(share) : old;
  return value > lower && value < upper ? value : old;
}

export class ClassModel {
  readonly start: Classes;
  /** Whether the priors say where each class is. */
  readonly isStartGiven: boolean;
  readonly #values: Float64Array;
  readonly #centres: Float64Array;
  readonly #meanSd: number;
  readonly #scale: number;
  readonly #df: number;
  readonly #areMeansFixed: boolean;
  readonly #isSdShared: boolean;

  constructor(
    { values, counts }: Pixels,
    classes: number,
    priors: SegmentPriors,
    { means, sharedSd }: { means: unknown; sharedSd: boolean },
  ) {
    if (means !== undefined && priors.mean !== undefined) {
      throw invalidOption('With means fixed, their prior', 'left out', priors.mean);
    }
    this.#areMeansFixed = means !== undefined;
    this.#isSdShared = sharedSd;
    const [least, most] = [values[0], values[counts.length - 1]];
    const clusters = kMeans(values, counts, classes);
    const pooled = Math.max(clusters.sd, LEAST_SD * (most - least));
    const {
      mean = { centre: (least + most) / 2, sd: (most - least) / 4 },
      sd = { scale: pooled, df: DEGREES_OF_FREEDOM },
    } = priors;
    checkOptionNames('The prior of the means', mean, ['centre', 'sd']);
    checkOptionNames('The prior of the sds', sd, ['scale', 'df']);
    const [name, centre] = this.#areMeansFixed
      ? ['means', means]
      : ['The centres of the means', fieldsOf(mean).centre];
    const isShared = typeof centre === 'number' && !this.#areMeansFixed;
    this.#values = values;
    this.#centres = readVector(
      name,
      isShared ? new Array<number>(classes).fill(centre) : centre,
      classes,
      FINITE,
    );
    if (!isShared && this.#centres.some((value, k) => value <= this.#centres[k - 1])) {
      throw invalidOption(name, 'in rising order', centre);
    }
    this.#meanSd = checkPositive('The prior sd of the means', mean.sd);
    this.#scale = checkPositive('The prior scale of the sds', sd.scale);
    this.#df = checkPositive('The prior df of the sds', sd.df);
    // A prior that tells the classes apart knows better than k-means, which assumes that all are present.
    this.isStartGiven =
      this.#areMeansFixed ||
      this.#centres[classes - 1] - this.#centres[0] > 2 * (classes - 1) * this.#meanSd;
    this.start = {
      means: this.isStartGiven ? this.#centres : clusters.centres,
      sds: new Float64Array(classes).fill(priors.sd ? Math.max(pooled, this.#scale) : pooled),
    };
  }

  /** `counts` has each class's number of pixels, bin after bin. The means stay in rising order. */
  update(old: Classes, counts: Int32Array, random: RandomStream): Classes {
    const [means, sds] = [old.means.slice(), old.sds.slice()];
    const values = this.#values;
    const totals = Array.from(means, (mean, k) => {
      let [count, sum, squares] = [0, 0, 0];
      for (let bin = 0, at = k; bin < values.length - 1; bin++, at += means.length) {
        const offset = values[bin] - mean;
        count += counts[at];
        sum += counts[at] * offset;
        squares += counts[at] * offset * offset;
      }
      return { count, sum, squares };
    });
    const drawVariance = (parts: typeof totals) =>
      parts.reduce((all, { squares }) => all + squares, this.#df * this.#scale ** 2) /
      (2 * random.gamma(parts.reduce((all, { count }) => all + count, this.#df) / 2));
    const shared = this.#isSdShared ? drawVariance(totals) : undefined;
    for (const [k, { count, sum }] of totals.entries()) {
      const variance = shared ?? drawVariance([totals[k]]);
      sds[k] = Math.sqrt(variance);
      if (this.#areMeansFixed) {
        continue;
      }
      const precision = count / variance + this.#meanSd ** -2;
      const centre =
        means[k] + (sum / variance + (this.#centres[k] - means[k]) / this.#meanSd ** 2) / precision;
      const [lower, upper] = [k > 0 ? means[k - 1] : -Infinity, means.at(k + 1) ?? Infinity];
      means[k] = drawBetween(means[k], centre, precision ** -0.5, lower, upper, random);
    }
    return { means, sds };
  }
}
