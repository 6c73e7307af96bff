/**
 * The auxiliary-variable method (Møller, Pettitt, Berthelsen and Reeves 2004). The state is θ and a
 * draw x, whose density is the model's at a fixed reference. A move proposes both, and Z cancels.
 */
import { FINITE, readVector } from '../../math/grid.js';
import { logDensityOf } from '../../models/model.js';
import type { Method } from '../sampler.js';
import { findMode } from '../tables/mode.js';
import { auxiliaryDraws } from './auxiliary-draws.js';

const EFFICIENCY = 0.6;

export const auxiliaryVariable: Method = {
  options: ['sweeps', 'reference'],
  needsPilot: true,
  async create(context, options) {
    const { model, pilot } = context;
    const given =
      options.reference === undefined
        ? undefined
        : readVector('reference', options.reference, model.parameters.length, FINITE);
    const source = auxiliaryDraws(context, options);
    // The chain sticks unless the reference is near the posterior, and a pseudo-likelihood may miss that.
    const guess =
      pilot?.guess ?? (given ? { ...model.guess(), estimate: given } : await findMode(context));
    const reference = given ?? guess.estimate;
    const logWeight = (theta: Float64Array, x: Float64Array) =>
      logDensityOf(model, reference, x) - logDensityOf(model, theta, x);
    let held: Float64Array[] | undefined;
    let offered: Float64Array[] = [];
    return {
      ...{ isExact: source.isExact, efficiency: EFFICIENCY, guess },
      async logRatios(moves) {
        // A first draw at the reference would have a weight that no later one could match.
        const own = (held ??= await source.draw(moves.map(({ current }) => current)));
        offered = await source.draw(moves.map(({ proposed }) => proposed));
        return moves.map(({ current, proposed, datum }, c) => {
          const gain =
            logDensityOf(model, proposed, datum.summary) -
            logDensityOf(model, current, datum.summary);
          return gain + logWeight(proposed, offered[c]) - logWeight(current, own[c]);
        });
      },
      settle(accepted) {
        held = held?.map((own, c) => (accepted[c] ? offered[c] : own));
      },
      destroy: () => source.destroy(),
    };
  },
};
