/** PFAB (Moores, Nicholls, Pettitt and Mengersen 2020): Metropolis on a surrogate fitted to a table. */
import type { Fields } from '../../core/checks.js';
import { criticalBeta } from '../../lattice/observables.js';
import { CHEAP_STEPS, need, ratiosOf, type Context, type Method } from './sampler.js';
import { curveOf, locate, spanPrior } from '../tables/line.js';
import { fitSurrogate, SURROGATE_REACH, surrogateLogDensity } from '../tables/potts-surrogate.js';
import { givenTable, TABLE_OPTIONS } from '../tables/table.js';

/** The paper has 375 draws at each of 36 points. The fit pools them, so each needs fewer than a curve does. */
const DRAWS = 300;
const LARGE = 2 ** 15;

function latticeOf({ model }: Context) {
  return need(model, 'a Potts lattice with 4 neighbours', model.potts);
}

function precompute(context: Context, options: Fields) {
  const draws = options.draws ?? (context.model.size < LARGE ? DRAWS : undefined);
  return spanPrior(
    context,
    { ...options, draws },
    'dense',
    SURROGATE_REACH * criticalBeta(latticeOf(context).q),
  );
}

export const pfab: Method = {
  options: TABLE_OPTIONS,
  precompute,
  async create(context, options) {
    const lattice = latticeOf(context);
    const table = (await givenTable(context, options)) ?? (await precompute(context, options));
    const curve = curveOf(table);
    const cusp = await fitSurrogate(lattice, curve);
    const logLikelihood = ([beta]: Float64Array, [matches]: Float64Array) =>
      surrogateLogDensity(lattice, cusp, beta, matches);
    const upper = Math.min(curve.upper, SURROGATE_REACH * criticalBeta(lattice.q));
    return {
      ...{ isExact: false, steps: CHEAP_STEPS, table },
      guess: locate(context, logLikelihood),
      logRatios: ratiosOf(context.session.job, logLikelihood),
      covers: ([beta]) => beta >= curve.lower && beta <= upper,
    };
  },
};
