/** What a public call on a model runs within, if it has no chains of θ. */
import { checkInteger, type Unchecked } from '../../core/checks.js';
import { openSession, SESSION_OPTIONS } from '../../engine/session.js';
import { RandomStream } from '../../math/random.js';
import { randomSeed } from '../../math/threefry.js';
import type { Model } from '../../models/model.js';
import type { McmcOptions } from './chains.js';
import { JointPrior } from './joint-prior.js';
import type { Context } from '../samplers/sampler.js';

export type ContextOptions = Pick<McmcOptions, 'seed' | 'engine' | 'signal' | 'onProgress'>;

export const CONTEXT_OPTIONS = ['seed', ...SESSION_OPTIONS] as const;

/** `finish` gives the result's `run` and `warnings`. */
export function openContext(
  model: Model,
  options: Unchecked<ContextOptions & { priors: unknown }>,
) {
  const session = openSession(options);
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  const prior = new JointPrior(model, options.priors);
  const context: Context = { session, model, prior, chains: 1, random: new RandomStream(seed) };
  return { context, finish: () => session.log.finish(seed) };
}
