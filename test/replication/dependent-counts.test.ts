/** The approximate samplers of the multivariate count model, on more rows than CI can afford. */
import { describe, expect, it } from 'vitest';
import { dependentCounts } from '../support/dependent-counts.js';

describe('two dependent counts have the posterior of summed series', async () => {
  const { expectSamePosterior } = await dependentCounts();

  it.each([
    { method: 'noisy-exchange', ratioDraws: 1000 },
    { method: 'pseudo-marginal', ratioDraws: 1000 },
  ])('by %j', async (options) => {
    expect((await expectSamePosterior(options)).sampler.exact).toBe(false);
  });
});
