/** What the two searches for a maximum likelihood share. */
import type { Pausing } from '../../math/pauses.js';
import { backtrack } from '../../math/search.js';
import { norm } from '../../math/vector.js';
import type { Guess, Lengths, Simulator } from '../../models/model.js';
import type { Context } from '../samplers/sampler.js';

/** They run as one batch, and their differences give the Monte Carlo error. */
export const CHAINS = 16;

export interface Search {
  /** Its prior is flat wherever the model is defined. */
  readonly context: Context;
  readonly simulator: Simulator;
  readonly start: Guess;
  /** `draws` is of each chain. */
  readonly lengths: Lengths;
}

export interface Found {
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
  const pointAt = (share: number) => from.map((value, a) => value + share * step[a]);
  const found = yield* backtrack((share) => isAllowed(pointAt(share)), Boolean, 1e-3);
  return found.isAccepted ? pointAt(found.length) : from;
}
