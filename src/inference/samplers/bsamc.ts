/**
 * Bayesian stochastic approximation Monte Carlo (Jin 2011, chapter IV). A chain at one reference learns
 * weights that make it visit all bins of log h equally often. Its draws then reach into both tails, and
 * give Z at any θ nearby. The thesis uses only the latest of them; here all are kept.
 */
import * as option from '../../core/options.js';
import type { Resumable } from '../../core/state.js';
import { COST, foldRanges, type Pausing } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { clamp, dot, logSumExp, mean, variance } from '../../math/vector.js';
import type { Walker } from '../../models/abilities.js';
import { coefficientsOf, logDensityOf } from '../../models/density.js';
import { need, type Model } from '../../models/model.js';
import { findReference, REFERENCE } from '../driver/mode.js';
import { Archive, learningSampler } from '../particles/archive.js';
import { periodFor, reviewVisits } from '../particles/tempering.js';
import { defineSampler } from './sampler.js';

/** The bins span this many sds of log h each way, and the outer two are open. */
const REACH = 4;
const PILOT_SWEEPS = 300;
/** In sweeps for each bin: how long the gain stays at its first value, and the burn-in. */
const FULL_GAIN = 5;
const BURN_IN = 200;
/** The default archive takes about this many updates. */
const UPDATES = 1e8;
const DRAWS = { least: 2000, most: 20_000, batch: 100 };
const REMEDY = 'Raise draws, or give a reference nearer to the posterior.';

/** A chain whose target is h at the reference, divided by the weight of its bin. */
export class BinnedChain {
  /** One bin, until `cut`. */
  logWeights = new Float64Array(1);
  summary: Float64Array;
  /** Its log h. */
  level: number;
  readonly #walker: Walker;
  readonly #random: RandomStream;
  readonly #levelOf: (summary: Float64Array) => number;
  #bins = { lowest: 0, width: 1 };
  #sweeps = 0;

  constructor(model: Model, reference: Float64Array, random: RandomStream) {
    const coefficients = coefficientsOf(model, reference);
    this.#walker = need(model, 'proposals')(reference);
    this.#random = random;
    this.#levelOf = (summary) =>
      coefficients ? dot(coefficients, summary) : logDensityOf(model, reference, summary);
    this.summary = model.observed.slice();
    this.level = this.#levelOf(this.summary);
  }

  binOf(level: number): number {
    const { lowest, width } = this.#bins;
    return clamp(Math.floor((level - lowest) / width), 0, this.logWeights.length - 1);
  }

  /** The weights start as they would end if log h were normal. */
  cut(centre: number, sd: number, count: number): void {
    this.#bins = { lowest: centre - REACH * sd, width: (2 * REACH * sd) / count || 1 };
    this.logWeights = new Float64Array(count).map(
      (_, bin) => -((REACH * ((2 * bin + 1) / count - 1)) ** 2) / 2,
    );
    this.#sweeps = 0;
  }

  /** Makes some proposals, from a state with this log of the target. Returns that of the last. */
  #walk(proposals: number, target: number): number {
    const { logWeights } = this;
    let offered: Float64Array = this.summary.slice();
    for (let left = proposals; left > 0; left--) {
      offered.set(this.summary);
      const hastings = this.#walker.propose(offered, this.#random);
      const level = this.#levelOf(offered);
      const next = level - logWeights[this.binOf(level)];
      const logOdds = next - target + hastings;
      if (logOdds >= 0 || this.#random.uniform() < Math.exp(logOdds)) {
        this.#walker.accept();
        [this.summary, offered, this.level, target] = [offered, this.summary, level, next];
      }
    }
    return target;
  }

  /** Returns the log of the target at the new state, under the weights that drew it. */
  *sweep(): Pausing<number> {
    const { logWeights } = this;
    const target = yield* foldRanges(
      this.#walker.sweep,
      COST.object,
      this.level - logWeights[this.binOf(this.level)],
      (start, end, before) => this.#walk(end - start, before),
    );
    this.summary = this.#walker.summarize?.() ?? this.summary;
    // The weights keep their total, so that draws of all times weigh alike.
    const total = logSumExp(logWeights);
    logWeights[this.binOf(this.level)] +=
      Math.min(1, (FULL_GAIN * logWeights.length) / ++this.#sweeps) / 2;
    const rise = logSumExp(logWeights) - total;
    logWeights.forEach((logWeight, bin) => (logWeights[bin] = logWeight - rise));
    return target;
  }
}

export const bsamc = defineSampler({
  name: 'bsamc',
  summary: 'Importance sampling from one chain that is flattened over bins of the energy.',
  options: {
    reference: REFERENCE,
    bins: option.integer({ min: 1, max: 1000, default: 20, help: 'The bins of the energy.' }),
    draws: option.integer({
      min: 1,
      max: 2 ** 24,
      byDefault: `${DRAWS.least} to ${DRAWS.most}, by the model's size`,
      help: 'The draws that the archive starts with.',
    }),
  },
  needs: ['proposals'],
  needsPilot: true,
  async create(context, options) {
    const { model, session, random } = context;
    const { bins, draws = Math.round(clamp(UPDATES / model.size, DRAWS.least, DRAWS.most)) } =
      options;
    const { guess, reference } = await findReference(context, options.reference);
    const chain = new BinnedChain(model, reference, random);
    const archive = new Archive(model);
    const visits = new Float64Array(bins);
    function* run(sweeps: number, onSweep?: (target: number) => void) {
      for (let left = sweeps; left > 0; left--) {
        const target = yield* chain.sweep();
        onSweep?.(target);
      }
    }
    const keep = (target: number) => {
      archive.add(chain.summary, -target);
      visits[chain.binOf(chain.level)]++;
    };
    const levels: number[] = [];
    await session.job.drive(run(PILOT_SWEEPS, () => levels.push(chain.level)));
    const pilot = Float64Array.from(levels).subarray(PILOT_SWEEPS / 5);
    chain.cut(mean(pilot), Math.sqrt(variance(pilot)), bins);
    await session.job.drive(run(BURN_IN * bins));
    await session.job.drive(run(draws, keep));
    reviewVisits(session.log, visits.filter(Boolean), 'bins', 'Raise draws.');
    // A walker cannot be saved. But it depends on nothing but the seed, so its steps can be made again.
    let rounds = 0;
    const improve = () => (rounds++, session.job.drive(run(DRAWS.batch, keep)));
    const state: Resumable<number> = {
      save: () => rounds,
      async restore(saved) {
        while (rounds < saved) {
          await improve();
        }
      },
    };
    const learning = { period: periodFor(model, draws, DRAWS.batch), improve, state };
    return {
      ...learningSampler(context, (theta) => archive.weigh(theta), learning),
      guess,
      remedy: REMEDY,
    };
  },
});
