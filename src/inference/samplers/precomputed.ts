/** Pre-computing Metropolis (Boland, Friel and Maire 2018, algorithm 2). Nothing is simulated after the table. */
import { checkChoice } from '../../core/checks.js';
import { mapPausing } from '../../math/pauses.js';
import { logDensityOf } from '../../models/model.js';
import type { Method, Move } from './sampler.js';
import { adaptedGrid } from '../tables/grid.js';
import { ESTIMATORS, NormalizerRatios } from '../tables/ratios.js';
import { givenTable, TABLE_OPTIONS } from '../tables/table.js';

export const precomputed: Method = {
  options: [...TABLE_OPTIONS, 'estimator', 'spacing'],
  needsPilot: true,
  precompute: adaptedGrid,
  async create(context, options) {
    const {
      model,
      session: { job },
    } = context;
    const estimator = checkChoice('estimator', options.estimator ?? ESTIMATORS[0], ESTIMATORS);
    const table = (await givenTable(context, options)) ?? (await adaptedGrid(context, options));
    const ratios = await job.drive(NormalizerRatios.of(model, table));
    function* ratioOf({ current, proposed, datum: { summary } }: Move) {
      const gain = logDensityOf(model, proposed, summary) - logDensityOf(model, current, summary);
      return gain + (yield* ratios.logRatio(current, proposed, estimator));
    }
    return {
      isExact: false,
      steps: 2,
      table,
      logRatios: (moves) => job.drive(mapPausing(moves, ratioOf)),
      covers: (theta) => ratios.covers(theta),
    };
  },
};
