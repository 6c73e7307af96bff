/** Sixty rows of two dependent counts, and their posterior by summed series. */
import { infer, multivariateComPoisson, multivariateComPoissonModel } from '../../src/index.js';
import { expectPosterior } from './posteriors.js';

export async function dependentCounts() {
  const law = multivariateComPoisson({ rate: [1, 1.5], nu: [0.4, 0.8], omega: 2, delta: 3 });
  const [a, b] = law.sample(60, 1);
  const model = multivariateComPoissonModel({ a, b }, { targets: ['a', 'b'] });
  const { parameters } = await infer(model, { iterations: 40_000, warmup: 4000, seed: 1 });
  return {
    async expectSamePosterior(options) {
      const posterior = await infer(model, {
        ...options,
        iterations: 16_000,
        warmup: 2000,
        seed: 2,
      });
      // The reference has a Monte Carlo error too, of about 0.025 sds.
      expectPosterior(posterior, Object.values(parameters), { mean: 0.1, sd: 0.1 });
      return posterior;
    },
  };
}
