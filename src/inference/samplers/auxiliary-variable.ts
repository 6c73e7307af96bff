/**
 * The auxiliary-variable method (Møller, Pettitt, Berthelsen and Reeves 2004). The state is θ and a
 * draw x, which has a density f of its own. A move proposes both, and Z cancels. By default f is the
 * model's at a fixed reference.
 */
import { stateIn, together } from '../../core/state.js';
import { checkChoice, type Fields } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { logDensityOf, seedFrom, type WeighedSimulator } from '../../models/model.js';
import type { Context, Method, Sampler } from './sampler.js';
import { findReference } from '../tables/mode.js';
import { auxiliaryDraws } from './auxiliary-draws.js';

const EFFICIENCY = 0.6;

/** Iterations between two renewals of x, each of which costs one more draw. */
const RENEW_EVERY = 20;

interface Source extends WeighedSimulator, Pick<Sampler, 'isExact' | 'guess' | 'destroy'> {
  /** As `draw`, but exactly from f itself. */
  readonly renew?: (thetas: readonly Float64Array[]) => Promise<number[]>;
}

async function atReference(context: Context, options: Fields): Promise<Source> {
  const { model } = context;
  const source = await auxiliaryDraws(context, options);
  // The chain sticks unless the reference is near the posterior, and a pseudo-likelihood may miss that.
  const { guess, reference } = await findReference(context, options);
  const weigh = async (thetas: readonly Float64Array[], from = thetas) =>
    (await source.draw(from)).map(
      (x, c) => logDensityOf(model, reference, x) - logDensityOf(model, thetas[c], x),
    );
  return {
    ...{ ...source, guess },
    draw: weigh,
    renew: source.isExact
      ? (thetas) =>
          weigh(
            thetas,
            thetas.map(() => reference),
          )
      : undefined,
  };
}

async function sourceOf(context: Context, options: Fields): Promise<Source> {
  const { model, session, random } = context;
  const names = ['model', ...Object.keys(model.densities ?? {})];
  const name = checkChoice('density', options.density ?? 'model', names);
  const own = model.densities?.[name];
  if (options.cells !== undefined && !name.startsWith('pomm')) {
    throw new InputError('invalid-option', `The density ${name} has no cells.`);
  }
  if (own && (options.reference !== undefined || (options.sweeps ?? 'perfect') !== 'perfect')) {
    throw new InputError('invalid-option', `The density ${name} takes no reference or sweeps.`);
  }
  return own
    ? { ...own(session, seedFrom(random.seed(), context.firstChain), options), isExact: true }
    : atReference(context, options);
}

export const auxiliaryVariable: Method = {
  options: ['sweeps', 'reference', 'density', 'cells'],
  needsPilot: true,
  async create(context, options) {
    const { model } = context;
    const source = await sourceOf(context, options);
    const kept: { held?: number[]; moves?: number } = {};
    let offered: number[] = [];
    return {
      ...{ ...source, efficiency: EFFICIENCY },
      state: together({ source: source.state, kept: stateIn(kept) }),
      async logRatios(moves) {
        const currents = moves.map(({ current }) => current);
        // Under the target x is independent of θ, so a new x from f is a Gibbs step. Without it, a
        // chain that meets a heavy x in a tail can stay there for thousands of iterations.
        if (source.renew && (kept.moves = (kept.moves ?? 0) + 1) % RENEW_EVERY === 0) {
          kept.held = await source.renew(currents);
        }
        // A first draw from f itself would have a weight that no later one could match.
        const own = (kept.held ??= await source.draw(currents));
        offered = await source.draw(moves.map(({ proposed }) => proposed));
        return moves.map(({ current, proposed, datum }, c) => {
          const gain =
            logDensityOf(model, proposed, datum.summary) -
            logDensityOf(model, current, datum.summary);
          return gain + offered[c] - own[c];
        });
      },
      settle(accepted) {
        kept.held = kept.held?.map((own, c) => (accepted[c] ? offered[c] : own));
      },
    };
  },
};
