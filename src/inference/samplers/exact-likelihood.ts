/** Ordinary Metropolis, for models whose normaliser can be computed after all. */
import { logDensityOf } from '../../models/model.js';
import { need, type Method } from '../sampler.js';

export const exactLikelihood: Method = {
  options: [],
  create({ model, session }) {
    const compute = need(model, 'a normaliser that can be computed', model.logNormalizer?.());
    const known = new WeakMap<Float64Array, number>();
    const logLikelihood = async (theta: Float64Array, summary: Float64Array) => {
      const logZ = known.get(theta) ?? (await session.job.drive(compute(theta)));
      known.set(theta, logZ);
      return logDensityOf(model, theta, summary) - logZ;
    };
    return {
      isExact: true,
      async logRatios(moves) {
        const ratios = [];
        for (const { current, proposed, datum } of moves) {
          ratios.push(
            (await logLikelihood(proposed, datum.summary)) -
              (await logLikelihood(current, datum.summary)),
          );
        }
        return ratios;
      },
    };
  },
};
