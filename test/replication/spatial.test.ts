/** Published results for point patterns, fields and noisy images. */
import { describe, expect, it } from 'vitest';
import { openSession } from '../../src/engine/session.js';
import {
  attractionRepulsionModel,
  infer,
  isingModel,
  segment,
  simulatePotts,
  straussModel,
} from '../../src/index.js';
import { noisyImage } from '../support/images.js';
import { expectPosterior } from '../support/posteriors.js';
import { PROBLEMS } from '../support/problems.js';
import { uniforms } from '../support/random.js';

const window = [0, 1, 0, 1];

describe("Møller's Strauss pattern of 75 points and 10 close pairs", () => {
  const uniform = uniforms(1);
  const build = (points) => straussModel(points, { radius: 0.05, window });
  let points = Array.from({ length: 75 }, () => [uniform(), uniform()]);
  for (let miss = Infinity; miss > 0;) {
    const other = points.with(Math.floor(75 * uniform()), [uniform(), uniform()]);
    const own = Math.abs(build(other).observed[1] - 10);
    [points, miss] = own <= miss ? [other, own] : [points, miss];
  }
  const options = { priors: { beta: { type: 'uniform', lower: 0, upper: 150 } }, seed: 1 };

  it('has its posterior by exchange', async () => {
    const posterior = await infer(build(points), { ...options, iterations: 4000, warmup: 500 });
    // The known moments are themselves simulated, and given to two or three digits.
    expectPosterior(
      posterior,
      [
        { mean: 105, sd: 16.5 },
        { mean: 0.47, sd: 0.15 },
      ],
      { mean: 0.05, sd: 0.04 },
    );
    expect(posterior.sampler.exact).toBe(true);
  });

  it.each([
    [{ density: 'poisson' }, 0.128],
    [{ density: 'model', reference: [108, 0.4] }, 0.393],
    [{ density: 'pomm-identity', cells: 100 }, 0.171],
    [{ density: 'pomm', cells: 100 }, 0.321],
  ])('has about the acceptance of Table 3 with %j', async (own, known) => {
    const lengths = { proposalSd: [2, 0.05], chains: 8, iterations: 2500, warmup: 500 };
    const { sampler } = await infer(build(points), {
      ...options,
      ...lengths,
      ...own,
      method: 'auxiliary-variable',
    });
    // These chains stick for thousands of moves, so a short run is good only to a tenth or so.
    expect(Math.abs(sampler.acceptance - known)).toBeLessThan(0.1);
  });
});

it('the parameters of an attraction-repulsion pattern are recovered', async () => {
  const truth = { intensity: 4e-4, peak: 1.2, distance: 15, descent: 0.3 };
  const options = { window: [0, 500, 0, 500], hardCore: 5 };
  const grid = Array.from({ length: 100 }, (_, k) => [
    25 + 50 * (k % 10),
    25 + 50 * Math.floor(k / 10),
  ]);
  const [summary] = await attractionRepulsionModel(grid, options)
    .simulation.chains(openSession({}), 1, 1)
    .run([Float64Array.from(Object.values(truth))], { warmup: 200, thin: 1, draws: 1 });
  const points = Array.from({ length: summary[0] }, (_, k) =>
    summary.subarray(1 + 2 * k, 3 + 2 * k),
  );
  const lengths = { sweeps: 3, iterations: 2500, chains: 2, seed: 1 };
  const { parameters } = await infer(attractionRepulsionModel(points, options), lengths);
  Object.entries(truth).forEach(([name, own]) =>
    expect(Math.abs(parameters[name].mean - own), name).toBeLessThan(3 * parameters[name].sd),
  );
  expect(parameters.intensity.sd).toBeLessThan(truth.intensity / 2);
});

it("one-sweep DMH on the wheat data has the means of Liang's Table 2", async () => {
  const { model } = await PROBLEMS.wheat();
  const { parameters } = await infer(model, {
    method: 'dmh',
    sweeps: 1,
    iterations: 20_000,
    seed: 1,
  });
  Object.values(parameters).forEach(({ mean }, a) =>
    expect(Math.abs(mean - [0.099, 0.351, 0.006, 0.126][a])).toBeLessThan(0.006),
  );
});

it('adaptive exchange is right where the coupling is strong, and DMH with one Gibbs sweep is not', async () => {
  const { shape, labels } = await simulatePotts({
    shape: [48, 48],
    q: 2,
    beta: 0.9,
    method: 'swendsen-wang',
    sweeps: 300,
    seed: 1,
  });
  const coupling = async (sweepMethod, options) =>
    (await infer(isingModel({ shape, data: labels[0] }, { sweepMethod }), { seed: 1, ...options }))
      .parameters.coupling;
  const reference = await coupling('swendsen-wang', { method: 'path-sampling' });
  const adaptive = await coupling('mixed', { method: 'adaptive-exchange', iterations: 6000 });
  expect(Math.abs(adaptive.mean - reference.mean)).toBeLessThan(0.003);
  expect((await coupling('gibbs', { method: 'dmh', sweeps: 1 })).sd).toBeGreaterThan(
    1.3 * reference.sd,
  );
});

it.each(['wang-landau', 'adaptive-exchange', 'norm-em', 'mcmh', 'bsamc'])(
  "Atchadé's noisy image gives back its coupling and its noise, by %s",
  async (method) => {
    const { image } = await noisyImage({
      shape: [64, 64],
      beta: 0.8,
      means: [-1, 1],
      sd: 0.5,
      seed: 1,
    });
    const options = { classes: 2, means: [-1, 1], sharedSd: true, iterations: 1000, seed: 1 };
    const { parameters } = await segment(image, { ...options, method });
    const { beta, 'sd[0]': noise } = parameters;
    expect(Math.abs(beta.mean - 0.8)).toBeLessThan(3 * beta.sd);
    expect(Math.abs(beta.sd / 0.015 - 1)).toBeLessThan(0.3);
    expect(Math.abs(noise.mean - 0.5)).toBeLessThan(3 * noise.sd);
  },
);
