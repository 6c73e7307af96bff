/** The approximate samplers of the multivariate count model, on more rows than CI can afford. */
import { describe, expect, it } from 'vitest';
import { infer, multivariateComPoisson, multivariateComPoissonModel } from '../../src/index.js';
import { expectPosterior } from '../support/posteriors.js';

describe('two dependent counts have the posterior of summed series', async () => {
  const [a, b] = multivariateComPoisson({
    rate: [1, 1.5],
    nu: [0.4, 0.8],
    omega: 2,
    delta: 3,
  }).sample(60, 1);
  const model = multivariateComPoissonModel({ a, b }, { targets: ['a', 'b'] });
  const { parameters } = await infer(model, { iterations: 40_000, warmup: 4000, seed: 1 });

  it.each([
    { method: 'noisy-exchange', ratioDraws: 1000 },
    { method: 'pseudo-marginal', ratioDraws: 1000 },
  ])('by %j', async (options) => {
    const posterior = await infer(model, { ...options, iterations: 16_000, warmup: 2000, seed: 2 });
    // The reference has a Monte Carlo error too, of about 0.025 sds.
    expectPosterior(posterior, Object.values(parameters), { mean: 0.1, sd: 0.1 });
    expect(posterior.sampler.exact).toBe(false);
  });
});
