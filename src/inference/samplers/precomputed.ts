/** Pre-computing Metropolis (Boland, Friel and Maire 2018, algorithm 2). Nothing is simulated after the table. */
import * as option from '../../core/options.js';
import { mapPausing } from '../../math/pauses.js';
import { adaptedGrid, GRID_OPTIONS } from '../tables/grid.js';
import { givenTable, TABLE_OPTIONS } from '../tables/options.js';
import { normalizerRatios, PATH_ESTIMATORS } from '../tables/ratios.js';
import { defineSampler, gainOf, type Move } from './sampler.js';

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
    const ratios = await job.drive(normalizerRatios(model, table));
    function* ratioOf(move: Move) {
      const logRatio = yield* ratios.logRatio(move.current, move.proposed, options.estimator);
      return gainOf(model, move) + logRatio;
    }
    return {
      isExact: false,
      steps: 2,
      table,
      logRatios: (moves) => job.drive(mapPausing(moves, ratioOf)),
      covers: ratios.covers,
    };
  },
});
