/**
 * The mode of a posterior by stochastic approximation (Robbins and Monro 1951). The gradient and the
 * curvature of the log-likelihood are moments of simulated scores, so steps can be Newton's.
 */
import * as option from '../../core/options.js';
import { invert } from '../../math/cholesky.js';
import { momentsGradually } from '../../math/covariance.js';
import { numericalGradient } from '../../math/differences.js';
import { FINITE, readVector } from '../../math/grid.js';
import type { ResultOf } from '../../math/pauses.js';
import {
  addOuter,
  addScaled,
  clamp,
  concatenated,
  difference,
  dot,
  multiply,
  plusScaled,
} from '../../math/vector.js';
import type { NormalApproximation } from '../../models/abilities.js';
import { scoreOf, scoresOf } from '../../models/density.js';
import { recall, type Context } from './context.js';
import { simulatorOf } from './simulation.js';

const MAX_STEPS = 60;
/** In posterior standard deviations: a step that ends the search, and the first bound on steps. */
const CLOSE = 0.25;
const FIRST_RADIUS = 3;
/** A step is not believed if it is this many times that bound by the model's own guess. */
const WILD = 2;
/** Twice the loss in the log posterior that noise cannot explain. */
const LOSS = 2;
const CHAINS = 8;
const UPDATES_PER_STEP = 2e6;

/** The gradient of the log posterior at θ and the covariance of the scores, from draws there. */
export function* gradientAt(context: Context, theta: Float64Array, summaries: Float64Array) {
  const { model, prior } = context;
  const { mean, covariance } = yield* momentsGradually(yield* scoresOf(model, theta, summaries));
  const gradient = difference(scoreOf(model, theta, model.observed), mean);
  addScaled(gradient, 1, prior.gradient(theta));
  return { gradient, information: covariance };
}

/** A step cannot slide along a bound that joins parameters, so the log of each slack keeps it away. */
function addBarrier({ model }: Context, theta: Float64Array, at: ResultOf<typeof gradientAt>) {
  model.constraints?.slacks(theta).forEach((slack, k) => {
    const share = (point: Float64Array) => (model.constraints?.slacks(point)[k] ?? 0) / slack;
    const slope = numericalGradient(share, theta);
    addScaled(at.gradient, 1, slope);
    addOuter(at.information, slope);
  });
  return at;
}

async function searchForMode(context: Context): Promise<NormalApproximation> {
  const { model, prior } = context;
  const { job } = context.session;
  const size = model.parameters.length;
  const draws = Math.round(clamp(UPDATES_PER_STEP / CHAINS / model.size, 10, 200)) + 2 * size;
  const lengths = { warmup: model.sweeps, thin: 1, draws };
  const simulator = simulatorOf(context, CHAINS);
  const first = prior.confine(await job.drive(model.initialEstimate()));

  const firstPrecision = invert(first.covariance, size);
  let theta = first.estimate;
  let last: Float64Array = new Float64Array(size);
  try {
    for (let steps = 1, gain = 1, radius = FIRST_RADIUS, rise = 0; ; steps++) {
      await job.checkpoint();
      // A chain that an early step has sent to another phase would never come back.
      await simulator.restart(new Array<unknown>(CHAINS).fill(model.state));
      const summaries = await simulator.run(new Array<Float64Array>(CHAINS).fill(theta), lengths);
      const simulated = await job.drive(gradientAt(context, theta, concatenated(summaries)));
      const { gradient, information } = addBarrier(context, theta, simulated);
      // By the slopes at its two ends, the last step has lost height: take most of it back.
      if (dot(gradient, last) + rise < -LOSS && steps < MAX_STEPS) {
        theta = theta.map((value, a) => value - 0.75 * last[a]);
        [last, rise, radius] = [last.map((move) => move / 4), rise / 4, Math.max(1, radius / 2)];
        continue;
      }
      prior.densities.forEach(({ sd }, a) => (information[a * size + a] += sd ** -2));
      const covariance = invert(information, size);
      const lengthIn = (metric: Float64Array, step: Float64Array) =>
        Math.sqrt(dot(step, multiply(metric, step)));
      // The gain falls only when the search turns back (Kesten 1958), and until then steps may grow.
      const hasTurned = dot(gradient, last) < 0;
      gain = hasTurned ? 1 / (1 / gain + 1) : gain;
      radius = hasTurned ? Math.max(1, radius / 4) : 1.5 * radius;
      // Draws at an extreme show no curvature in some directions, where the guess's must stand in.
      const isWild = lengthIn(firstPrecision, multiply(covariance, gradient)) > WILD * radius;
      const metric = information.map((entry, at) => entry + (isWild ? firstPrecision[at] : 0));
      const newton = multiply(invert(metric, size), gradient);
      const scale = Math.min(gain, radius / lengthIn(metric, newton));
      const estimate = prior.toward(theta, plusScaled(theta, scale, newton));
      last = difference(estimate, theta);
      rise = dot(gradient, last);
      if (lengthIn(metric, last) < CLOSE * gain || steps === MAX_STEPS) {
        return { estimate, covariance };
      }
      theta = estimate;
    }
  } finally {
    simulator.destroy();
  }
}

/** The covariance is the inverse curvature, with the prior's taken from its sd. */
export function findMode(context: Context): Promise<NormalApproximation> {
  return recall(context, () => searchForMode(context));
}

/** Where the posterior is: by a hidden model's pilot, by simulation, or else by the model's own guess. */
export async function locatePosterior(context: Context): Promise<NormalApproximation> {
  const { model, prior, pilot } = context;
  return (
    pilot?.guess ??
    (model.simulation.chains
      ? findMode(context)
      : prior.confine(await context.session.job.drive(model.initialEstimate())))
  );
}

export const REFERENCE = option.numbers({
  byDefault: 'an estimate of the mode',
  help: 'The parameters at which the model serves as a reference.',
});

/** The option `reference`, or else the mode. */
export async function findReference(context: Context, given: unknown) {
  const { model, pilot } = context;
  if (given === undefined) {
    const guess = await locatePosterior(context);
    return { guess, reference: guess.estimate };
  }
  const reference = readVector('reference', given, model.parameters.length, FINITE);
  if (pilot) {
    return { guess: pilot.guess, reference };
  }
  const { covariance } = await context.session.job.drive(model.initialEstimate());
  return { guess: { estimate: reference, covariance }, reference };
}
