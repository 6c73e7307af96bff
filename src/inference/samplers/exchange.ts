/**
 * The exchange algorithm (Murray, Ghahramani and MacKay 2006) and two of its approximations. Each
 * replaces Z(θ)/Z(θ′) by the mean of h(y|θ)/h(y|θ′) over draws y at θ′.
 */
import { checkInteger } from '../../core/checks.js';
import { rowsOf } from '../../math/covariance.js';
import { logSumExp } from '../../math/vector.js';
import { logDensityOf, type Model } from '../../models/model.js';
import { readSweeps, simulatorOf, type Method, type Move } from '../sampler.js';
import { auxiliaryDraws } from './auxiliary-draws.js';

const EFFICIENCY = { single: 0.75, averaged: 0.9 };
const DMH_SWEEPS = 10;
const NOISY_DRAWS = 10;

export function exchangeRatios(
  model: Model,
  moves: readonly Move[],
  auxiliaries: readonly Float64Array[],
): number[] {
  return moves.map(({ current, proposed, datum }, chain) => {
    const gain = (summary: Float64Array) =>
      logDensityOf(model, proposed, summary) - logDensityOf(model, current, summary);
    const terms = Float64Array.from(
      rowsOf(auxiliaries[chain], datum.summary.length),
      (own) => -gain(own),
    );
    return gain(datum.summary) + logSumExp(terms) - Math.log(terms.length);
  });
}

function proposals(moves: readonly Move[]): Float64Array[] {
  return moves.map(({ proposed }) => proposed);
}

export const exchange: Method = {
  options: ['sweeps'],
  create(context, options) {
    const source = auxiliaryDraws(context, options);
    return {
      isExact: source.isExact,
      efficiency: EFFICIENCY.single,
      logRatios: async (moves) =>
        exchangeRatios(context.model, moves, await source.draw(proposals(moves))),
      destroy: () => source.destroy(),
    };
  },
};

/** Double Metropolis-Hastings (Liang 2010): y is a few sweeps away from the data. */
export const doubleMetropolis: Method = {
  options: ['sweeps'],
  create(context, options) {
    const lengths = {
      warmup: readSweeps(options, Math.min(DMH_SWEEPS, context.model.sweeps)),
      thin: 1,
      draws: 1,
    };
    const simulator = simulatorOf(context, context.chains);
    return {
      isExact: false,
      efficiency: EFFICIENCY.single,
      async logRatios(moves) {
        await simulator.restart(await Promise.all(moves.map(({ datum }) => datum.state())));
        return exchangeRatios(context.model, moves, await simulator.run(proposals(moves), lengths));
      },
      destroy: () => simulator.destroy(),
    };
  },
};

/** Noisy exchange (Alquier, Friel, Everitt and Boland 2016): many draws, a tenth of the warm-up apart. */
export const noisyExchange: Method = {
  options: ['sweeps', 'draws'],
  create(context, options) {
    const warmup = readSweeps(options, context.model.sweeps);
    const lengths = {
      warmup,
      thin: Math.ceil(warmup / 10),
      draws: checkInteger('draws', options.draws ?? NOISY_DRAWS, 1, 2 ** 16),
    };
    const simulator = simulatorOf(context, context.chains);
    return {
      isExact: false,
      efficiency: EFFICIENCY.averaged,
      logRatios: async (moves) =>
        exchangeRatios(context.model, moves, await simulator.run(proposals(moves), lengths)),
      destroy: () => simulator.destroy(),
    };
  },
};
