/** PFAB (Moores, Nicholls, Pettitt and Mengersen 2020): Metropolis on a surrogate fitted to a table. */
import { need } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { curveOf, spanPrior } from '../tables/line.js';
import { EFFORT_OPTIONS, givenTable, TABLE_OPTIONS, type TableOptions } from '../tables/options.js';
import { curveSampler } from './path-sampling.js';
import { defineSampler } from './sampler.js';

/** The paper has 375 draws at each of 36 points. The fit pools them, so each needs fewer than a curve does. */
const DRAWS = 300;
const LARGE = 2 ** 15;

function makeTable(context: Context, options: TableOptions) {
  const draws = options.draws ?? (context.model.size < LARGE ? DRAWS : undefined);
  const { upper } = need(context.model, 'parametric-likelihood');
  return spanPrior(context, { ...options, draws }, 'dense', upper);
}

export const pfab = defineSampler({
  name: 'pfab',
  summary: 'Metropolis on a parametric surrogate for the Potts likelihood, fitted to a table.',
  options: TABLE_OPTIONS,
  needs: ['parametric-likelihood', 'simulation'],
  table: { options: EFFORT_OPTIONS, make: makeTable },
  async create(context, options) {
    const surrogate = need(context.model, 'parametric-likelihood');
    const table = (await givenTable(context, options)) ?? (await makeTable(context, options));
    const curve = curveOf(table);
    const logLikelihood = await surrogate.fit(curve);
    const upper = Math.min(curve.upper, surrogate.upper);
    return curveSampler(context, table, curve, { logLikelihood, upper });
  },
});
