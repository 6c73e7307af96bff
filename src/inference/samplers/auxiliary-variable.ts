/**
 * The auxiliary-variable method (Møller, Pettitt, Berthelsen and Reeves 2004). The state is θ and a
 * draw x, which has a density f of its own. A move proposes both, and Z cancels. By default f is the
 * model's at a fixed reference.
 */
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { stateIn, together } from '../../core/state.js';
import type { WeighedSimulator } from '../../models/abilities.js';
import { logDensityOf } from '../../models/density.js';
import { seedFrom } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { findReference, REFERENCE } from '../driver/mode.js';
import { auxiliaryDraws, SWEEPS_OR_PERFECT } from './auxiliary-draws.js';
import { defineSampler, gainOf, type Sampler } from './sampler.js';

const EFFICIENCY = 0.6;

/** Iterations between two renewals of x, each of which costs one more draw. */
const RENEW_EVERY = 20;

const OPTIONS = {
  sweeps: SWEEPS_OR_PERFECT,
  reference: REFERENCE,
  density: option.choice(['model'], {
    flag: false,
    help: 'The auxiliary density. Some models have others than themselves.',
  }),
};

interface Source extends WeighedSimulator, Pick<Sampler, 'isExact' | 'guess' | 'destroy'> {
  /** As `draw`, but exactly from f itself. */
  readonly renew?: (thetas: readonly Float64Array[]) => Promise<number[]>;
}

async function atReference(
  context: Context,
  options: option.Checked<typeof OPTIONS>,
): Promise<Source> {
  const { model } = context;
  const source = await auxiliaryDraws(context, options.sweeps);
  // The chain sticks unless the reference is near the posterior, and a pseudo-likelihood may miss that.
  const { guess, reference } = await findReference(context, options.reference);
  const weigh = async (thetas: readonly Float64Array[], from = thetas) =>
    (await source.draw(from)).map(
      (x, c) => logDensityOf(model, reference, x) - logDensityOf(model, thetas[c], x),
    );
  const renew = (thetas: readonly Float64Array[]) =>
    weigh(thetas, new Array<Float64Array>(thetas.length).fill(reference));
  return { ...source, guess, draw: weigh, renew: source.isExact ? renew : undefined };
}

async function sourceOf(
  context: Context,
  options: option.Checked<typeof OPTIONS>,
): Promise<Source> {
  const { model, session, random } = context;
  const density = model.simulation.auxiliaryDensity?.(options);
  if (!density) {
    return atReference(context, options);
  }
  if (options.reference !== undefined || (options.sweeps ?? 'perfect') !== 'perfect') {
    const message = `The density ${String(options.density)} takes no reference or sweeps.`;
    throw new InputError('invalid-option', message);
  }
  return { ...density(session, seedFrom(random.seed(), context.firstChain)), isExact: true };
}

export const auxiliaryVariable = defineSampler({
  name: 'auxiliary-variable',
  summary:
    "Møller's method, whose state includes an auxiliary draw. It is exact with perfect draws.",
  options: OPTIONS,
  needs: ['simulation'],
  needsPilot: true,
  async create(context, options) {
    const { model } = context;
    const source = await sourceOf(context, options);
    const kept: { held?: number[]; moves?: number } = {};
    let offered: number[] = [];
    return {
      ...source,
      efficiency: EFFICIENCY,
      state: together({ source: source.state, kept: stateIn(kept) }),
      async logRatios(moves) {
        const currents = moves.map(({ current }) => current);
        // Under the target x is independent of θ, so a new x from f is a Gibbs step. Without it, a
        // chain that meets a heavy x in a tail can stay there for thousands of iterations.
        if (source.renew && (kept.moves = (kept.moves ?? 0) + 1) % RENEW_EVERY === 0) {
          kept.held = await source.renew(currents);
        }
        // A first draw from f itself would have a weight that no later one could match.
        const held = (kept.held ??= await source.draw(currents));
        offered = await source.draw(moves.map(({ proposed }) => proposed));
        return moves.map((move, c) => gainOf(model, move) + offered[c] - held[c]);
      },
      settle(accepted) {
        kept.held = kept.held?.map((weight, c) => (accepted[c] ? offered[c] : weight));
      },
    };
  },
});
