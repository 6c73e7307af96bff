/**
 * Stochastic approximation with varying truncation (Jin 2011, chapter V). After each draw θ takes a
 * falling step along the data's score less the draws'. A step that is too long, or leaves a ball around
 * the start, restarts the search in a larger ball. The estimate is the mean of the later steps.
 *
 * Steps are in whitened coordinates, which takes the place of a gain tuned for each model.
 */
import { momentsOf } from '../../math/covariance.js';
import { asStep, mapGradually } from '../../math/pauses.js';
import { difference, norm, plusScaled } from '../../math/vector.js';
import { Whitening } from '../../math/whitening.js';
import { scoreCost, scoreOf } from '../../models/density.js';
import { oneDraw } from '../driver/simulation.js';
import { BY_SIMULATION, everyChainAt, stepFrom, type Maximum, type Search } from './search.js';

/** The gain and the longest step are constant for this many iterations, and then fall by these powers. */
const STEADY = 100;
const GAIN = { first: 0.2, power: 0.65 };
const LONGEST = { first: 10, power: 0.575 };
/** In standard errors: the first ball's radius, and the mean gradient that is accepted as 0. */
const RADIUS = 6;
const FLAT = 0.25;
const DROPPED = 0.25;

async function maximize({ context, simulator, start, lengths }: Search): Promise<Maximum> {
  const { model, prior, session, random } = context;
  const whitening = new Whitening(start.estimate, start.covariance);
  const total = lengths.draws;
  let [theta, restarts, warmup] = [start.estimate, 0, lengths.warmup];
  let kept: { theta: Float64Array; slope: Float64Array; scores: Float64Array[] }[] = [];
  const isAllowed = asStep((next: Float64Array) => prior.log(next) > -Infinity);
  for (let k = 1; k <= total; k++) {
    await session.job.checkpoint();
    const draws = await simulator.run(everyChainAt(theta), oneDraw(warmup));
    const scores = await session.job.drive(
      mapGradually(draws, scoreCost(model), (summary) => scoreOf(model, theta, summary)),
    );
    const gradient = difference(scoreOf(model, theta, model.observed), momentsOf(scores).mean);
    const slope = whitening.slopeOf(gradient);
    if (k > DROPPED * total) {
      kept.push({ theta, slope, scores });
    }
    const fall = Math.min(1, STEADY / k);
    const step = slope.map((value) => value * GAIN.first * fall ** GAIN.power);
    const place = plusScaled(whitening.placeOf(theta), 1, step);
    const isWild =
      norm(step) > (restarts + 1) * LONGEST.first * fall ** LONGEST.power ||
      norm(place) > (restarts + 1) * RADIUS;
    warmup = isWild ? lengths.warmup : lengths.thin;
    if (isWild && k < total) {
      [theta, restarts, kept] = [prior.drawNear(whitening, random), restarts + 1, []];
      await simulator.restart(draws.map(() => model.state));
    } else {
      const move = difference(whitening.pointOf(place), theta);
      theta = await session.job.drive(stepFrom(theta, move, isAllowed));
    }
    session.job.report({ done: k, total, unit: 'iterations' });
  }
  const meanOf = (key: 'theta' | 'slope') => momentsOf(kept.map((visit) => visit[key])).mean;
  return {
    estimate: meanOf('theta'),
    scores: kept[0].scores.map((_, chain) => kept.map(({ scores }) => scores[chain])),
    converged: kept.length >= total / 2 && norm(meanOf('slope')) < FLAT,
  };
}

export const samcmc = {
  name: 'samcmc',
  summary: 'Maximum likelihood, by stochastic approximation with varying truncation.',
  ...BY_SIMULATION,
  maximize,
} as const;
