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
function drawBetween(old: number, mean: number, sd: number, ends: number[], random: RandomStream) {
  const [lower, upper] = ends;
  const sign = lower > mean ? -1 : 1;
  const [from, to] = ends.map((bound) => normalCdf((sign * (bound - mean)) / sd));
  const share = from + (to - from) * random.uniform();
  const value = share > 1e-300 && share < 1 ? mean + sign * sd * normalQuantile(share) : old;
  return value > lower && value < upper ? value : old;
}

export type ClassModel = ReturnType<typeof classModelOf>;

export function classModelOf(
  { values, counts: sizes }: Pixels,
  classes: number,
  priors: SegmentPriors,
  { means: fixed, sharedSd }: { means: unknown; sharedSd: boolean },
) {
  const areMeansFixed = fixed !== undefined;
  if (areMeansFixed && priors.mean !== undefined) {
    throw invalidOption('With means fixed, their prior', 'left out', priors.mean);
  }
  const [least, most] = [values[0], values[sizes.length - 1]];
  const clusters = kMeans(values, sizes, classes);
  const pooled = Math.max(clusters.sd, LEAST_SD * (most - least));
  const {
    mean: ofMeans = { centre: (least + most) / 2, sd: (most - least) / 4 },
    sd: ofSds = { scale: pooled, df: DEGREES_OF_FREEDOM },
  } = priors;
  checkOptionNames('The prior of the means', ofMeans, ['centre', 'sd']);
  checkOptionNames('The prior of the sds', ofSds, ['scale', 'df']);
  const name = areMeansFixed ? 'means' : 'The centres of the means';
  const given = areMeansFixed ? fixed : fieldsOf(ofMeans).centre;
  const isShared = typeof given === 'number' && !areMeansFixed;
  const listed = isShared ? new Array<number>(classes).fill(given) : given;
  const centres = readVector(name, listed, classes, FINITE);
  if (!isShared && centres.some((value, k) => value <= centres[k - 1])) {
    throw invalidOption(name, 'in rising order', given);
  }
  const meanSd = checkPositive('The prior sd of the means', ofMeans.sd);
  const scale = checkPositive('The prior scale of the sds', ofSds.scale);
  const df = checkPositive('The prior df of the sds', ofSds.df);
  // A prior that tells the classes apart knows better than k-means, which assumes that all are present.
  const isStartGiven =
    areMeansFixed || centres[classes - 1] - centres[0] > 2 * (classes - 1) * meanSd;
  const start: Classes = {
    means: isStartGiven ? centres : clusters.centres,
    sds: new Float64Array(classes).fill(priors.sd ? Math.max(pooled, scale) : pooled),
  };

  /** `counts` has each class's number of pixels, bin after bin. The means stay in rising order. */
  function update(old: Classes, counts: Int32Array, random: RandomStream): Classes {
    const [means, sds] = [old.means.slice(), old.sds.slice()];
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
      parts.reduce((all, { squares }) => all + squares, df * scale ** 2) /
      (2 * random.gamma(parts.reduce((all, { count }) => all + count, df) / 2));
    const shared = sharedSd ? drawVariance(totals) : undefined;
    for (const [k, { count, sum }] of totals.entries()) {
      const variance = shared ?? drawVariance([totals[k]]);
      sds[k] = Math.sqrt(variance);
      if (!areMeansFixed) {
        const precision = count / variance + meanSd ** -2;
        const shift = (sum / variance + (centres[k] - means[k]) / meanSd ** 2) / precision;
        const ends = [k > 0 ? means[k - 1] : -Infinity, means.at(k + 1) ?? Infinity];
        means[k] = drawBetween(means[k], means[k] + shift, precision ** -0.5, ends, random);
      }
    }
    return { means, sds };
  }
  return { start, isStartGiven, update };
}
