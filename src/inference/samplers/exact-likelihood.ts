/** Ordinary Metropolis, for models whose normaliser can be computed after all. */
import { RecentCache } from '../../math/recent-cache.js';
import { logDensityOf } from '../../models/density.js';
import { need } from '../../models/model.js';
import { defineSampler, pausingRatiosOf } from './sampler.js';

export const exactLikelihood = defineSampler({
  name: 'exact-likelihood',
  summary: 'Metropolis on the likelihood itself, which is exact.',
  options: {},
  needs: ['normalizer'],
  create({ model, session }) {
    const compute = need(model, 'normalizer')();
    const known = new RecentCache<Float64Array, number>();
    function* logLikelihood(theta: Float64Array, summary: Float64Array) {
      const logZ = known.get(theta) ?? (yield* compute(theta));
      known.set(theta, logZ);
      yield;
      return logDensityOf(model, theta, summary) - logZ;
    }
    return { isExact: true, logRatios: pausingRatiosOf(session.job, logLikelihood) };
  },
});
