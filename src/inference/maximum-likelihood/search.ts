/** What the two searches for a maximum likelihood share. */
import * as option from '../../core/options.js';
import type { Pausing } from '../../math/pauses.js';
import { backtrack } from '../../math/search.js';
import { norm, plusScaled } from '../../math/vector.js';
import type { Lengths, NormalApproximation, Simulator } from '../../models/abilities.js';
import type { Context } from '../driver/context.js';
import { SPACED_SWEEPS } from '../driver/simulation.js';

/** They run as one batch, and their differences give the Monte Carlo error. */
export const CHAINS = 16;

export const DRAWS = { least: 2000, most: 50_000 };

export const SEARCH_OPTIONS = {
  draws: option.integer({
    min: 4 * CHAINS,
    max: 2 ** 24,
    byDefault: `${DRAWS.least} to ${DRAWS.most}, by the model's size`,
    help: 'The auxiliary draws behind the estimate.',
  }),
  sweeps: SPACED_SWEEPS,
  start: option.numbers({
    byDefault: 'the maximum of the pseudo-likelihood',
    help: 'Where to start looking.',
  }),
};

/** What the estimators' descriptions share. */
export const BY_SIMULATION = { options: SEARCH_OPTIONS, needs: ['simulation'] } as const;

export interface Search {
  /** Its prior is flat wherever the model is defined. */
  readonly context: Context;
  readonly simulator: Simulator;
  readonly start: NormalApproximation;
  /** `draws` is of each chain. */
  readonly lengths: Lengths;
}

export interface Maximum {
  readonly estimate: Float64Array;
  /** For each chain, the scores of its draws at or near the estimate. */
  readonly scores: Float64Array[][];
  readonly converged: boolean;
}

export function everyChainAt(theta: Float64Array): Float64Array[] {
  return new Array<Float64Array>(CHAINS).fill(theta);
}

/** `from` plus `step`, which is halved until `isAllowed` holds. */
export function* stepFrom(
  from: Float64Array,
  step: Float64Array,
  isAllowed: (theta: Float64Array) => Pausing<boolean>,
): Pausing<Float64Array> {
  if (!(norm(step) < Infinity)) {
    return from;
  }
  const pointAt = (share: number) => plusScaled(from, share, step);
  const found = yield* backtrack((share) => isAllowed(pointAt(share)), Boolean, 1e-3);
  return found.isAccepted ? pointAt(found.length) : from;
}
