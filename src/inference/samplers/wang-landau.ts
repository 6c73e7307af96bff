/**
 * The adaptive sampler of Atchadé, Lartillot and Robert (2013). Wang-Landau weights give Z at the
 * particles, and importance sampling from those nearby, smoothed by a Gaussian, gives it in between.
 */
import * as option from '../../core/options.js';
import { stateIn, together } from '../../core/state.js';
import { addScaled, distance, logSumExp, max, softmax, sum } from '../../math/vector.js';
import { logDensityOf } from '../../models/density.js';
import type { Context } from '../driver/context.js';
import { Archive, learningSampler } from '../particles/archive.js';
import { MAX_PARAMETERS, particleOptions, placeParticles } from '../particles/designs.js';
import {
  periodFor,
  reviewVisits,
  TEMPERING_OPTIONS,
  WALKERS,
  withTempering,
  type Tempering,
  type Visit,
} from '../particles/tempering.js';
import { defineSampler } from './sampler.js';

const PLACING = { design: 'approximation', perParameter: 20 } as const;
/** The gain is halved until it is below `least`, whenever all visits are within `flat` of their mean. */
const SCHEDULE = { least: 1e-3, flat: 0.2, decay: 0.7 };
/** In visits for each particle: the shortest stage, and where one is ended although it is not flat. */
const STAGE = { least: 20, most: 200 };
/** A particle whose share is this far below the largest, in logs, is left out. */
const NEGLIGIBLE = 7;
const REMEDY = 'Raise particles, draws or sweeps.';

/** Moves all walkers once. Visits are counted by their probabilities, which has the same mean. */
async function advance(
  { random }: Context,
  walkers: Tempering,
  gain: number,
  record?: (visit: Visit, particle: number) => void,
): Promise<Float64Array> {
  const visits = walkers.logWeights.map(() => 0);
  for (const [walker, visit] of (await walkers.sweep()).entries()) {
    const probabilities = softmax(visit.logs);
    walkers.homes[walker] = random.choose(probabilities);
    addScaled(visits, 1, probabilities);
    record?.(visit, walkers.homes[walker]);
  }
  walkers.reweigh(visits, gain);
  return visits;
}

/** The flat-histogram stages (algorithm 2.3). */
export async function flatten(context: Context, walkers: Tempering): Promise<void> {
  for (let gain = 1; gain > SCHEDULE.least; gain /= 2) {
    const visits = walkers.logWeights.map(() => 0);
    for (let mean = 0, isFlat = false; mean < (isFlat ? STAGE.least : STAGE.most);) {
      addScaled(visits, 1, await advance(context, walkers, gain));
      mean = sum(visits) / visits.length;
      isFlat = visits.every((count) => Math.abs(count - mean) < SCHEDULE.flat * mean);
    }
  }
}

export const wangLandau = defineSampler({
  name: 'wang-landau',
  summary: 'Metropolis on a normaliser that Wang-Landau weights learn at particles.',
  options: {
    ...particleOptions(PLACING),
    ...TEMPERING_OPTIONS,
    bandwidth: option.positive({
      byDefault: 'by the number of particles',
      help: 'The width of the smoothing between particles, in their standard deviations.',
    }),
  },
  needs: ['simulation'],
  maxParameters: MAX_PARAMETERS,
  needsPilot: true,
  async create(context, options) {
    const { model, session } = context;
    const { points, places, whitening, guess } = await placeParticles(context, options, PLACING);
    const bandwidth =
      options.bandwidth ?? 0.6 * points.length ** (-1 / (guess.estimate.length + 4));
    return withTempering(context, points, options, async (walkers) => {
      await flatten(context, walkers);
      const archives = points.map(() => new Archive(model));
      const made = { counts: new Float64Array(points.length), rounds: 0 };
      const improve = (gain: number) =>
        advance(context, walkers, gain, ({ summary }, k) => {
          archives[k].add(summary, -logDensityOf(model, points[k], summary));
          made.counts[k]++;
        });
      while (sum(made.counts) < walkers.draws) {
        await improve(SCHEDULE.least);
      }
      reviewVisits(session.log, made.counts, 'particles', REMEDY);

      function* estimate(theta: Float64Array) {
        const { counts } = made;
        const place = whitening.placeOf(theta);
        const logShares = counts.map((count, k) =>
          count > 0 ? -((distance(place, places[k]) / bandwidth) ** 2) / 2 : -Infinity,
        );
        const least = max(logShares) - NEGLIGIBLE;
        let ess = 0;
        const terms = new Float64Array(logShares.length).fill(-Infinity);
        for (let k = 0; k < logShares.length; k++) {
          if (logShares[k] > least) {
            const weighing = yield* archives[k].weigh(theta);
            ess += weighing.ess;
            terms[k] = logShares[k] + walkers.logWeights[k] + weighing.logZ - Math.log(counts[k]);
          }
        }
        return { logZ: logSumExp(terms) - logSumExp(logShares), ess };
      }
      const learning = {
        period: periodFor(model, walkers.draws, WALKERS),
        improve: () => improve(SCHEDULE.least / (++made.rounds) ** SCHEDULE.decay),
        state: together({
          walkers: walkers.state,
          archives: together(archives),
          made: stateIn(made),
        }),
      };
      return {
        ...learningSampler(context, estimate, learning),
        guess,
        remedy: REMEDY,
        destroy: () => walkers.destroy(),
      };
    });
  },
});
