/**
 * log λ and log Z as functions of log μ and ν, so that a mean-parameterised model solves for no rate
 * while it runs (Kang, Hughes and Haran 2024, §3.1).
 *
 * The paper triangulates scattered points over a fixed domain. This is a regular grid whose nodes are
 * solved when first needed: cubic Hermite in log μ, from exact slopes, and cubic across ν.
 */
import { logFactorial, Series } from '../../math/com-poisson.js';

/** Above this ν, log λ turns into a staircase in μ, which no smooth table follows. */
export const SPLINE_NUS = { lower: 0.01, upper: 10 };
export const MAX_LOG_MEAN = Math.log(5e5);
/** Below this, λ = μ to within 10⁻⁷. */
const LEAST_LOG_MEAN = -16;
const STEP = 0.05;
const NU_STEP = 0.08;
const NODES = Math.ceil((MAX_LOG_MEAN - LEAST_LOG_MEAN) / STEP) + 2;

/**
 * Four numbers for each node: log λ, a remainder, and their slopes. log Z is of the order of ν·μ, and
 * the remainder is what is left of it after μ·log λ − ν·μ·(log μ − 1), which is small and smooth.
 */
class Row {
  readonly series: Series;
  readonly #values = new Float64Array(4 * NODES).fill(NaN);

  constructor(nu: number) {
    this.series = new Series(nu);
  }

  valuesAt(node: number): Float64Array {
    const values = this.#values.subarray(4 * node, 4 * node + 4);
    if (Number.isNaN(values[0])) {
      const { nu } = this.series;
      const logMean = LEAST_LOG_MEAN + node * STEP;
      const mean = Math.exp(logMean);
      const logRate = this.series.logRateFor(mean);
      const { logZ, variance } = this.series.moments(logRate);
      const remainder = logZ - mean * logRate + nu * mean * (logMean - 1);
      values.set([logRate, remainder, mean / variance, mean * (nu * logMean - logRate)]);
    }
    return values;
  }
}

/** The spline at one ν. `moveTo` sets its fields. */
export class Slice {
  readonly nu: number;
  logRate = 0;
  /** Of log λ in log μ. */
  slope = 1;
  #logMean = 0;
  #remainder = 0;
  readonly #rows: readonly Row[];
  readonly #weights: number[];
  readonly #values = new Float64Array(4 * NODES);
  readonly #isKnown = new Uint8Array(NODES);

  constructor(nu: number, rows: readonly Row[]) {
    const nus = rows.map(({ series }) => series.nu);
    this.nu = nu;
    this.#rows = rows;
    this.#weights = nus.map((knot) =>
      nus.reduce((all, other) => (other === knot ? all : (all * (nu - other)) / (knot - other)), 1),
    );
  }

  #fill(node: number): void {
    this.#isKnown[node] = 1;
    this.#rows.forEach((row, k) =>
      row
        .valuesAt(node)
        .forEach((value, part) => (this.#values[4 * node + part] += this.#weights[k] * value)),
    );
  }

  /** `logMean` is at most MAX_LOG_MEAN. */
  moveTo(logMean: number): this {
    const place = Math.max(0, logMean - LEAST_LOG_MEAN) / STEP;
    const node = place | 0;
    for (let end = node; end <= node + 1; end++) {
      if (this.#isKnown[end] === 0) {
        this.#fill(end);
      }
    }
    const values = this.#values;
    const at = 4 * node;
    const t = place - node;
    const rise = t * t * (3 - 2 * t);
    const leave = STEP * t * (1 - t) * (1 - t);
    const arrive = STEP * t * t * (t - 1);
    this.#logMean = logMean;
    this.logRate =
      values[at] +
      rise * (values[at + 4] - values[at]) +
      leave * values[at + 2] +
      arrive * values[at + 6] +
      Math.min(0, logMean - LEAST_LOG_MEAN);
    this.#remainder =
      values[at + 1] +
      rise * (values[at + 5] - values[at + 1]) +
      leave * values[at + 3] +
      arrive * values[at + 7];
    this.slope = values[at + 2] + t * (values[at + 6] - values[at + 2]);
    return this;
  }

  /** At the place of the last `moveTo`, whose exponential is `mean`. */
  logProbability(count: number, mean: number): number {
    const surprise = logFactorial(count) - mean * (this.#logMean - 1);
    return (count - mean) * this.logRate - this.nu * surprise - this.#remainder;
  }
}

export class RateSpline {
  readonly #rows = new Map<number, Row>();

  at(nu: number): Slice {
    const below = Math.floor(Math.log(nu) / NU_STEP);
    const rows = [-1, 0, 1, 2].map((shift) => {
      const row = this.#rows.get(below + shift) ?? new Row(Math.exp((below + shift) * NU_STEP));
      this.#rows.set(below + shift, row);
      return row;
    });
    return new Slice(nu, rows);
  }
}
