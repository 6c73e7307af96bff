/**
 * Pre-computing ABC-MCMC (Boland, Friel and Maire 2018, algorithm 3). The statistic is drawn from a
 * normal with interpolated moments, and a move can be accepted only if it falls near the data's.
 */
import { checkPositive } from '../../core/checks.js';
import type { Method } from './sampler.js';
import { locate, logLikelihoodOf, posteriorCurve } from '../tables/line.js';
import { curveSampler, pathSampling } from './path-sampling.js';

/** In standard deviations of the statistic. It widens the posterior's variance by a third of its square. */
const TOLERANCE = 0.3;
const STEPS = 20;
const EFFICIENCY = 0.2;

export const abc: Method = {
  ...pathSampling,
  options: [...pathSampling.options, 'tolerance'],
  async create(context, options) {
    const given =
      options.tolerance === undefined ? undefined : checkPositive('tolerance', options.tolerance);
    const { table, curve } = await posteriorCurve(context, options);
    const [centre] = locate(context, logLikelihoodOf(curve)).estimate;
    const tolerance = given ?? TOLERANCE * Math.sqrt(curve.variance(centre));
    return {
      ...curveSampler(context, table, curve),
      ...{ steps: STEPS, efficiency: EFFICIENCY },
      logRatios: (moves) =>
        Promise.resolve(
          moves.map(({ proposed: [place], datum, random }) => {
            const drawn = curve.mean(place) + Math.sqrt(curve.variance(place)) * random.normal();
            return Math.abs(drawn - datum.summary[0]) <= tolerance ? 0 : -Infinity;
          }),
        ),
    };
  },
};
