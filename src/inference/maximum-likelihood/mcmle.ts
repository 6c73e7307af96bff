/**
 * Monte Carlo maximum likelihood (Geyer and Thompson 1992). Draws at θ give the likelihood nearby by
 * importance sampling. θ moves to its maximum, or as far as the weights can be trusted, and draws again.
 */
import { invert } from '../../math/cholesky.js';
import { momentsOf, rowsOf } from '../../math/covariance.js';
import { concatenated, difference, dot, multiply } from '../../math/vector.js';
import { scoreOf } from '../../models/model.js';
import { Archive } from '../archive.js';
import { everyChainAt, stepFrom, type Found, type Search } from './search.js';

const MAX_ROUNDS = 40;
const MAX_STEPS = 30;
/** Until θ is near, a round has this share of the draws. */
const ROUGH_SHARE = 1 / 8;
/** The least share of the draws that their weights must be worth. */
const TRUSTED = 0.25;
/** In standard errors: a move that counts as near, and a gradient that counts as 0. */
const NEAR = 0.5;
const FLAT = 1e-3;

export async function mcmle({ context, simulator, start, lengths }: Search): Promise<Found> {
  const { model, prior, session } = context;
  let theta = start.estimate;
  for (let round = 1, isNear = false; ; round++) {
    const rough = Math.max(Math.ceil(ROUGH_SHARE * lengths.draws), Math.min(lengths.draws, 20));
    const draws: number = isNear ? lengths.draws : rough;
    const flats = await simulator.run(everyChainAt(theta), { ...lengths, draws });
    const scores = flats.map((own) =>
      rowsOf(own, model.observed.length).map((summary) => scoreOf(model, theta, summary)),
    );
    const information = momentsOf(scores.flat()).covariance;
    const covariance = invert(information, theta.length);
    const archive = Archive.of(model, theta, concatenated(flats));
    const isTrusted = (own: Float64Array) =>
      prior.log(own) > -Infinity && archive.weigh(own).ess >= TRUSTED * draws * flats.length;

    let [estimate, slope] = [theta, Infinity];
    for (let steps = 0; steps < MAX_STEPS && slope > FLAT; steps++) {
      await session.job.checkpoint();
      const gradient = archive.gradient(estimate, archive.weigh(estimate));
      const step = multiply(covariance, gradient);
      slope = Math.sqrt(dot(step, gradient));
      estimate = stepFrom(estimate, step, isTrusted);
    }
    const move = difference(estimate, theta);
    const hasArrived = dot(move, multiply(information, move)) < NEAR ** 2;
    const isLast = (isNear && hasArrived) || round === MAX_ROUNDS;
    session.job.report({ done: round, total: isLast ? round : round + 2, unit: 'iterations' });
    if (isLast) {
      return { estimate, scores, converged: hasArrived && slope <= FLAT };
    }
    [theta, isNear] = [estimate, hasArrived];
  }
}
