/** The options of `infer`. Those of each sampler are in its own file. */
import * as option from '../core/options.js';
import type { ShardOptions } from '../engine/shard.js';
import { offersOf, type Model } from '../models/model.js';
import { MAX_CHAINS, MAX_ITERATIONS, WARMUP, type RunOptions } from './driver/chains.js';
import { PRIORS } from './driver/joint-prior.js';
import type { Method, Offer } from './needs.js';
import { SAMPLERS, type InferenceMethod, type SamplerOptions } from './samplers/catalogue.js';
import { exactLikelihood } from './samplers/exact-likelihood.js';
import { exchange } from './samplers/exchange.js';
import { pathSampling } from './samplers/path-sampling.js';

export const INFER_OPTIONS = {
  method: option.choice(
    SAMPLERS.map(({ name }) => name),
    { byDefault: "the model's", help: 'The sampler.' },
  ),
  priors: PRIORS,
  iterations: option.integer({
    min: 1,
    max: MAX_ITERATIONS,
    byDefault: '1000 for each parameter, and at least 2000',
    help: 'The length of each chain, with the warm-up.',
  }),
  warmup: WARMUP,
  chains: option.integer({
    min: 1,
    max: MAX_CHAINS,
    default: 4,
    help: 'The chains, which run as one batch.',
  }),
  start: option.numbers({
    byDefault: 'scattered around an estimate',
    help: 'Where all chains start.',
  }),
  proposalSd: option.numbers({
    byDefault: 'they adapt in the warm-up',
    help: 'For each parameter, the standard deviation of fixed, independent proposals.',
  }),
  diagnose: option.boolean({
    default: false,
    help: 'Test the draws against the true posterior, and say what to raise if they fail.',
  }),
};

interface CommonOptions extends RunOptions, ShardOptions, option.Given<typeof INFER_OPTIONS> {}

/** With the options of every sampler. One that the chosen sampler lacks is refused when the call runs. */
export interface InferOptions extends CommonOptions, SamplerOptions {}

/** With those of one sampler alone, as in `InferOptionsFor<'dmh'>`. */
export type InferOptionsFor<Name extends InferenceMethod> = CommonOptions &
  SamplerOptions<Name> & { readonly method: Name };

export function defaultIterations({ parameters }: Model): number {
  return Math.max(2000, 1000 * parameters.length);
}

/** Those that mean something for this model and method. */
export function inferOptionsFor(model: Offer, method?: Method): option.Options {
  const { warmup, chains, diagnose, method: name, priors, iterations } = INFER_OPTIONS;
  const always = { method: name, priors, iterations };
  if (model.offers.includes('latent-sampler')) {
    return { ...always, warmup, chains };
  }
  return method && 'transport' in method ? { ...always, diagnose } : INFER_OPTIONS;
}

/** For a model of the caller's, one statistic needs only a curve, and that can be drawn very accurately. */
export function defaultSampler(model: Model): string {
  const offers = offersOf(model);
  const bySimulation = offers.includes('one-statistic') ? pathSampling : exchange;
  return (
    model.kind?.defaultSampler ??
    (offers.includes('simulation') ? bySimulation : exactLikelihood).name
  );
}
