/**
 * The adaptive sampler of Atchadé, Lartillot and Robert (2013). Wang-Landau weights give Z at the
 * particles, and importance sampling from those nearby, smoothed by a kernel, gives it in between.
 */
import { stateIn, together } from '../../core/state.js';
import { checkPositive } from '../../core/checks.js';
import { addScaled, distance, logSumExp, max, softmax, sum } from '../../math/vector.js';
import { logDensityOf } from '../../models/model.js';
import { Archive, learningSampler } from '../particles/archive.js';
import { PARTICLE_OPTIONS, placeParticles } from '../particles/designs.js';
import { periodFor, reviewVisits, WALKERS, withTempering } from '../particles/tempering.js';
import type { Tempering, Visit } from '../particles/tempering.js';
import type { Context, Method } from './sampler.js';

/** The gain is halved until it is below `least`, whenever all visits are within `flat` of their mean. */
const SCHEDULE = { least: 1e-3, flat: 0.2, decay: 0.7 };
/** In visits for each particle: the shortest stage, and where one is ended although it is not flat. */
const STAGE = { least: 20, most: 200 };
/** A particle whose kernel is this far below the largest, in logs, is left out. */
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
      isFlat = visits.every((own) => Math.abs(own - mean) < SCHEDULE.flat * mean);
    }
  }
}

export const wangLandau: Method = {
  options: [...PARTICLE_OPTIONS, 'bandwidth'],
  needsPilot: true,
  async create(context, options) {
    const { model, session } = context;
    const given =
      options.bandwidth === undefined ? undefined : checkPositive('bandwidth', options.bandwidth);
    const defaults = { design: 'approximation', perParameter: 20 } as const;
    const { points, places, whitening, guess } = await placeParticles(context, options, defaults);
    const bandwidth = given ?? 0.6 * points.length ** (-1 / (guess.estimate.length + 4));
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
        const kernels = counts.map((own, k) =>
          own > 0 ? -((distance(place, places[k]) / bandwidth) ** 2) / 2 : -Infinity,
        );
        const least = max(kernels) - NEGLIGIBLE;
        let ess = 0;
        const terms = new Float64Array(kernels.length).fill(-Infinity);
        for (let k = 0; k < kernels.length; k++) {
          if (kernels[k] > least) {
            const weighing = yield* archives[k].weigh(theta);
            ess += weighing.ess;
            terms[k] = kernels[k] + walkers.logWeights[k] + weighing.logZ - Math.log(counts[k]);
          }
        }
        return { logZ: logSumExp(terms) - logSumExp(kernels), ess };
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
        ...{ guess, remedy: REMEDY, destroy: () => walkers.destroy() },
      };
    });
  },
};
