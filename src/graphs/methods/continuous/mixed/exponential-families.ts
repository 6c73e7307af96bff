/** The exponential families of a vector-space field (Tansey et al. 2015, §3). */
import { digamma, gammaShape, logGamma, trigamma } from '../../../../math/gamma.js';
import type { RandomStream } from '../../../../math/random.js';
import { sum } from '../../../../math/vector.js';

/** p(x) = exp(η·B(x) + C(x) − A(η)). A value has several numbers only if it is a vector. */
export interface ExponentialFamily {
  /** The number of statistics. */
  readonly size: number;
  /** Fills in B. */
  statistics(value: Float64Array, into: Float64Array): void;
  /** Returns A, or Infinity outside its domain. Fills in the mean of B and, if asked, its covariance. */
  partition(eta: Float64Array, mean: Float64Array, covariance?: Float64Array): number;
  /** An η of the domain under which B has about this mean. */
  start(mean: Float64Array): Float64Array;
  draw(eta: Float64Array, random: RandomStream, value: Float64Array): void;
  /** For a family of whole numbers, C. It is −Infinity outside the support. */
  logBase?(value: number): number;
}

/** A level or an atom that a sample lacks starts at this share. */
export const LEAST_SHARE = 1e-9;

/** An indicator of each level but the first. With two levels it is Bernoulli's. */
export function categorical(levels: number): ExponentialFamily {
  const size = Math.max(0, levels - 1);
  const shares = new Float64Array(size);
  const partition = (eta: Float64Array, mean: Float64Array, covariance?: Float64Array) => {
    let top = 0;
    for (let a = 0; a < size; a++) {
      top = Math.max(top, eta[a]);
    }
    let total = top === 0 ? 1 : Math.exp(-top);
    for (let a = 0; a < size; a++) {
      total += mean[a] = Math.exp(eta[a] - top);
    }
    for (let a = 0; a < size; a++) {
      mean[a] /= total;
    }
    for (let a = 0; covariance && a < size; a++) {
      for (let b = 0; b < size; b++) {
        covariance[a * size + b] = mean[a] * (Number(a === b) - mean[b]);
      }
    }
    return top + Math.log(total);
  };
  return {
    size,
    partition,
    statistics: ([level], into) => into.forEach((_, a) => (into[a] = Number(level === a + 1))),
    start: (mean) =>
      mean.map((share) =>
        Math.log(Math.max(share, LEAST_SHARE) / Math.max(1 - sum(mean), LEAST_SHARE)),
      ),
    draw(eta, random, value) {
      partition(eta, shares);
      let [level, left] = [size, random.uniform()];
      while (level > 0 && (left -= shares[level - 1]) >= 0) {
        level--;
      }
      value[0] = level;
    },
  };
}

function fillPair(covariance: Float64Array, first: number, between: number, second: number): void {
  covariance[0] = first;
  covariance[1] = covariance[2] = between;
  covariance[3] = second;
}

/** B = (x − centre, (x − centre)²). */
export function gaussian(centre: number): ExponentialFamily {
  return {
    size: 2,
    statistics: ([x], into) => into.set([x - centre, (x - centre) ** 2]),
    partition(eta, mean, covariance) {
      const variance = -0.5 / eta[1];
      const middle = eta[0] * variance;
      mean[0] = middle;
      mean[1] = middle * middle + variance;
      if (covariance) {
        const ofSquare = 2 * variance * (variance + 2 * middle * middle);
        fillPair(covariance, variance, 2 * middle * variance, ofSquare);
      }
      return eta[1] < 0 ? (eta[0] * middle + Math.log(variance)) / 2 : Infinity;
    },
    start: ([first, second]) =>
      Float64Array.of(first, -0.5).map((value) => value / (second - first * first)),
    draw(eta, random, value) {
      const variance = -0.5 / eta[1];
      value[0] = centre + eta[0] * variance + Math.sqrt(variance) * random.normal();
    },
  };
}

/** Past this rate a count is no longer a whole number in f64. */
const MAX_LOG_RATE = 36;

export const poisson: ExponentialFamily = {
  size: 1,
  statistics: (value, into) => into.set(value),
  partition(eta, mean, covariance) {
    mean[0] = Math.exp(eta[0]);
    if (covariance) {
      covariance[0] = mean[0];
    }
    return eta[0] < MAX_LOG_RATE ? mean[0] : Infinity;
  },
  start: (mean) => mean.map((rate) => Math.log(Math.max(rate, LEAST_SHARE))),
  draw: (eta, random, value) => value.fill(random.poisson(Math.exp(eta[0]))),
  logBase: (count) => (Number.isInteger(count) && count >= 0 ? -logGamma(count + 1) : -Infinity),
};

/** A draw of a tiny shape may round to 0, which has no logarithm. */
function positiveGamma(shape: number, random: RandomStream): number {
  return Math.max(1e-300, random.gamma(shape));
}

/** B = (log x, x) and η = (shape − 1, −rate). */
export const gamma: ExponentialFamily = {
  size: 2,
  statistics: ([x], into) => into.set([Math.log(x), x]),
  partition(eta, mean, covariance) {
    const shape = eta[0] + 1;
    const rate = -eta[1];
    if (!(shape > 0 && rate > 0)) {
      return Infinity;
    }
    const logRate = Math.log(rate);
    mean[0] = digamma(shape) - logRate;
    mean[1] = shape / rate;
    if (covariance) {
      fillPair(covariance, trigamma(shape), 1 / rate, mean[1] / rate);
    }
    return logGamma(shape) - shape * logRate;
  },
  start([meanLog, mean]) {
    const shape = gammaShape(Math.log(mean) - meanLog);
    return Float64Array.of(shape - 1, -shape / mean);
  },
  draw: (eta, random, value) => value.fill(positiveGamma(eta[0] + 1, random) / -eta[1]),
};

/** B = log x and η = concentration − 1, for each part. */
export function dirichlet(size: number): ExponentialFamily {
  return {
    size,
    statistics: (value, into) => into.set(value.map(Math.log)),
    partition(eta, mean, covariance) {
      const total = sum(eta) + size;
      if (!eta.every((value) => value > -1)) {
        return Infinity;
      }
      const whole = digamma(total);
      let value = -logGamma(total);
      covariance?.fill(-trigamma(total));
      for (let a = 0; a < size; a++) {
        value += logGamma(eta[a] + 1);
        mean[a] = digamma(eta[a] + 1) - whole;
        if (covariance) {
          covariance[a * (size + 1)] += trigamma(eta[a] + 1);
        }
      }
      return value;
    },
    // From digamma(a) ≈ log(a − 1/2).
    start(meanLogs) {
      const means = meanLogs.map(Math.exp);
      return means.map((share) => (share * (size - 1)) / (2 * (1 - sum(means))) - 0.5);
    },
    draw(eta, random, value) {
      eta.forEach((parameter, a) => (value[a] = positiveGamma(parameter + 1, random)));
      const total = sum(value);
      value.forEach((part, a) => (value[a] = part / total));
    },
  };
}
