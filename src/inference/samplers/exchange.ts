/**
 * The exchange algorithm (Murray, Ghahramani and MacKay 2006) and two of its approximations. Each
 * replaces Z(θ)/Z(θ′) by the mean of h(y|θ)/h(y|θ′) over draws y at θ′.
 */
import * as option from '../../core/options.js';
import { itemsPerStep, mapPausing, type Pausing } from '../../math/pauses.js';
import { logSumExp } from '../../math/vector.js';
import type { NormalApproximation } from '../../models/abilities.js';
import { densityCost, logDensityOf } from '../../models/density.js';
import type { Model } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { locatePosterior } from '../driver/mode.js';
import { chainSimulator, SPACED_SWEEPS, spacedDraws, SWEEPS } from '../driver/simulation.js';
import { auxiliaryDraws, SWEEPS_OR_PERFECT } from './auxiliary-draws.js';
import { estimatedSampler } from './pseudo-marginal.js';
import { defineSampler, type Move, type Sampler } from './sampler.js';

const EFFICIENCY = { single: 0.75, averaged: 0.9 };
const DMH_SWEEPS = 10;
export const MAX_DRAWS = 2 ** 16;

function* ratioOf(model: Model, move: Move, auxiliaries: Float64Array): Pausing<number> {
  const observed = move.data.summary;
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
async function shapeOf(context: Context): Promise<NormalApproximation | undefined> {
  return context.model.parameters.length > 2 ? locatePosterior(context) : undefined;
}

export const exchange = defineSampler({
  name: 'exchange',
  summary:
    'One auxiliary draw at each proposal cancels the normalisers. It is exact with perfect draws.',
  options: { sweeps: SWEEPS_OR_PERFECT },
  needs: ['simulation'],
  async create(context, { sweeps }) {
    const source = await auxiliaryDraws(context, sweeps);
    return {
      isExact: source.isExact,
      efficiency: EFFICIENCY.single,
      guess: await shapeOf(context),
      state: source.state,
      logRatios: async (moves) =>
        exchangeRatios(context, moves, await source.draw(proposals(moves))),
      destroy: () => source.destroy(),
    };
  },
});

/** Double Metropolis-Hastings (Liang 2010): y is a few sweeps away from the data. */
export const doubleMetropolis = defineSampler({
  name: 'dmh',
  summary: 'Double Metropolis-Hastings: exchange with a short run that starts at the data.',
  options: {
    sweeps: option.integer({
      ...SWEEPS,
      byDefault: `${DMH_SWEEPS}, or the model's if that is fewer`,
      help: 'The sweeps from the data to an auxiliary draw. Too few make the posterior too wide.',
    }),
  },
  needs: ['simulation'],
  async create(context, { sweeps = Math.min(DMH_SWEEPS, context.model.sweeps) }) {
    const lengths = { warmup: sweeps, thin: 1, draws: 1 };
    const simulator = chainSimulator(context);
    return {
      isExact: false,
      efficiency: EFFICIENCY.single,
      guess: await shapeOf(context),
      state: simulator.state,
      async logRatios(moves) {
        await simulator.restart(await Promise.all(moves.map(({ data }) => data.state())));
        return exchangeRatios(context, moves, await simulator.run(proposals(moves), lengths));
      },
      destroy: () => simulator.destroy(),
    };
  },
});

/** Many draws for each chain, a tenth of the warm-up apart, and a sampler's parts that go with them. */
export async function manyDraws(context: Context, sweeps: number, draws: number) {
  const lengths = spacedDraws(sweeps, draws);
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

export async function averagedExchange(
  context: Context,
  sweeps: number,
  draws: number,
): Promise<Sampler> {
  const { draw, parts } = await manyDraws(context, sweeps, draws);
  return {
    ...parts,
    efficiency: EFFICIENCY.averaged,
    logRatios: async (moves) => exchangeRatios(context, moves, await draw(proposals(moves))),
  };
}

/** Noisy exchange (Alquier, Friel, Everitt and Boland 2016). */
export const noisyExchange = defineSampler({
  name: 'noisy-exchange',
  summary: 'Exchange with the mean over several auxiliary draws.',
  options: {
    sweeps: SPACED_SWEEPS,
    draws: option.integer({
      min: 1,
      max: MAX_DRAWS,
      default: 10,
      help: 'The auxiliary draws for each move.',
    }),
  },
  needs: ['simulation'],
  create(context, options) {
    const { likelihood, sweeps } = context.model;
    return likelihood.noisyExchange
      ? estimatedSampler(context, likelihood.noisyExchange, options)
      : averagedExchange(context, options.sweeps ?? sweeps, options.draws);
  },
});
