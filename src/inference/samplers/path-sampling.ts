/** Metropolis on log Z from path sampling (Gelman and Meng 1998), for models with one parameter. */
import { CHEAP_STEPS, ratiosOf, type Context, type Method, type Sampler } from './sampler.js';
import { curveOf, locate, logLikelihoodOf, posteriorCurve, spanPrior } from '../tables/line.js';
import { TABLE_OPTIONS, type PrecomputedTable } from '../tables/table.js';

export function curveSampler(
  context: Context,
  table: PrecomputedTable,
  curve = curveOf(table),
): Sampler {
  const logLikelihood = logLikelihoodOf(curve);
  return {
    ...{ isExact: false, steps: CHEAP_STEPS, table },
    guess: locate(context, logLikelihood),
    logRatios: ratiosOf(context.session.job, logLikelihood),
    covers: ([place]) => place >= curve.lower && place <= curve.upper,
  };
}

export const pathSampling: Method = {
  options: TABLE_OPTIONS,
  needsPilot: true,
  precompute: (context, options) => spanPrior(context, options, 'dense'),
  async create(context, options) {
    const { table, curve } = await posteriorCurve(context, options);
    return curveSampler(context, table, curve);
  },
};
