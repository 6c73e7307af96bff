/** What the tests of samplers share. */
import { expect } from 'vitest';
import { defineModel } from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { uniforms } from './random.js';

export * from './exact-posteriors.js';

/**
 * Within four Monte Carlo errors and a `bias`, which is in posterior sds for the mean and relative for
 * the sd. Stein's particles have no such error, and get only the bias.
 */
export function expectPosterior(posterior, exact, bias = {}) {
  const hasParticles = posterior.sampler?.particles !== undefined;
  Object.entries(posterior.parameters)
    .slice(0, exact.length)
    .forEach(([name, summary], a) => {
      const none = { mcse: 0, ess: Infinity, essTail: Infinity };
      const { mean, sd, mcse, ess, essTail } = { ...summary, ...(hasParticles && none) };
      expect(ess, `ESS of ${name}`).toBeGreaterThan(200);
      const meanError = Math.abs(mean - exact[a].mean) / exact[a].sd;
      expect(meanError, `mean of ${name}`).toBeLessThan(
        (4 * mcse) / exact[a].sd + (bias.mean ?? 0),
      );
      const sdError = Math.abs(sd / exact[a].sd - 1);
      expect(sdError, `sd of ${name}`).toBeLessThan(
        4 / Math.sqrt(2 * Math.min(ess, essTail)) + (bias.sd ?? 0),
      );
    });
}

/** Each chain's mean, when a sampler judges proposals that are uniform on 0, 0.1, … 1. */
export async function meansOnGrid(sampler, model, chains, seed = 1) {
  const uniform = uniforms(seed);
  const data = { summary: model.observed, state: async () => model.state };
  let thetas = new Array(chains).fill(Float64Array.of(0.5));
  const means = new Array(chains).fill(0);
  for (let step = -50; step < 500; step++) {
    const moves = thetas.map((current) => ({
      current,
      proposed: Float64Array.of(Math.floor(11 * uniform()) / 10),
      data,
    }));
    const accepted = (await sampler.logRatios(moves)).map((own) => uniform() < Math.exp(own));
    sampler.settle?.(accepted);
    thetas = moves.map(({ current, proposed }, c) => (accepted[c] ? proposed : current));
    thetas.forEach(([own], c) => (means[c] += step < 0 ? 0 : own / 500));
  }
  return means;
}

/** y is normal with precision θ. With y = 2 and this prior, θ is gamma with shape 1.5 and rate 3. */
export function precisionModel(extra = {}) {
  return defineModel({
    name: 'precision',
    parameters: [{ name: 'precision', prior: { type: 'gamma', shape: 1, rate: 1 }, lower: 1e-4 }],
    data: 2,
    summarize: (y) => [(-y * y) / 2],
    draw: ([precision], random) => random.normal() / Math.sqrt(precision),
    logNormalizer: ([precision]) => -Math.log(precision) / 2,
    start: [0.5],
    ...extra,
  });
}

/** Those of each row of a model's data. */
export const logLikelihoodsOf = (model, theta) => finish(model.likelihood.byRow(theta));
