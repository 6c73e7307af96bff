/**
 * Monte Carlo Stein variational gradient descent (Lee, Kim, Kang and Park 2025). Particles follow
 * simulated gradients and repel each other, until together they have the posterior's shape.
 *
 * It works in coordinates whitened at the mode, so one step size serves all models. The kernel's
 * bandwidth is the squared median distance: divided by log n, as usual, it loses variance quickly.
 */
import { stateIn, together } from '../../core/state.js';
import { checkInteger, type Fields } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { momentsOf } from '../../math/covariance.js';
import { numericalGradient } from '../../math/differences.js';
import { COST, mapGradually, repeatGradually, type Pausing } from '../../math/pauses.js';
import { clamp, distance, norm, quantile, range } from '../../math/vector.js';
import { Whitening } from '../../math/whitening.js';
import { ScoreCache } from '../particles/score-cache.js';
import { readSweeps, spacedDraws, type Context, type LongContext, type Method } from './sampler.js';
import { findMode } from '../tables/mode.js';

const ITERATIONS = 300;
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
  const directions = pulls.map((own) => own.slice());
  yield* repeatGradually(count, COST.call * count * places[0].length, (i) => {
    for (let j = 0; j < i; j++) {
      const kernel = Math.exp(-(distance(places[i], places[j]) ** 2) / bandwidth);
      for (let a = 0; a < places[i].length; a++) {
        const push = (2 * (places[i][a] - places[j][a])) / bandwidth;
        directions[i][a] += kernel * (pulls[j][a] + tapers[j] * push);
        directions[j][a] += kernel * (pulls[i][a] - tapers[i] * push);
      }
    }
  });
  return directions.map((own, i) => own.map((value) => (tapers[i] * value) / count));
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

function readSizes({ model }: Context, options: Fields) {
  const size = model.parameters.length;
  const particles = options.particles ?? Math.max(PARTICLES.least, PARTICLES.perParameter * size);
  const lengths = spacedDraws(readSweeps(options, model.sweeps), 1);
  const affordable = Math.min(DRAWS.most / size, DRAWS.updates / (model.size * lengths.thin));
  const draws = options.draws ?? Math.round(clamp(affordable, DRAWS.least, DRAWS.most));
  return {
    count: checkInteger('particles', particles, 1, PARTICLES.most),
    lengths: { ...lengths, draws: checkInteger('draws', draws, 2, 2 ** 20) },
  };
}

async function run(context: LongContext, options: Fields, iterations: number) {
  const { prior, random, session, checkpoint } = context;
  const { count, lengths } = readSizes(context, options);
  const { estimate, covariance } = await findMode(context);
  const whitening = new Whitening(estimate, covariance);
  const cache = new ScoreCache(context, whitening, lengths);
  // A single particle has nothing to repel it, and finds the mode.
  const taper = count > 1 ? prior.taper(whitening) : () => 1;
  const first = Array.from(range(count), () => prior.drawNear(whitening, random));
  const made = { iterations: 0, thetas: first, earlier: first };
  const step = async () => {
    const { thetas } = made;
    const places = thetas.map((own) => whitening.placeOf(own));
    const tapers = await session.job.drive(mapGradually(places, 4 * COST.object, taper));
    const pulls = await session.job.drive(
      mapGradually(await cache.gradients(thetas), 8 * COST.object * estimate.length, (own, k) =>
        numericalGradient(taper, places[k]).map((slope, a) => slope + tapers[k] * own[a]),
      ),
    );
    made.thetas = (await session.job.drive(steinDirections(places, tapers, pulls))).map(
      (direction, k) => {
        const scale = Math.min(STEP, LONGEST_MOVE / norm(direction));
        const place = places[k].map((own, a) => own + scale * direction[a]);
        return prior.toward(thetas[k], whitening.pointOf(place));
      },
    );
    made.earlier = ++made.iterations <= 0.8 * iterations ? made.thetas : made.earlier;
    session.job.report({ done: made.iterations, total: iterations, unit: 'iterations' });
  };
  await checkpoint.repeat(
    together({ cache, random, made: stateIn(made) }),
    () => made.iterations < iterations,
    step,
  );
  if (!hasSettled(made.earlier, made.thetas)) {
    session.log.warn('The particles are still moving. Run more iterations.');
  }
  return made.thetas;
}

export const svgd: Method = {
  options: ['particles', 'draws', 'sweeps'],
  transport: { iterations: ITERATIONS, run },
  create() {
    throw new InputError('invalid-option', 'svgd needs data that are observed. Choose another.');
  },
};
