/** Three ways to spread particles, the values of θ at which a method simulates, over the posterior. */
import { checkInteger } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { momentsOf } from '../../math/covariance.js';
import { COST, mapGradually, mapPausing, type Pausing } from '../../math/pauses.js';
import { chainStreams, type RandomStream } from '../../math/random.js';
import { distance, max, norm, plusScaled, range } from '../../math/vector.js';
import { Whitening } from '../../math/whitening.js';
import type { NormalApproximation } from '../../models/abilities.js';
import type { Context } from '../driver/context.js';
import { Metropolis } from '../driver/metropolis.js';
import { gradientAt, locatePosterior } from '../driver/mode.js';
import { oneDraw, simulateAt, simulatorOf } from '../driver/simulation.js';
import { exactLikelihood } from '../samplers/exact-likelihood.js';
import { doubleMetropolis } from '../samplers/exchange.js';
import { observedData, type Sampler } from '../samplers/sampler.js';

const DESIGN_NAMES = ['dmh', 'abc', 'approximation'] as const;
type Points = readonly Float64Array[];

/** Past this, no affordable number of particles is near enough to each other to share draws. */
export const MAX_PARAMETERS = 6;
const MAX_PARTICLES = 1000;
const FRACTIONAL = { power: 0.5, chains: 8, warmup: 100, drawsPerParticle: 25 };
/** The hypercube's half side in posterior sds, and its points for each one kept, to the power of the parameters. */
const ABC = { reach: 6, surplus: 1.4, mostRounds: 200 };
/** In sds of the statistics, beyond the square root of their number. */
const NEAR = 3.3;
const APPROXIMATION = { steps: 6, gain: 0.7, longest: 2, surplus: 1.25 };
/** Particles have about this many times the posterior's sd. */
const SPREAD = 2;

/** A method's defaults. */
export interface Placing {
  readonly design: (typeof DESIGN_NAMES)[number];
  readonly perParameter: number;
}

export function particleOptions({ design, perParameter }: Placing) {
  return {
    particles: option.integer({
      min: 1,
      max: MAX_PARTICLES,
      byDefault: `${perParameter} for each parameter, and ${perParameter} more`,
      help: 'The values of the parameters at which the model is simulated.',
    }),
    design: option.choice(DESIGN_NAMES, {
      byDefault: design,
      help: 'How those values are placed.',
    }),
  };
}

/** Starts with the first, and keeps adding the point farthest from those it has (Liang et al. 2016, §2.3). */
export function* maxMin(points: Points, count: number): Pausing<Float64Array[]> {
  const whitening = Whitening.of(points);
  const places = yield* mapGradually(points, COST.lookup, (point) => whitening.placeOf(point));
  let gaps = new Float64Array(points.length).fill(Infinity);
  const chosen = [];
  while (chosen.length < count && max(gaps) > 0) {
    const next = gaps.indexOf(max(gaps));
    chosen.push(points[next]);
    gaps = gaps.map((gap, k) => Math.min(gap, distance(places[k], places[next])));
    yield;
  }
  return chosen;
}

/** Accepts with a power of the whole ratio, the prior's included, which widens the chain's range. */
export function fractional(sampler: Sampler, { prior }: Context, power: number): Sampler {
  return {
    ...sampler,
    logRatios: async (moves) =>
      (await sampler.logRatios(moves)).map(
        (ratio, c) =>
          power * ratio -
          (1 - power) * (prior.log(moves[c].proposed) - prior.log(moves[c].current)),
      ),
  };
}

async function byFractionalDmh(context: Context, count: number): Promise<Float64Array[]> {
  const { model, prior, random, session } = context;
  const { power, chains, warmup, drawsPerParticle } = FRACTIONAL;
  const batch = { ...context, chains, firstChain: 0 };
  const inner = model.simulation.chains
    ? doubleMetropolis.create(batch, { sweeps: undefined })
    : exactLikelihood.create(batch, {});
  const sampler = fractional(await inner, context, power);
  try {
    const randoms = chainStreams(random.seed(), chains);
    const guess = sampler.guess ?? (await locatePosterior(context));
    const walk = new Metropolis(sampler, prior, guess, randoms, { warmup });
    const data = randoms.map(() => observedData(model));
    const visited: Float64Array[] = [];
    for (let iteration = 0; visited.length < drawsPerParticle * count; iteration++) {
      await session.job.checkpoint();
      await walk.iterate(data, session.job);
      visited.push(...(iteration < warmup ? [] : walk.thetas));
    }
    return await session.job.drive(maxMin(visited, count));
  } finally {
    sampler.destroy?.();
  }
}

/** Each coordinate has one value in each of `count` equal parts of −1 to 1. */
function latinHypercube(count: number, size: number, random: RandomStream): Float64Array[] {
  const orders = Array.from(range(size), () => random.shuffle(range(count)));
  return Array.from(range(count), (k) =>
    Float64Array.from(orders, (order) => (2 * (order[k] + random.uniform())) / count - 1),
  );
}

async function whiteningAtMode(context: Context): Promise<Whitening> {
  const { estimate, covariance } = await locatePosterior(context);
  return new Whitening(estimate, covariance);
}

/** At each θ, the gradient of the log posterior by one draw, in whitened coordinates: about the way to the mode. */
function gapsOf(context: Context, whitening: Whitening, thetas: Points, draws: Points) {
  function* gapOf(theta: Float64Array, k: number) {
    return whitening.slopeOf((yield* gradientAt(context, theta, draws[k])).gradient);
  }
  return context.session.job.drive(mapPausing(thetas, gapOf));
}

/** The points whose draws come near the data, or if those are few, the `count` that come nearest. */
async function nearest(context: Context, whitening: Whitening, points: Points, count: number) {
  const draws = await simulateAt(context, points, oneDraw(context.model.sweeps));
  const gaps = await gapsOf(context, whitening, points, draws);
  return points
    .map((point, k) => ({ point, miss: norm(gaps[k]) }))
    .sort((a, b) => a.miss - b.miss)
    .filter(({ point, miss }, k) => k < count || miss < NEAR + Math.sqrt(point.length))
    .map(({ point }) => point);
}

/** The points of a hypercube whose draws come near the data (Park and Haran 2020, algorithm 4). */
async function byAbc(context: Context, count: number): Promise<Float64Array[]> {
  const { model, prior, random } = context;
  const size = model.parameters.length;
  const whitening = await whiteningAtMode(context);
  const wanted = Math.ceil(count * ABC.surplus ** size);
  const points: Float64Array[] = [];
  for (let round = 0; points.length < wanted && round < ABC.mostRounds; round++) {
    const allowed = latinHypercube(wanted, size, random)
      .map((unit) => whitening.pointOf(unit.map((value) => ABC.reach * value)))
      .filter((point) => prior.log(point) > -Infinity);
    points.push(...allowed.slice(0, wanted - points.length));
  }
  return nearest(context, whitening, points, count);
}

/** Moves `points` away from their mean by `factor`, and that mean to `centre`, as far as the prior allows. */
export function stretch({ prior }: Context, points: Points, factor: number, centre?: Float64Array) {
  const { mean } = momentsOf(points);
  return points.map((point) => {
    const moved = point.map((value, a) => (centre ?? mean)[a] + factor * (value - mean[a]));
    return prior.toward(point, moved);
  });
}

/**
 * Younes's stochastic approximation with a constant gain (Atchadé, Lartillot and Robert 2013, §2.3).
 * Its steps are scaled to the posterior, where they would bunch, so the result is stretched, and
 * those that this takes too far are dropped.
 */
async function byApproximation(context: Context, count: number): Promise<Float64Array[]> {
  const { model, prior, random } = context;
  const { steps, gain, longest, surplus } = APPROXIMATION;
  const whitening = await whiteningAtMode(context);
  let points = Array.from(range(Math.ceil(surplus * count)), () =>
    prior.drawNear(whitening, random),
  );
  const simulator = simulatorOf(context, points.length);
  try {
    for (let step = 0; step < steps; step++) {
      const draws = await simulator.run(points, oneDraw(model.sweeps));
      const gaps = await gapsOf(context, whitening, points, draws);
      points = points.map((point, k) => {
        const move = gaps[k];
        const scale = Math.min(gain, (longest * Math.sqrt(move.length)) / norm(move));
        const next = whitening.pointOf(plusScaled(whitening.placeOf(point), scale, move));
        // Stopped at a bound, particles would gather there.
        return prior.log(next) > -Infinity ? next : prior.drawNear(whitening, random);
      });
    }
  } finally {
    simulator.destroy();
  }
  const stretched = stretch(context, points, SPREAD / Math.sqrt(gain / (2 - gain)));
  return nearest(context, whitening, stretched, count);
}

const DESIGNS = { dmh: byFractionalDmh, abc: byAbc, approximation: byApproximation };

export interface Particles {
  readonly points: Points;
  /** That of the particles themselves, and their places under it. */
  readonly whitening: Whitening;
  readonly places: Points;
  readonly guess: NormalApproximation;
}

export async function placeParticles(
  context: Context,
  options: option.Checked<ReturnType<typeof particleOptions>>,
  defaults: Placing,
): Promise<Particles> {
  const { model, pilot } = context;
  const size = model.parameters.length;
  const given = options.particles ?? defaults.perParameter * (size + 1);
  const count = checkInteger('particles', given, 2 * size + 4, MAX_PARTICLES);
  const design = DESIGNS[options.design ?? defaults.design];
  // Hidden labels vary, so their posterior is wider than that given any one of them.
  let points = await design({ ...context, pilot: undefined }, count);
  if (pilot) {
    const ratio = pilot.guess.covariance[0] / momentsOf(points).covariance[0];
    points = stretch(context, points, Math.max(1, SPREAD * Math.sqrt(ratio)), pilot.guess.estimate);
  }
  points = await context.session.job.drive(maxMin(points, count));
  if (points.length < size + 3) {
    const message = `Only ${points.length} different particles were found. Try another design.`;
    throw new InputError('invalid-option', message);
  }
  const { mean, covariance } = momentsOf(points);
  const whitening = new Whitening(mean, covariance);
  return {
    points,
    whitening,
    places: points.map((point) => whitening.placeOf(point)),
    guess: { estimate: mean, covariance: covariance.map((entry) => entry / SPREAD ** 2) },
  };
}
