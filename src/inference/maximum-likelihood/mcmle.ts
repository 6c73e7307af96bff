/**
 * Monte Carlo maximum likelihood (Geyer and Thompson 1992). Draws at θ give the likelihood nearby by
 * importance sampling. θ moves to its maximum, or as far as the weights can be trusted, and draws again.
 */
import { invert } from '../../math/cholesky.js';
import { momentsGradually } from '../../math/covariance.js';
import { mapPausing } from '../../math/pauses.js';
import { concatenated, difference, distance, dot, joinLists, multiply } from '../../math/vector.js';
import { Whitening } from '../../math/whitening.js';
import { scoresOf } from '../../models/density.js';
import { Archive } from '../particles/archive.js';
import { BY_SIMULATION, everyChainAt, stepFrom, type Maximum, type Search } from './search.js';

const MAX_ROUNDS = 40;
const MAX_FULL_ROUNDS = 3;
const MAX_STEPS = 30;
/** Of each chain until θ is near, with two more for each parameter. */
const ROUGH_DRAWS = 40;
/** The least share of the draws that their weights must be worth. */
const TRUSTED = 0.25;
/** In standard errors: the longest move of a round, one that counts as near, and a gradient that counts as 0. */
const LONGEST = 2;
const NEAR = 0.5;
const FLAT = 1e-3;

async function maximize({ context, simulator, start, lengths }: Search): Promise<Maximum> {
  const { model, prior } = context;
  const { job } = context.session;
  const whitening = new Whitening(start.estimate, start.covariance);
  let theta = start.estimate;
  for (let round = 1, fullRounds = 0, isNear = false; ; round++) {
    const rough = Math.min(lengths.draws, ROUGH_DRAWS + 2 * theta.length);
    const draws: number = isNear ? lengths.draws : rough;
    await simulator.restart(everyChainAt(theta).map(() => model.state));
    const flats = await simulator.run(everyChainAt(theta), { ...lengths, draws });
    const scores = await job.drive(mapPausing(flats, (flat) => scoresOf(model, theta, flat)));
    const information = (await job.drive(momentsGradually(joinLists(scores)))).covariance;
    const covariance = invert(information, theta.length);
    const archive = await job.drive(Archive.of(model, theta, concatenated(flats)));
    function* isTrusted(next: Float64Array) {
      return (
        prior.log(next) > -Infinity &&
        distance(whitening.placeOf(next), whitening.placeOf(theta)) < LONGEST &&
        (yield* archive.weigh(next)).ess >= TRUSTED * draws * flats.length
      );
    }

    let [estimate, slope] = [theta, Infinity];
    for (let steps = 0; steps < MAX_STEPS && slope > FLAT; steps++) {
      await job.checkpoint();
      const weighing = await job.drive(archive.weigh(estimate));
      const gradient = await job.drive(archive.gradient(estimate, weighing));
      const step = multiply(covariance, gradient);
      slope = Math.sqrt(dot(step, gradient));
      estimate = await job.drive(stepFrom(estimate, step, isTrusted));
    }
    const move = difference(estimate, theta);
    const hasArrived = slope <= FLAT && dot(move, multiply(information, move)) < NEAR ** 2;
    fullRounds += Number(isNear);
    const isLast = (isNear && hasArrived) || round === MAX_ROUNDS || fullRounds === MAX_FULL_ROUNDS;
    job.report({ done: round, total: isLast ? round : round + 2, unit: 'iterations' });
    if (isLast) {
      return { estimate, scores, converged: hasArrived };
    }
    [theta, isNear] = [estimate, hasArrived];
  }
}

export const mcmle = {
  name: 'mcmle',
  summary: 'Maximum likelihood, by importance sampling again and again.',
  ...BY_SIMULATION,
  maximize,
} as const;
