/** Rows of dependent counts, each with its own log-linear rate: their likelihood and their draws. */
import { Envelope } from '../../../kernels/counts/envelope.js';
import { logTerm, maxLogRate, Series } from '../../../math/com-poisson.js';
import { rowsOf } from '../../../math/covariance.js';
import {
  COST,
  inRanges,
  mapGradually,
  repeatGradually,
  vectorOf,
  type Pausing,
} from '../../../math/pauses.js';
import type { RandomStream } from '../../../math/random.js';
import { dot, gather } from '../../../math/vector.js';
import { SERIES_COST } from '../links.js';
import type { Design } from '../table.js';
import { deltaBounds, Dependence, OMEGAS, pairsAmong } from './dependence.js';
import type { Margin } from './ratios.js';

/** The rows that have the same distribution in one margin. */
export interface Group {
  readonly margin: number;
  readonly x: Float64Array;
  readonly offset: number;
  size: number;
}

/** The distribution at one θ. Its ratios r, one for each group, may be exact or estimates. */
export interface Point {
  readonly margins: readonly Margin[];
  readonly omega: number;
  readonly deltas: Float64Array;
  readonly ratios: Float64Array;
}

export const NUS = { lower: 0.01, upper: 50 };

/** θ has each margin's coefficients, then each ν, then each δ, and ω. Counts lie row after row. */
export class Sarmanov {
  readonly size: number;
  readonly groups: Group[] = [];
  readonly pairs: [number, number][];
  /** The group of each count. */
  readonly #groupOf: Uint32Array;
  /** Where each different row of groups first starts. */
  readonly #patterns: number[];
  readonly #starts = [0];
  readonly #exact = new WeakMap<Float64Array, Point & { logZs: Float64Array }>();
  readonly #slacks = new WeakMap<Float64Array, number[]>();

  constructor(designs: readonly Design[]) {
    const size = (this.size = designs.length);
    this.pairs = pairsAmong(size);
    this.#groupOf = new Uint32Array(size * designs[0].offsets.length);
    designs.forEach(({ x: all, names, offsets }, margin) => {
      const known = new Map<string, number>();
      this.#starts.push(this.#starts[margin] + names.length);
      rowsOf(all, names.length).forEach((x, row) => {
        const key = `${x.join()} ${offsets[row]}`;
        const group =
          known.get(key) ?? this.groups.push({ margin, x, offset: offsets[row], size: 0 }) - 1;
        known.set(key, group);
        this.groups[group].size++;
        this.#groupOf[row * size + margin] = group;
      });
    });
    const firsts = Array.from(designs[0].offsets, (_, row) => row * size);
    this.#patterns = [
      ...new Map(firsts.map((at) => [this.#groupOf.subarray(at, at + size).join(), at])).values(),
    ];
  }

  /** All of θ but the ratios. */
  *read(theta: Float64Array): Pausing<Omit<Point, 'ratios'>> {
    const nusAt = this.#starts[this.size];
    return {
      margins: yield* mapGradually(this.groups, COST.lookup, ({ margin, x, offset }) => ({
        logRate: offset + dot(x, theta.subarray(this.#starts[margin])),
        nu: theta[nusAt + margin],
      })),
      omega: theta[theta.length - 1],
      deltas: theta.subarray(nusAt + this.size, -1),
    };
  }

  /** By summing series, with each group's log Z. */
  *exactly(theta: Float64Array): Pausing<Point & { logZs: Float64Array }> {
    let point = this.#exact.get(theta);
    if (!point) {
      const parts = yield* this.read(theta);
      let series = new Series(1);
      const logZAt = (k: number, shift = 0) => {
        const { logRate, nu } = parts.margins[k];
        series = series.withNu(nu);
        return series.logZ(logRate - shift);
      };
      const logZs = yield* vectorOf(this.groups.length, logZAt, SERIES_COST);
      const ratioAt = (k: number) => Math.exp(logZAt(k, parts.omega) - logZs[k]);
      point = { ...parts, logZs, ratios: yield* vectorOf(logZs.length, ratioAt, SERIES_COST) };
      this.#exact.set(theta, point);
    }
    return point;
  }

  /** How far each δ is from its two bounds, at the rows where they are nearest. */
  *slacksAt({ deltas, ratios }: Point): Pausing<number[]> {
    const cost = COST.call * this.#patterns.length;
    const byPair = yield* mapGradually(this.pairs, cost, ([j, k], pair) => {
      let [lower, upper] = [-Infinity, Infinity];
      for (const at of this.#patterns) {
        const bounds = deltaBounds(ratios[this.#groupOf[at + j]], ratios[this.#groupOf[at + k]]);
        [lower, upper] = [Math.max(lower, bounds[0]), Math.min(upper, bounds[1])];
      }
      return [deltas[pair] - lower, upper - deltas[pair]];
    });
    return byPair.flat();
  }

  *slacks(theta: Float64Array): Pausing<number[]> {
    const known = this.#slacks.get(theta);
    if (known) {
      return known;
    }
    const { margins, omega } = yield* this.read(theta);
    const isSupported =
      omega >= OMEGAS.lower &&
      margins.every(({ logRate, nu }) => nu >= NUS.lower && logRate < maxLogRate(nu));
    const slacks = isSupported
      ? yield* this.slacksAt(yield* this.exactly(theta))
      : this.pairs.flatMap(() => [-1, -1]);
    this.#slacks.set(theta, slacks);
    return slacks;
  }

  /** For each row, its log probability but for the `logZs` of the groups, if they are left out. */
  *logTerms(point: Point, counts: Float64Array, logZs?: Float64Array): Pausing<Float64Array> {
    const { size } = this;
    const dependence = new Dependence(size, point.omega, point.deltas);
    const ratios = gather(point.ratios, this.#groupOf);
    const terms = new Float64Array(counts.length / size);
    yield* inRanges(terms.length, COST.lookup * size, (start, end) => {
      for (let row = start, at = start * size; row < end; row++) {
        terms[row] = Math.log(Math.max(0, dependence.bracket(counts, ratios, at)));
        for (let k = 0; k < size; k++, at++) {
          const group = this.#groupOf[at];
          const { logRate, nu } = point.margins[group];
          terms[row] += logTerm(counts[at], logRate, nu) - (logZs ? logZs[group] : 0);
        }
      }
    });
    return terms;
  }

  *draw(point: Point, random: RandomStream): Pausing<Float64Array> {
    const dependence = new Dependence(this.size, point.omega, point.deltas);
    const ratios = gather(point.ratios, this.#groupOf);
    const envelopes = yield* mapGradually(point.margins, COST.object, ({ logRate, nu }) =>
      new Envelope().set(logRate, nu),
    );
    const counts = new Float64Array(ratios.length);
    yield* repeatGradually(counts.length / this.size, COST.lookup * this.size, (row) => {
      const at = row * this.size;
      dependence.draw(counts, ratios, at, (k) => envelopes[this.#groupOf[at + k]], random);
    });
    return counts;
  }
}
