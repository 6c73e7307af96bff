/**
 * Monte Carlo Metropolis-Hastings (Jin 2011, chapter III). Z(θ′)/Z(θ) is the mean of h(y|θ′)/h(y|θ)
 * over draws y at θ, which form 1 renews after an acceptance and form 2 at every move. Form 3 draws
 * at θ′ instead, and so is noisy exchange. All are biased for a finite number of draws.
 */
import * as option from '../../core/options.js';
import { stateIn, together } from '../../core/state.js';
import { SPACED_SWEEPS, spacedDraws } from '../driver/simulation.js';
import { sweptDraws } from './auxiliary-draws.js';
import { averagedExchange, exchangeOn, exchangeRatios, MAX_DRAWS } from './exchange.js';
import { defineSampler } from './sampler.js';

const USUAL_SWEEPS = 20;
/** Importance sampling reaches only a little way, so steps are shorter than a random walk's best. */
const EFFICIENCY = 1.6;

export const mcmh = defineSampler({
  name: 'mcmh',
  summary: 'Monte Carlo Metropolis-Hastings: the ratio of normalisers by importance sampling.',
  options: {
    form: option.choice([1, 2, 3], {
      flag: { value: 'n' },
      default: 1,
      help: 'Draws at the current value that are renewed after an acceptance (1) or always (2), or draws at the proposal (3).',
    }),
    sweeps: { ...SPACED_SWEEPS, byDefault: `${USUAL_SWEEPS}, or the model's if that is fewer` },
    draws: option.integer({
      min: 1,
      max: MAX_DRAWS,
      default: 40,
      help: 'The auxiliary draws for each move.',
    }),
  },
  needs: ['simulation'],
  async create(context, { form, draws, sweeps = Math.min(USUAL_SWEEPS, context.model.sweeps) }) {
    if (form === 3) {
      return averagedExchange(context, sweeps, draws);
    }
    const source = sweptDraws(context, spacedDraws(sweeps, draws));
    const kept: { held: Float64Array[]; isStale: readonly boolean[] } = {
      held: [],
      isStale: new Array<boolean>(context.chains).fill(true),
    };
    return {
      ...(await exchangeOn(context, source, EFFICIENCY)),
      state: together({ source: source.state, kept: stateIn(kept) }),
      async logRatios(moves) {
        const { held, isStale } = kept;
        if (isStale.includes(true)) {
          const fresh = await source.draw(moves.map(({ current }) => current));
          kept.held = fresh.map((drawn, c) => (isStale[c] ? drawn : held[c]));
        }
        const back = moves.map((to) => ({ ...to, current: to.proposed, proposed: to.current }));
        return (await exchangeRatios(context, back, kept.held)).map((ratio) => -ratio);
      },
      settle(accepted) {
        kept.isStale = form === 1 ? accepted : kept.isStale;
      },
    };
  },
});
