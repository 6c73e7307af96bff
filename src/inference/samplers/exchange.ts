/**
 * The exchange algorithm (Murray, Ghahramani and MacKay 2006) and two of its approximations. Each
 * replaces Z(θ)/Z(θ′) by the mean of h(y|θ)/h(y|θ′) over draws y at θ′.
 */
import { checkInteger, type Fields } from '../../core/checks.js';
import { itemsPerStep, mapPausing, type Pausing } from '../../math/pauses.js';
import { logSumExp } from '../../math/vector.js';
import { densityCost, logDensityOf, type Guess } from '../../models/model.js';
import { chainSimulator, readSweeps, spacedDraws } from './sampler.js';
import type { Context, Method, Move } from './sampler.js';
import { locatePosterior } from '../tables/mode.js';
import { auxiliaryDraws } from './auxiliary-draws.js';

const EFFICIENCY = { single: 0.75, averaged: 0.9 };
const DMH_SWEEPS = 10;
const NOISY_DRAWS = 10;

function* ratioOf(model: Context['model'], move: Move, auxiliaries: Float64Array): Pausing<number> {
  const observed = move.datum.summary;
  const { length } = observed;
  // The data come last, after the draws.
  const gains = new Float64Array(auxiliaries.length / length + 1);
  const count = gains.length - 1;
  const stride = itemsPerStep(densityCost(model));
  for (let k = 0; k <= count; k++) {
    const summary = k < count ? auxiliaries.subarray(k * length, (k + 1) * length) : observed;
    const after = logDensityOf(model, move.proposed, summary);
    if ((k + 1) % stride === 0) {
      yield;
    }
    gains[k] = after - logDensityOf(model, move.current, summary);
  }
  yield;
  return gains[count] + logSumExp(gains.subarray(0, count).map((gain) => -gain)) - Math.log(count);
}

export function exchangeRatios(
  { model, session }: Context,
  moves: readonly Move[],
  auxiliaries: readonly Float64Array[],
): Promise<number[]> {
  return session.job.drive(
    mapPausing(moves, (move, chain) => ratioOf(model, move, auxiliaries[chain])),
  );
}

function proposals(moves: readonly Move[]): Float64Array[] {
  return moves.map(({ proposed }) => proposed);
}

/** A chain learns the shape of many parameters slowly, so simulation at the mode gives it a start. */
async function shapeOf(context: Context): Promise<Guess | undefined> {
  return context.model.parameters.length > 2 ? locatePosterior(context) : undefined;
}

export const exchange: Method = {
  options: ['sweeps'],
  async create(context, options) {
    const source = await auxiliaryDraws(context, options);
    return {
      ...{ isExact: source.isExact, efficiency: EFFICIENCY.single, guess: await shapeOf(context) },
      state: source.state,
      logRatios: async (moves) =>
        exchangeRatios(context, moves, await source.draw(proposals(moves))),
      destroy: () => source.destroy(),
    };
  },
};

/** Double Metropolis-Hastings (Liang 2010): y is a few sweeps away from the data. */
export const doubleMetropolis: Method = {
  options: ['sweeps'],
  async create(context, options) {
    const lengths = {
      warmup: readSweeps(options, Math.min(DMH_SWEEPS, context.model.sweeps)),
      thin: 1,
      draws: 1,
    };
    const simulator = chainSimulator(context);
    return {
      ...{ isExact: false, efficiency: EFFICIENCY.single, guess: await shapeOf(context) },
      state: simulator.state,
      async logRatios(moves) {
        await simulator.restart(await Promise.all(moves.map(({ datum }) => datum.state())));
        return exchangeRatios(context, moves, await simulator.run(proposals(moves), lengths));
      },
      destroy: () => simulator.destroy(),
    };
  },
};

/** Many draws for each chain, a tenth of the warm-up apart, and a sampler's parts that go with them. */
export async function manyDraws(
  context: Context,
  options: Fields,
  defaults: { sweeps: number; draws: number },
) {
  const lengths = spacedDraws(
    readSweeps(options, defaults.sweeps),
    checkInteger('draws', options.draws ?? defaults.draws, 1, 2 ** 16),
  );
  const simulator = chainSimulator(context);
  return {
    draw: (thetas: readonly Float64Array[]) => simulator.run(thetas, lengths),
    parts: {
      isExact: false,
      state: simulator.state,
      guess: await shapeOf(context),
      destroy: () => simulator.destroy(),
    },
  };
}

/** Noisy exchange (Alquier, Friel, Everitt and Boland 2016). */
export const noisyExchange: Method = {
  options: ['sweeps', 'draws'],
  async create(context, options) {
    const { model } = context;
    const defaults = { sweeps: model.sweeps, draws: NOISY_DRAWS };
    const { draw, parts } = await manyDraws(context, options, defaults);
    return {
      ...{ ...parts, efficiency: EFFICIENCY.averaged },
      logRatios: async (moves) => exchangeRatios(context, moves, await draw(proposals(moves))),
    };
  },
};
