/** Weighted draws of a model, from which importance sampling gives Z at any θ, but for a constant. */
import { stateIn, together, type Resumable } from '../../core/state.js';
import {
  COST,
  eachGradually,
  finish,
  inRanges,
  mapRows,
  type Pausing,
  type ResultOf,
} from '../../math/pauses.js';
import { addScaled, logSumExp, max, multiply } from '../../math/vector.js';
import {
  coefficientsOf,
  densityCost,
  logDensitiesOf,
  logDensityOf,
  scoreCost,
  scoreOf,
} from '../../models/density.js';
import type { Model } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { pausingRatiosOf, type Sampler } from '../samplers/sampler.js';

export interface Weighing {
  readonly logZ: number;
  /** Of each different draw. They add up to 1. */
  readonly weights: Float64Array;
  /** The number of draws that they are worth. */
  readonly ess: number;
}

/** Summaries longer than this are states, which never repeat. */
const LONGEST_STATISTIC = 16;
/** A weight this far below the largest, in logs, is not worth its exponential. */
const NEGLIGIBLE = 36;
/** An estimate from fewer effective draws than this is an extrapolation. */
export const LEAST_ESS = 10;

function keyOf(summary: Float64Array, place: number): string {
  return summary.length > LONGEST_STATISTIC ? String(place) : summary.join();
}

export class Archive {
  readonly #model: Model;
  readonly #places = new Map<string, number>();
  #offsets: number[] = [];
  #counts: number[] = [];
  #summaries: Float64Array = new Float64Array();

  constructor(model: Model) {
    this.#model = model;
  }

  /** Of draws at θ that lie one after another. Its log Z is measured from θ's. */
  static *of(model: Model, theta: Float64Array, flat: Float64Array): Pausing<Archive> {
    const archive = new Archive(model);
    const { length } = model.observed;
    const offset = Math.log(flat.length / length);
    const coefficients = coefficientsOf(model, theta);
    const logs = coefficients && multiply(flat, coefficients);
    yield* mapRows(flat, length, logs ? COST.object : densityCost(model), (summary, k) =>
      archive.add(summary, -(logs?.[k] ?? logDensityOf(model, theta, summary)) - offset),
    );
    return archive;
  }

  save() {
    const [offsets, counts] = [Float64Array.from(this.#offsets), Float64Array.from(this.#counts)];
    return { summaries: this.#used, offsets, counts };
  }

  /** The summaries, without the room for more. */
  get #used(): Float64Array {
    return this.#summaries.subarray(0, this.#offsets.length * this.#model.observed.length);
  }

  restore({ summaries, offsets, counts }: ReturnType<Archive['save']>): this {
    [this.#summaries, this.#offsets, this.#counts] = [summaries, [...offsets], [...counts]];
    this.#places.clear();
    offsets.forEach((_, place) => this.#places.set(keyOf(this.summaryAt(place), place), place));
    return this;
  }

  /** `offset` is minus the log density from which the draw came. Equal draws are merged. */
  add(summary: Float64Array, offset: number): void {
    const { length } = this.#offsets;
    const key = keyOf(summary, length);
    const place = this.#places.get(key);
    if (place !== undefined) {
      this.#offsets[place] = logSumExp(Float64Array.of(this.#offsets[place], offset));
      this.#counts[place]++;
      return;
    }
    if (length * summary.length === this.#summaries.length) {
      const larger = new Float64Array(Math.ceil(1.5 * length + 16) * summary.length);
      larger.set(this.#summaries);
      this.#summaries = larger;
    }
    this.#summaries.set(summary, length * summary.length);
    this.#places.set(key, length);
    this.#offsets.push(offset);
    this.#counts.push(1);
  }

  summaryAt(place: number): Float64Array {
    const { length } = this.#model.observed;
    return this.#summaries.subarray(place * length, (place + 1) * length);
  }

  *weigh(theta: Float64Array): Pausing<Weighing> {
    return this.#normalise(yield* logDensitiesOf(this.#model, theta, this.#used));
  }

  /** Turns the draws' log densities into their weights. */
  #normalise(weights: Float64Array): Weighing {
    const [offsets, counts] = [this.#offsets, this.#counts];
    for (let k = 0; k < weights.length; k++) {
      weights[k] += offsets[k];
    }
    const largest = max(weights);
    let total = 0;
    let squares = 0;
    for (let k = 0; k < weights.length; k++) {
      const weight = weights[k] > largest - NEGLIGIBLE ? Math.exp(weights[k] - largest) : 0;
      weights[k] = weight;
      total += weight;
      squares += (weight * weight) / counts[k];
    }
    for (let k = 0; k < weights.length; k++) {
      weights[k] /= total;
    }
    return { logZ: largest + Math.log(total), weights, ess: total ** 2 / squares };
  }

  /** The gradient of the log-likelihood at θ: the data's score, less the weighted mean of the draws'. */
  *gradient(theta: Float64Array, { weights }: Weighing): Pausing<Float64Array> {
    const model = this.#model;
    if (coefficientsOf(model, theta)) {
      const [gap, summaries] = [model.observed.slice(), this.#summaries];
      yield* inRanges(weights.length, gap.length, (start, end) => {
        for (let k = start, at = start * gap.length; k < end; k++) {
          for (let a = 0; a < gap.length; a++) {
            gap[a] -= weights[k] * summaries[at++];
          }
        }
      });
      return scoreOf(model, theta, gap);
    }
    const gradient = scoreOf(model, theta, model.observed);
    yield* eachGradually(weights, scoreCost(model), (weight, k) =>
      addScaled(gradient, -weight, scoreOf(model, theta, this.summaryAt(k))),
    );
    return gradient;
  }
}

/** Metropolis on an estimate of log Z that `improve` adds to after every `period` moves. */
export function learningSampler(
  { model, session }: Context,
  estimate: (theta: Float64Array) => Pausing<Pick<Weighing, 'logZ' | 'ess'>>,
  learning: { period: number; improve(): Promise<unknown>; state: Resumable },
): Pick<Sampler, 'isExact' | 'logRatios' | 'covers' | 'state'> {
  let known = new WeakMap<Float64Array, ResultOf<typeof estimate>>();
  const made = { moves: 0 };
  function* at(theta: Float64Array) {
    const weighing = known.get(theta) ?? (yield* estimate(theta));
    known.set(theta, weighing);
    return weighing;
  }
  function* logLikelihood(theta: Float64Array, summary: Float64Array) {
    return logDensityOf(model, theta, summary) - (yield* at(theta)).logZ;
  }
  const ratios = pausingRatiosOf(session.job, logLikelihood);
  return {
    isExact: false,
    state: together({ learnt: learning.state, made: stateIn(made) }),
    async logRatios(moves) {
      if (++made.moves % learning.period === 0) {
        await learning.improve();
        known = new WeakMap();
      }
      return ratios(moves);
    },
    covers: (theta) => finish(at(theta)).ess >= LEAST_ESS,
  };
}
