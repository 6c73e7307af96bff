/**
 * Monte Carlo Metropolis-Hastings (Jin 2011, chapter III). Z(θ′)/Z(θ) is the mean of h(y|θ′)/h(y|θ)
 * over draws y at θ, which form 1 renews after an acceptance and form 2 at every move. Form 3 draws
 * at θ′ instead, and so is noisy exchange. All are biased for a finite number of draws.
 */
import { stateIn, together } from '../../core/state.js';
import { checkChoice } from '../../core/checks.js';
import type { Method } from './sampler.js';
import { exchangeRatios, manyDraws, noisyExchange } from './exchange.js';

const DEFAULTS = { sweeps: 20, draws: 40 };
/** Importance sampling reaches only a little way, so steps are shorter than a random walk's best. */
const EFFICIENCY = 1.6;

export const mcmh: Method = {
  options: ['form', 'sweeps', 'draws'],
  async create(context, options) {
    const { model } = context;
    const form = checkChoice('form', options.form ?? 1, [1, 2, 3]);
    const defaults = { ...DEFAULTS, sweeps: Math.min(DEFAULTS.sweeps, model.sweeps) };
    if (form === 3) {
      return noisyExchange.create(context, { ...defaults, ...options });
    }
    const { draw, parts } = await manyDraws(context, options, defaults);
    const kept: { held: Float64Array[]; isStale: readonly boolean[] } = {
      held: [],
      isStale: new Array<boolean>(context.chains).fill(true),
    };
    return {
      ...{ ...parts, efficiency: EFFICIENCY },
      state: together({ source: parts.state, kept: stateIn(kept) }),
      async logRatios(moves) {
        const { held, isStale } = kept;
        if (isStale.includes(true)) {
          const fresh = await draw(moves.map(({ current }) => current));
          kept.held = fresh.map((own, c) => (isStale[c] ? own : held[c]));
        }
        const back = moves.map((own) => ({ ...own, current: own.proposed, proposed: own.current }));
        return (await exchangeRatios(context, back, kept.held)).map((own) => -own);
      },
      settle(accepted) {
        kept.isStale = form === 1 ? accepted : kept.isStale;
      },
    };
  },
};
