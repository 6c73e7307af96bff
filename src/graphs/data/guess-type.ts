/** The type that suits a column of numbers, from its own values alone. */
import { gammaShape, logGamma } from '../../math/gamma.js';
import { LOG_ROOT_TWO_PI } from '../../math/normal.js';
import { COST, keepGradually, sumGradually, type Pausing } from '../../math/pauses.js';
import { sum } from '../../math/vector.js';
import { xLogX } from '../../regression/losses/loss.js';
import type { NodeType, NodeTypeName } from './node-types.js';

/** A column's different values, in rising order, and how often each was seen. */
export interface Histogram {
  readonly values: Float64Array;
  readonly totals: Float64Array;
}

/** Fewer rows than this make a rare value. */
const FEW = 5;
/** The share of exact zeros among measurements that calls for an atom. */
const MANY_ZEROS = 0.05;

function* average({ values, totals }: Histogram, of: (value: number) => number): Pausing<number> {
  const total = yield* sumGradually(values.length, (k) => totals[k] * of(values[k]), COST.lookup);
  return total / sum(totals);
}

function* withoutZero({ values, totals }: Histogram): Pausing<Histogram> {
  const isKept = (k: number) => values[k] !== 0;
  return {
    values: yield* keepGradually(values, isKept),
    totals: yield* keepGradually(totals, isKept),
  };
}

/** The mean log-likelihood at the best fit, or NaN outside the support. */
const FITS = {
  *gaussian(histogram: Histogram): Pausing<number> {
    const mean = yield* average(histogram, (x) => x);
    const variance = yield* average(histogram, (x) => (x - mean) ** 2);
    return -0.5 * Math.log(variance) - LOG_ROOT_TWO_PI - 0.5;
  },
  *gamma(histogram: Histogram): Pausing<number> {
    const mean = yield* average(histogram, (x) => x);
    const meanLog = yield* average(histogram, Math.log);
    const shape = gammaShape(Math.log(mean) - meanLog);
    return shape > 0 && shape < Infinity
      ? shape * (Math.log(shape / mean) - 1) + (shape - 1) * meanLog - logGamma(shape)
      : NaN;
  },
  *poisson(histogram: Histogram, isTruncated = false): Pausing<number> {
    const mean = yield* average(histogram, (x) => x);
    let rate = mean;
    for (let k = 0; isTruncated && k < 50; k++) {
      rate = -mean * Math.expm1(-rate);
    }
    const kept = isTruncated ? Math.log(-Math.expm1(-rate)) : 0;
    const meanLogFactorial = yield* average(histogram, (x) => logGamma(x + 1));
    return mean * Math.log(rate) - rate - meanLogFactorial - kept;
  },
};

/** Whole numbers are levels if they are few and well filled, unless they start at 0 and tail off as counts do. */
export function looksLikeLevels(
  { values, totals }: Histogram,
  maxLevels: number,
  canCount: boolean,
): boolean {
  const rows = sum(totals);
  const tailsOff = values[0] === 0 && totals[totals.length - 1] < Math.max(FEW, rows / 100);
  return (
    values.length <= maxLevels &&
    values.every(Number.isInteger) &&
    (rows >= FEW * values.length || !totals.every(Number.isInteger)) &&
    !(canCount && tailsOff)
  );
}

/** The law of least BIC. Among whole numbers a density stands for a probability. */
export function* bestLaw(all: Histogram, allowed: readonly NodeTypeName[]): Pausing<NodeType> {
  if (!allowed.includes('poisson')) {
    return { type: 'gaussian' };
  }
  const rows = sum(all.totals);
  const rest = yield* withoutZero(all);
  const share = 1 - sum(rest.totals) / rows;
  const isWhole = all.values.every(Number.isInteger);
  const isCount = isWhole && all.values[0] >= 0;
  const hasAtom =
    all.values.includes(0) && share >= MANY_ZEROS && share * rows >= FEW && rest.values.length > 1;
  const inflated = (fit: number) =>
    hasAtom ? xLogX(share) + xLogX(1 - share) + (1 - share) * fit : NaN;
  // Gamma pays for one parameter more than it has, so that a tie goes to the Gaussian.
  const candidates: [NodeType, number, number][] = [
    [{ type: 'gaussian' }, 2, hasAtom && !isWhole ? NaN : yield* FITS.gaussian(all)],
    [{ type: 'gamma' }, 3, yield* FITS.gamma(all)],
    [{ type: 'gaussian', atoms: [0] }, 3, isCount ? NaN : inflated(yield* FITS.gaussian(rest))],
    [{ type: 'gamma', atoms: [0] }, 4, inflated(yield* FITS.gamma(rest))],
    [{ type: 'poisson' }, 1, isCount ? yield* FITS.poisson(all) : NaN],
    [{ type: 'poisson', atoms: [0] }, 2, isCount ? inflated(yield* FITS.poisson(rest, true)) : NaN],
  ];
  const price = Math.log(Math.max(rows, 2));
  const scored = candidates
    .map(([law, freedom, fit]) => ({ law, bic: freedom * price - 2 * rows * fit }))
    .filter(({ bic }) => Number.isFinite(bic));
  return scored.sort((a, b) => a.bic - b.bic).at(0)?.law ?? { type: 'gaussian' };
}
