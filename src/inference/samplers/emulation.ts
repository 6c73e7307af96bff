/**
 * Function emulation (Park and Haran 2020). Importance sampling gives log Z at the particles, and a
 * Gaussian process through those values (NormEm) or through the log-likelihood (LikEm) gives the rest.
 * Nothing is simulated once the chains run.
 *
 * The paper draws at one reference, whose weights fail two sds away. Here many are pooled.
 */
import * as option from '../../core/options.js';
import { mapPausing, vectorOf } from '../../math/pauses.js';
import { RecentCache } from '../../math/recent-cache.js';
import { clamp, max, norm } from '../../math/vector.js';
import { coefficientsOf, densityCost, logDensityOf } from '../../models/density.js';
import { need } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { simulateAt, SPACED_SWEEPS, spacedDraws } from '../driver/simulation.js';
import { LEAST_ESS } from '../particles/archive.js';
import {
  MAX_PARAMETERS,
  maxMin,
  particleOptions,
  placeParticles,
  stretch,
  type Particles,
  type Placing,
} from '../particles/designs.js';
import { krige } from '../particles/kriging.js';
import { pool } from '../particles/pooling.js';
import { CHEAP_STEPS, defineSampler, ratiosOf, type Sampler } from './sampler.js';

/**
 * Some of the particles are references, so that no tail is seen only from afar, and so are the same
 * drawn inwards, where most of the posterior is. This many of each, for each parameter.
 */
const REFERENCES = 16;
const INWARDS = 0.45;
/** The default draws take about this many updates for each parameter. */
const UPDATES = 2e8;
const DRAWS = { least: 2000, most: 20_000, ofStates: 1000 };
/** Beyond the particles the process would revert to its trend, so the log posterior falls this steeply. */
const WALL = 200;

const PLACING = { design: 'abc', perParameter: 40 } as const;

const OPTIONS = {
  ...particleOptions(PLACING),
  draws: option.integer({
    min: 1,
    max: 2 ** 22,
    byDefault: `${DRAWS.least} to ${DRAWS.most}, by the model's size`,
    help: 'The draws at all references together.',
  }),
  sweeps: SPACED_SWEEPS,
};
type Options = option.Checked<typeof OPTIONS>;

async function sampledLogZ(context: Context, { points, places }: Particles, options: Options) {
  const { model, session } = context;
  const outer = await session.job.drive(maxMin(points, REFERENCES * model.parameters.length));
  const references = [...outer, ...stretch(context, outer, INWARDS)];
  const lengths = spacedDraws(options.sweeps ?? model.sweeps, 1);
  const affordable = (UPDATES * model.parameters.length) / (model.size * lengths.thin);
  const hasStatistics = coefficientsOf(model, points[0]) !== undefined;
  const byDefault = hasStatistics ? clamp(affordable, DRAWS.least, DRAWS.most) : DRAWS.ofStates;
  const total = options.draws ?? Math.round(byDefault);
  session.engine.requireMemory('The draws', 10 * total * references.length, 'Make fewer draws.');
  const draws = Math.ceil(total / references.length);
  const simulated = await simulateAt(context, references, { ...lengths, draws });
  const archive = await session.job.drive(pool(model, references, simulated));
  const weighings = [];
  for (const point of points) {
    const { logZ, ess } = await session.job.drive(archive.weigh(point));
    weighings.push({ logZ, ess });
  }
  const inner = weighings.filter((_, k) => norm(places[k]) ** 2 < places[k].length / 2);
  if (inner.some(({ ess }) => ess < LEAST_ESS)) {
    session.log.warn(
      `Near the posterior, log Z rests on fewer than ${LEAST_ESS} effective draws. Raise draws.`,
    );
  }
  return weighings.map(({ logZ }) => logZ);
}

/** The process goes through the whole log-likelihood, or else through log Z alone. */
async function emulator(context: Context, options: Options, isWhole: boolean): Promise<Sampler> {
  const { model } = context;
  const { job } = context.session;
  const placing: Placing = model.simulation.chains ? PLACING : { ...PLACING, design: 'dmh' };
  const particles = await placeParticles(context, options, placing);
  const { points, places, whitening, guess } = particles;
  // A model that cannot be simulated has a normaliser that can be computed, but slowly.
  const logZ = model.simulation.chains
    ? await sampledLogZ(context, particles, options)
    : await job.drive(mapPausing(points, need(model, 'normalizer')()));
  const heightAt = (k: number) =>
    (isWhole ? logDensityOf(model, points[k], model.observed) : 0) - logZ[k];
  const heights = await job.drive(vectorOf(logZ.length, heightAt, densityCost(model)));
  const predict = await job.drive(krige(places, heights));
  const radius = max(Float64Array.from(places, norm));
  const emulate = (theta: Float64Array) => {
    const place = whitening.placeOf(theta);
    return predict(place) - WALL * Math.max(0, norm(place) - radius) ** 2;
  };
  const known = new RecentCache<Float64Array, number>();
  return {
    isExact: false,
    steps: CHEAP_STEPS,
    guess,
    logRatios: ratiosOf(job, (theta, summary) => {
      const height = known.get(theta) ?? emulate(theta);
      known.set(theta, height);
      return isWhole ? height : height + logDensityOf(model, theta, summary);
    }),
    covers: (theta) => norm(whitening.placeOf(theta)) <= radius,
    remedy: 'Raise particles, or try another design.',
  };
}

export const normEm = defineSampler({
  name: 'norm-em',
  summary: 'A Gaussian process through estimates of the normaliser, simulated once.',
  options: OPTIONS,
  needs: [['simulation', 'normalizer']],
  maxParameters: MAX_PARAMETERS,
  needsPilot: true,
  create: (context, options) => emulator(context, options, false),
});

export const likEm = defineSampler({
  name: 'lik-em',
  summary: 'A Gaussian process through estimates of the likelihood, simulated once.',
  options: OPTIONS,
  needs: [...normEm.needs, 'observed-data'],
  maxParameters: MAX_PARAMETERS,
  create: (context, options) => emulator(context, options, true),
});
