/** Metropolis on noisy ratios that only the model can estimate, as in the pseudo-marginal method (Beaumont 2003). */
import type { Fields } from '../../core/checks.js';
import type { RatioEstimation } from '../../models/abilities.js';
import { need, seedFrom } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { defineSampler, type Sampler } from './sampler.js';

export async function estimatedSampler(
  { session, random, firstChain }: Context,
  estimation: RatioEstimation,
  options: Fields,
): Promise<Sampler> {
  const estimator = await estimation(session, seedFrom(random.seed(), firstChain), options);
  return { ...estimator, isExact: false };
}

export const pseudoMarginal = defineSampler({
  name: 'pseudo-marginal',
  summary: "Metropolis on the model's estimate of its likelihood.",
  options: {},
  needs: ['estimated-likelihood'],
  create: (context, options) =>
    estimatedSampler(context, need(context.model, 'estimated-likelihood'), options),
});
