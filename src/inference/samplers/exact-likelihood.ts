/** Ordinary Metropolis, for models whose normaliser can be computed after all. */
import { RecentCache } from '../../math/recent-cache.js';
import { logDensityOf } from '../../models/model.js';
import { need, pausingRatiosOf, type Method } from './sampler.js';

export const exactLikelihood: Method = {
  options: [],
  create({ model, session }) {
    const compute = need(model, 'a normaliser that can be computed', model.logNormalizer?.());
    const known = new RecentCache<Float64Array, number>();
    function* logLikelihood(theta: Float64Array, summary: Float64Array) {
      const logZ = known.get(theta) ?? (yield* compute(theta));
      known.set(theta, logZ);
      yield;
      return logDensityOf(model, theta, summary) - logZ;
    }
    return { isExact: true, logRatios: pausingRatiosOf(session.job, logLikelihood) };
  },
};
