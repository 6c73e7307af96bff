/** Sums over the labellings of a window, which give the approximation's draws and its hidden form. */
import { COST, repeatGradually } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { logSumExp, softmax, sum } from '../../math/vector.js';
import type { Window, Windows } from './windows.js';

/** Each site's likelihood of each label, scaled as it likes, is at `rowOf(site)·q` of `values`. */
export interface Likelihoods {
  readonly values: Float64Array;
  rowOf(site: number): number;
}

class Summation {
  /** The result, for each label of the site itself. */
  readonly totals: Float64Array;
  readonly #q: number;
  readonly #factors: Float64Array;
  readonly #values: Float64Array;
  /** For each member: its label, and where its likelihoods are, or −1 if they do not count. */
  readonly labels = new Int32Array(64);
  readonly rows = new Int32Array(64);

  constructor(q: number, beta: number, values: Float64Array) {
    this.totals = new Float64Array(q);
    this.#q = q;
    this.#values = values;
    this.#factors = Float64Array.of(0, 1, 2).map((matches) => Math.exp(beta * (matches - 1)));
  }

  /** The sum over the labels of the members from `place` on, given those before. */
  over(window: Window, place: number, weight: number): void {
    const { labels } = this;
    const up = window.up[place] < 0 ? -1 : labels[window.up[place]];
    const left = window.left[place] < 0 ? -1 : labels[window.left[place]];
    const row = this.rows[place] * this.#q;
    for (let label = 0; label < this.#q; label++) {
      const product =
        weight *
        this.#factors[Number(label === up) + Number(label === left)] *
        (row < 0 ? 1 : this.#values[row + label]);
      labels[place] = label;
      if (place + 1 < window.offsets.length) {
        this.over(window, place + 1, product);
      } else {
        this.totals[labels[window.centre]] += product;
      }
    }
  }
}

/** One pass that draws each label given those before it, and given the data if there are any. */
export function* drawOrdered(
  windows: Windows,
  beta: number,
  random: RandomStream,
  data?: Likelihoods,
): Generator<void, Uint8Array> {
  const labels = new Uint8Array(windows.sites);
  const summation = new Summation(windows.q, beta, data?.values ?? new Float64Array());
  const { totals } = summation;
  const siteCost = COST.lookup + 8 * windows.q ** (windows.future + 1);
  yield* repeatGradually(labels.length, siteCost, (site) => {
    const window = windows.at(site);
    for (let place = 0; place < window.offsets.length; place++) {
      summation.labels[place] = labels[site + window.offsets[place]];
      summation.rows[place] = data ? data.rowOf(site + window.offsets[place]) : -1;
    }
    totals.fill(0);
    summation.over(window, window.centre, 1);
    labels[site] = random.choose(totals, sum(totals));
  });
  return labels;
}

/** log p̂(y), given each site's log-density under each label. */
export function* hiddenLogLikelihood(
  windows: Windows,
  beta: number,
  logDensities: Float64Array,
): Generator<void, number> {
  const { q, sites } = windows;
  const values = new Float64Array(logDensities.length);
  yield* repeatGradually(sites, COST.lookup, (site) => {
    const [start, end] = [site * q, (site + 1) * q];
    softmax(logDensities.subarray(start, end), values.subarray(start, end));
  });
  const summation = new Summation(q, beta, values);
  const { totals } = summation;
  let total = 0;
  for (let site = 0; site < sites; site++) {
    const window = windows.at(site);
    window.offsets.forEach(
      (offset, place) => (summation.rows[place] = offset < 0 ? site + offset : -1),
    );
    totals.fill(0);
    summation.over(window, 0, 1);
    total +=
      logSumExp(totals.map((weight, label) => Math.log(weight) + logDensities[site * q + label])) -
      Math.log(sum(totals));
    yield;
  }
  return total;
}
