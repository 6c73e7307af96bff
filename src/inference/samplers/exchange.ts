/**
 * The exchange algorithm (Murray, Ghahramani and MacKay 2006) and two of its approximations. Each
 * replaces Z(θ)/Z(θ′) by the mean of h(y|θ)/h(y|θ′) over draws y at θ′.
 */
import * as option from '../../core/options.js';
import { itemsPerStep, mapPausing, type Pausing } from '../../math/pauses.js';
import { logSumExp } from '../../math/vector.js';
import { densityCost, logDensityOf } from '../../models/density.js';
import type { Model } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { locatePosterior } from '../driver/mode.js';
import { oneDraw, SPACED_SWEEPS, spacedDraws, SWEEPS } from '../driver/simulation.js';
import {
  auxiliaryDraws,
  SWEEPS_OR_PERFECT,
  sweptDraws,
  type AuxiliaryDraws,
} from './auxiliary-draws.js';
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

/** Exchange on the draws of `source` at the proposals. */
export async function exchangeOn(context: Context, source: AuxiliaryDraws, efficiency: number) {
  return {
    isExact: source.isExact,
    efficiency,
    // A chain learns the shape of many parameters slowly, so simulation at the mode gives it a start.
    guess: context.model.parameters.length > 2 ? await locatePosterior(context) : undefined,
    state: source.state,
    logRatios: async (moves) =>
      exchangeRatios(context, moves, await source.draw(moves.map(({ proposed }) => proposed))),
    destroy: () => source.destroy(),
  } satisfies Sampler;
}

export const exchange = defineSampler({
  name: 'exchange',
  summary:
    'One auxiliary draw at each proposal cancels the normalisers. It is exact with perfect draws.',
  options: { sweeps: SWEEPS_OR_PERFECT },
  needs: ['simulation'],
  create: async (context, { sweeps }) =>
    exchangeOn(context, await auxiliaryDraws(context, sweeps), EFFICIENCY.single),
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
    const source = sweptDraws(context, oneDraw(sweeps));
    const sampler = await exchangeOn(context, source, EFFICIENCY.single);
    return {
      ...sampler,
      async logRatios(moves) {
        await source.restart(await Promise.all(moves.map(({ data }) => data.state())));
        return sampler.logRatios(moves);
      },
    };
  },
});

export function averagedExchange(context: Context, sweeps: number, draws: number) {
  return exchangeOn(context, sweptDraws(context, spacedDraws(sweeps, draws)), EFFICIENCY.averaged);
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
