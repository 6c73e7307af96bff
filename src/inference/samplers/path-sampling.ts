/** Metropolis on log Z from path sampling (Gelman and Meng 1998), for models with one parameter. */
import type { Context } from '../driver/context.js';
import { curveOf, locate, logLikelihoodOf, posteriorCurve, spanPrior } from '../tables/line.js';
import { EFFORT_OPTIONS, TABLE_OPTIONS, type TableOptions } from '../tables/options.js';
import type { PrecomputedTable } from '../tables/table.js';
import { CHEAP_STEPS, defineSampler, ratiosOf, type Sampler } from './sampler.js';

export function curveSampler(
  context: Context,
  table: PrecomputedTable,
  curve = curveOf(table),
): Sampler {
  const logLikelihood = logLikelihoodOf(curve);
  return {
    isExact: false,
    steps: CHEAP_STEPS,
    table,
    guess: locate(context, logLikelihood),
    logRatios: ratiosOf(context.session.job, logLikelihood),
    covers: ([place]) => place >= curve.lower && place <= curve.upper,
  };
}

export const PRIOR_TABLE = {
  options: EFFORT_OPTIONS,
  make: (context: Context, options: TableOptions) => spanPrior(context, options, 'dense'),
};

export const pathSampling = defineSampler({
  name: 'path-sampling',
  summary: 'Metropolis on log Z, which is the integral of a simulated curve of the mean statistic.',
  options: TABLE_OPTIONS,
  needs: ['one-statistic', 'simulation'],
  needsPilot: true,
  table: PRIOR_TABLE,
  async create(context, options) {
    const { table, curve } = await posteriorCurve(context, options);
    return curveSampler(context, table, curve);
  },
});
