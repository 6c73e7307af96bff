/**
 * Monte Carlo Stein variational gradient descent (Lee, Kim, Kang and Park 2025). Particles follow
 * simulated gradients and repel each other, until together they have the posterior's shape.
 *
 * It works in coordinates whitened at the mode, so one step size serves all models. The Stein kernel's
 * bandwidth is the squared median distance: divided by log n, as usual, it loses variance quickly.
 */
import * as option from '../../core/options.js';
import { stateIn, together } from '../../core/state.js';
import { momentsOf } from '../../math/covariance.js';
import { numericalGradient } from '../../math/differences.js';
import { COST, mapGradually, repeatGradually, type Pausing } from '../../math/pauses.js';
import { clamp, distance, norm, plusScaled, quantile, range } from '../../math/vector.js';
import { Whitening } from '../../math/whitening.js';
import type { Lengths } from '../../models/abilities.js';
import type { Model } from '../../models/model.js';
import { MAX_ITERATIONS } from '../driver/chains.js';
import type { LongContext } from '../driver/context.js';
import { findMode } from '../driver/mode.js';
import { SPACED_SWEEPS, spacedDraws } from '../driver/simulation.js';
import { scoreCache } from '../particles/score-cache.js';
import type { ParticleMethod } from './sampler.js';

const PARTICLES = { perParameter: 30, least: 100, most: 4096 };
/** The draws of a batch are fewer where batches are more, and where each is costly. */
const DRAWS = { least: 50, most: 400, updates: 2e6 };
/** In whitened coordinates. */
const STEP = 0.8;
const LONGEST_MOVE = 0.4;
/** A median needs no more distances than this. */
const MEDIAN_OF = 2000;
/** In sds: the most by which a mean or an sd may change in the last fifth of the iterations. */
const SETTLED = 0.1;

const OPTIONS = {
  particles: option.integer({
    min: 1,
    max: PARTICLES.most,
    byDefault: `${PARTICLES.perParameter} for each parameter, and at least ${PARTICLES.least}`,
    help: 'The particles, which at the end are the draws.',
  }),
  iterations: option.integer({
    min: 1,
    max: MAX_ITERATIONS,
    default: 300,
    help: 'The moves of the particles.',
  }),
  draws: option.integer({
    min: 2,
    max: 2 ** 20,
    byDefault: `${DRAWS.least} to ${DRAWS.most}, by the model's size`,
    help: 'The auxiliary draws for each gradient.',
  }),
  sweeps: SPACED_SWEEPS,
};

/**
 * The direction of each particle. `tapers` are 0 at the bounds, and `pulls` are the gradients of taper
 * times posterior, over the posterior.
 */
export function* steinDirections(
  places: readonly Float64Array[],
  tapers: readonly number[],
  pulls: readonly Float64Array[],
): Pausing<Float64Array[]> {
  const count = places.length;
  const gaps = Float64Array.from(range(Math.min(MEDIAN_OF, count * (count - 1))), (k) =>
    distance(places[k % count], places[(k + 1 + Math.floor(k / count)) % count]),
  );
  const bandwidth = count > 1 ? Math.max(1e-6, quantile(gaps.sort(), 0.5) ** 2) : 1;
  const directions = pulls.map((pull) => pull.slice());
  yield* repeatGradually(count, COST.call * count * places[0].length, (i) => {
    for (let j = 0; j < i; j++) {
      const similarity = Math.exp(-(distance(places[i], places[j]) ** 2) / bandwidth);
      for (let a = 0; a < places[i].length; a++) {
        const push = (2 * (places[i][a] - places[j][a])) / bandwidth;
        directions[i][a] += similarity * (pulls[j][a] + tapers[j] * push);
        directions[j][a] += similarity * (pulls[i][a] - tapers[i] * push);
      }
    }
  });
  return directions.map((direction, i) => direction.map((value) => (tapers[i] * value) / count));
}

function hasSettled(before: readonly Float64Array[], after: readonly Float64Array[]): boolean {
  const [first, last] = [before, after].map(momentsOf);
  return last.mean.every((mean, a) => {
    const [old, sd] = [first, last].map(({ covariance }) =>
      Math.sqrt(covariance[a * (last.mean.length + 1)]),
    );
    return Math.max(Math.abs(mean - first.mean[a]), Math.abs(sd - old)) <= SETTLED * (sd || 1);
  });
}

function lengthsFor(model: Model, options: option.Checked<typeof OPTIONS>): Lengths {
  const lengths = spacedDraws(options.sweeps ?? model.sweeps, 1);
  const affordable = DRAWS.updates / (model.size * lengths.thin);
  const wanted = Math.min(DRAWS.most / model.parameters.length, affordable);
  return { ...lengths, draws: options.draws ?? Math.round(clamp(wanted, DRAWS.least, DRAWS.most)) };
}

async function transport(context: LongContext, options: option.Checked<typeof OPTIONS>) {
  const { model, prior, random, checkpoint } = context;
  const { job, log } = context.session;
  const byDefault = Math.max(PARTICLES.least, PARTICLES.perParameter * model.parameters.length);
  const { iterations, particles: count = byDefault } = options;
  const { estimate, covariance } = await findMode(context);
  const whitening = new Whitening(estimate, covariance);
  const cache = scoreCache(context, whitening, lengthsFor(model, options));
  // A single particle has nothing to repel it, and finds the mode.
  const taper = count > 1 ? prior.taper(whitening) : () => 1;
  const first = Array.from(range(count), () => prior.drawNear(whitening, random));
  const made = { iterations: 0, thetas: first, earlier: first };
  const step = async () => {
    const { thetas } = made;
    const places = thetas.map((theta) => whitening.placeOf(theta));
    const tapers = await job.drive(mapGradually(places, 4 * COST.object, taper));
    const pullOf = (gradient: Float64Array, k: number) =>
      plusScaled(numericalGradient(taper, places[k]), tapers[k], gradient);
    const cost = 8 * COST.object * estimate.length;
    const pulls = await job.drive(mapGradually(await cache.gradients(thetas), cost, pullOf));
    made.thetas = (await job.drive(steinDirections(places, tapers, pulls))).map((direction, k) => {
      const scale = Math.min(STEP, LONGEST_MOVE / norm(direction));
      return prior.toward(thetas[k], whitening.pointOf(plusScaled(places[k], scale, direction)));
    });
    made.earlier = ++made.iterations <= 0.8 * iterations ? made.thetas : made.earlier;
    job.report({ done: made.iterations, total: iterations, unit: 'iterations' });
  };
  const state = together({ cache, random, made: stateIn(made) });
  await checkpoint.repeat(state, () => made.iterations < iterations, step);
  if (!hasSettled(made.earlier, made.thetas)) {
    log.warn('The particles are still moving. Run more iterations.');
  }
  return made.thetas;
}

export const svgd: ParticleMethod<'svgd', typeof OPTIONS> = {
  name: 'svgd',
  summary: 'Stein variational gradient descent: particles in place of chains, for many parameters.',
  options: OPTIONS,
  needs: ['simulation', 'observed-data'],
  transport,
};
