/**
 * Pre-computing ABC-MCMC (Boland, Friel and Maire 2018, algorithm 3). The statistic is drawn from a
 * normal with interpolated moments, and a move can be accepted only if it falls near the data's.
 */
import * as option from '../../core/options.js';
import { curveOf, posteriorTable } from '../tables/line.js';
import { TABLE_OPTIONS } from '../tables/options.js';
import { curveSampler, pathSampling, PRIOR_TABLE } from './path-sampling.js';
import { defineSampler, type Move } from './sampler.js';

/** In standard deviations of the statistic. It widens the posterior's variance by a third of its square. */
const TOLERANCE = 0.3;
const STEPS = 20;
const EFFICIENCY = 0.2;

export const abc = defineSampler({
  name: 'abc',
  summary:
    'Approximate Bayesian computation, with the statistic drawn from a table of its moments.',
  options: {
    ...TABLE_OPTIONS,
    tolerance: option.positive({
      byDefault: `${TOLERANCE} of its standard deviation`,
      help: "How near a simulated statistic must come to the data's.",
    }),
  },
  needs: pathSampling.needs,
  needsPilot: true,
  table: PRIOR_TABLE,
  async create(context, options) {
    const table = await posteriorTable(context, options);
    const curve = curveOf(table);
    const sampler = curveSampler(context, table, curve);
    const [centre] = sampler.guess.estimate;
    const tolerance = options.tolerance ?? TOLERANCE * Math.sqrt(curve.variance(centre));
    function logRatio({ proposed: [place], data, random }: Move) {
      const drawn = curve.mean(place) + Math.sqrt(curve.variance(place)) * random.normal();
      return Math.abs(drawn - data.summary[0]) <= tolerance ? 0 : -Infinity;
    }
    return {
      ...sampler,
      steps: STEPS,
      efficiency: EFFICIENCY,
      logRatios: (moves) => Promise.resolve(moves.map(logRatio)),
    };
  },
});
