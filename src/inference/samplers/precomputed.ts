/** Pre-computing Metropolis (Boland, Friel and Maire 2018, algorithm 2). Nothing is simulated after the table. */
import { checkChoice } from '../../core/checks.js';
import { logDensityOf } from '../../models/model.js';
import type { Method } from '../sampler.js';
import { adaptedGrid } from '../tables/grid.js';
import { ESTIMATORS, NormalizerRatios } from '../tables/ratios.js';
import { givenTable, TABLE_OPTIONS } from '../tables/table.js';

export const precomputed: Method = {
  options: [...TABLE_OPTIONS, 'estimator', 'spacing'],
  needsPilot: true,
  precompute: adaptedGrid,
  async create(context, options) {
    const { model } = context;
    const estimator = checkChoice('estimator', options.estimator ?? ESTIMATORS[0], ESTIMATORS);
    const table = givenTable(model, options) ?? (await adaptedGrid(context, options));
    const ratios = new NormalizerRatios(model, table);
    return {
      ...{ isExact: false, steps: 2, table },
      logRatios: (moves) =>
        Promise.resolve(
          moves.map(
            ({ current, proposed, datum: { summary } }) =>
              logDensityOf(model, proposed, summary) -
              logDensityOf(model, current, summary) +
              ratios.logRatio(current, proposed, estimator),
          ),
        ),
      covers: (theta) => ratios.covers(theta),
    };
  },
};
