/** Metropolis on log Z from path sampling (Gelman and Meng 1998), for models with one parameter. */
import type { Context } from '../driver/context.js';
import { curveOf, locate, logLikelihoodOf, posteriorTable, spanPrior } from '../tables/line.js';
import { EFFORT_OPTIONS, TABLE_OPTIONS, type TableOptions } from '../tables/options.js';
import type { PrecomputedTable } from '../tables/table.js';
import { CHEAP_STEPS, defineSampler, ratiosOf, type Sampler } from './sampler.js';

/** By default on the curve's own likelihood, which covers its whole range. */
export function curveSampler(
  context: Context,
  table: PrecomputedTable,
  curve = curveOf(table),
  { logLikelihood, upper } = { logLikelihood: logLikelihoodOf(curve), upper: curve.upper },
) {
  return {
    isExact: false,
    steps: CHEAP_STEPS,
    table,
    guess: locate(context, logLikelihood),
    logRatios: ratiosOf(context.session.job, logLikelihood),
    covers: ([place]) => place >= curve.lower && place <= upper,
  } satisfies Sampler;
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
  create: async (context, options) => curveSampler(context, await posteriorTable(context, options)),
});
