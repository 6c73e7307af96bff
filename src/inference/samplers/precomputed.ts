/** Pre-computing Metropolis (Boland, Friel and Maire 2018, algorithm 2). Nothing is simulated after the table. */
import * as option from '../../core/options.js';
import { mapPausing } from '../../math/pauses.js';
import { logDensityOf } from '../../models/density.js';
import { adaptedGrid, GRID_OPTIONS } from '../tables/grid.js';
import { givenTable, TABLE_OPTIONS } from '../tables/options.js';
import { NormalizerRatios, PATH_ESTIMATORS } from '../tables/ratios.js';
import { defineSampler, type Move } from './sampler.js';

export const precomputed = defineSampler({
  name: 'precomputed',
  summary: 'Metropolis on ratios of normalisers from a grid of draws around the posterior.',
  options: {
    ...TABLE_OPTIONS,
    ...GRID_OPTIONS,
    estimator: option.choice(PATH_ESTIMATORS, {
      default: 'full-path',
      help: 'How ratios of normalisers are estimated from the grid.',
    }),
  },
  needs: ['simulation'],
  needsPilot: true,
  table: { options: GRID_OPTIONS, make: adaptedGrid },
  async create(context, options) {
    const { model } = context;
    const { job } = context.session;
    const table = (await givenTable(context, options)) ?? (await adaptedGrid(context, options));
    const ratios = await job.drive(NormalizerRatios.of(model, table));
    function* ratioOf({ current, proposed, data: { summary } }: Move) {
      const gain = logDensityOf(model, proposed, summary) - logDensityOf(model, current, summary);
      return gain + (yield* ratios.logRatio(current, proposed, options.estimator));
    }
    return {
      isExact: false,
      steps: 2,
      table,
      logRatios: (moves) => job.drive(mapPausing(moves, ratioOf)),
      covers: (theta) => ratios.covers(theta),
    };
  },
});
