/**
 * The Conway-Maxwell-Poisson distribution, P(y) ∝ λʸ/(y!)^ν, by sums outwards from its mode. Everything
 * takes log λ, since λ itself overflows where ν is large.
 */
import { logGamma } from './gamma.js';

/** Within these a sum has at most 200,000 terms, and a draw is exact in f32. ν may also be 0. */
export const NU_RANGE = { least: 0.01, most: 100 };
export const MAX_MODE = 1e6;
/** Where ν = 0, which is the geometric distribution. */
export const MAX_GEOMETRIC_RATE = 0.999;

/** Terms below this share of the largest are left out. */
const NEGLIGIBLE = 1e-19;
const TABLE_LENGTH = 4096;
/** Ratios of terms come from a table of y^−ν while neither factor can leave the range of f64. */
const SAFE_LOG = 300;

let logFactorials = new Float64Array();

export function logFactorial(count: number): number {
  if (logFactorials.length === 0) {
    logFactorials = new Float64Array(TABLE_LENGTH).map((_, y) => (y < 2 ? 0 : logGamma(y + 1)));
  }
  return count < TABLE_LENGTH ? logFactorials[count] : logGamma(count + 1);
}

export function maxLogRate(nu: number): number {
  return nu === 0 ? Math.log(MAX_GEOMETRIC_RATE) : nu * Math.log(MAX_MODE);
}

export function modeOf(logRate: number, nu: number): number {
  return nu === 0 ? 0 : Math.floor(Math.exp(logRate / nu));
}

/** log(λʸ/(y!)^ν). */
export function logTerm(count: number, logRate: number, nu: number): number {
  return count * logRate - nu * logFactorial(count);
}

export interface Moments {
  readonly logZ: number;
  readonly mean: number;
  readonly variance: number;
  /** Of log y!: its mean, its variance, and its covariance with y. */
  readonly factorialMean: number;
  readonly factorialVariance: number;
  readonly covariance: number;
}

/** The terms of the last sum, relative to the mode's: upwards from the mode, and then downwards. */
let terms = new Float64Array(256);

/** The distributions that share one ν. */
export class Series {
  readonly nu: number;
  readonly #powers = [NaN];
  readonly #tabled: number;
  #mode = 0;
  #upwards = 0;
  #count = 0;

  constructor(nu: number) {
    this.nu = nu;
    this.#tabled = Math.min(TABLE_LENGTH, Math.exp(SAFE_LOG / nu));
  }

  /** Itself if ν is the same, which keeps its table of powers. */
  withNu(nu: number): Series {
    return nu === this.nu ? this : new Series(nu);
  }

  /** The term of y over that of y − 1. `rate` is 0 if it is too extreme to use. */
  #ratio(count: number, logRate: number, rate: number): number {
    if (count >= this.#tabled || rate === 0) {
      return Math.exp(logRate - this.nu * Math.log(count));
    }
    const powers = this.#powers;
    while (powers.length <= count) {
      powers.push(powers.length ** -this.nu);
    }
    return rate * powers[count];
  }

  #push(term: number): void {
    if (this.#count === terms.length) {
      const larger = new Float64Array(2 * terms.length);
      larger.set(terms);
      terms = larger;
    }
    terms[this.#count++] = term;
  }

  /** Fills `terms`, and returns the sum of all but the mode's. */
  #sum(logRate: number, most: number): number {
    const mode = (this.#mode = Math.min(most, modeOf(logRate, this.nu)));
    const rate = Math.abs(logRate) < SAFE_LOG ? Math.exp(logRate) : 0;
    let total = 0;
    this.#count = 0;
    this.#push(1);
    for (let y = mode + 1, term = 1; term > NEGLIGIBLE && y <= most; y++) {
      total += term *= this.#ratio(y, logRate, rate);
      this.#push(term);
    }
    this.#upwards = this.#count;
    for (let y = mode, term = 1; term > NEGLIGIBLE && y > 0; y--) {
      total += term /= this.#ratio(y, logRate, rate);
      this.#push(term);
    }
    return total;
  }

  /** log Z, or the log of its terms up to the count `most`. */
  logZ(logRate: number, most = Infinity): number {
    return Math.log1p(this.#sum(logRate, most)) + logTerm(this.#mode, logRate, this.nu);
  }

  moments(logRate: number): Moments {
    const others = this.#sum(logRate, Infinity);
    const [mode, base] = [this.#mode, logFactorial(this.#mode)];
    let [mean, square, factorial, factorialSquare, product] = [0, 0, 0, 0, 0];
    for (let k = 1; k < this.#count; k++) {
      const step = k < this.#upwards ? k : this.#upwards - k - 1;
      const weight = terms[k] / (1 + others);
      const rise = logFactorial(mode + step) - base;
      mean += weight * step;
      square += weight * step * step;
      factorial += weight * rise;
      factorialSquare += weight * rise * rise;
      product += weight * step * rise;
    }
    return {
      logZ: Math.log1p(others) + logTerm(mode, logRate, this.nu),
      mean: mode + mean,
      variance: square - mean ** 2,
      factorialMean: base + factorial,
      factorialVariance: factorialSquare - factorial ** 2,
      covariance: product - mean * factorial,
    };
  }

  /** The log λ that has this mean (Huang 2017), by Newton's method within a bracket. */
  logRateFor(mean: number): number {
    const { nu } = this;
    let low = -Math.log1p(1 / mean);
    // λ is the mean of y^ν, so Jensen's inequality bounds it where ν < 1.
    let high = nu === 0 ? low : nu * (nu < 1 ? Math.log(mean) : Math.log1p(mean));
    const rough = nu * Math.log(mean + (nu - 1) / (2 * nu));
    let logRate = rough > low && rough <= high ? rough : low;
    for (let left = 200; left > 0 && high > low; left--) {
      const moments = this.moments(logRate);
      const miss = Math.log(moments.mean / mean);
      [low, high] = miss < 0 ? [logRate, high] : [low, logRate];
      const next = logRate - (miss * moments.mean) / moments.variance;
      if (Math.abs(miss) < 1e-14 || Math.abs(next - logRate) < 1e-11) {
        return Number.isFinite(next) && Math.abs(next - logRate) < 1e-6 ? next : logRate;
      }
      logRate = next > low && next < high ? next : (low + high) / 2;
    }
    return logRate;
  }
}
