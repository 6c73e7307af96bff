/** Posteriors and pre-computations for any model, as public API. */
import { fieldsOf, invalidOption } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Reported } from '../engine/run.js';
import { openSession, SESSION_OPTIONS } from '../engine/session.js';
import { FINITE, POSITIVE, readVector } from '../math/grid.js';
import { checkModel, type Model } from '../models/model.js';
import type { Prior } from '../models/prior.js';
import {
  CHAIN_OPTIONS,
  readPlan,
  requireDrawMemory,
  runChains,
  streamsOf,
  type ChainOptions,
} from './driver.js';
import { JointPrior } from './joint-prior.js';
import { readMethod, type MethodOptions } from './methods.js';
import { Metropolis } from './metropolis.js';
import type { InferenceMethod } from './names.js';
import { summarizeAll, type Posterior } from './posterior.js';
import type { PrecomputedTable } from './tables/table.js';

/** By default there are 4 chains of 2,000 iterations. */
export interface InferOptions extends ChainOptions, MethodOptions {
  /** By name, in place of the model's. */
  readonly priors?: Readonly<Record<string, Prior>>;
  /** Where all chains start. Default: scattered around an estimate. */
  readonly start?: ArrayLike<number>;
  /** For each parameter, the sd of fixed, independent proposals. Default: they adapt in the warm-up. */
  readonly proposalSd?: ArrayLike<number>;
}

export type PrecomputeOptions = Pick<
  InferOptions,
  'method' | 'priors' | 'sweeps' | 'draws' | 'spacing' | 'seed' | 'engine' | 'signal' | 'onProgress'
>;

export interface Precomputation extends Reported {
  readonly table: PrecomputedTable;
}

const DEFAULTS = { iterations: 2000, chains: 4 };

/** One parameter of a natural family needs only a curve, and that can be drawn very accurately. */
function defaultMethod(model: Model): InferenceMethod {
  if (!model.simulate) {
    return 'exact-likelihood';
  }
  return model.parameters.length === 1 && !model.logDensity ? 'path-sampling' : 'exchange';
}

function readStart(given: unknown, prior: JointPrior): Float64Array {
  const start = readVector('start', given, prior.densities.length, FINITE);
  if (prior.log(start) === -Infinity) {
    throw invalidOption('start', 'a point that the priors allow', given);
  }
  return start;
}

/** Draws from the posterior of a model's parameters. */
export async function infer(model: Model, options: InferOptions = {}): Promise<Posterior> {
  checkModel(model);
  const { name, method, fields } = readMethod('infer', options, defaultMethod(model), [
    'priors',
    'start',
    'proposalSd',
    ...CHAIN_OPTIONS,
  ]);
  const session = openSession(options);
  const { seed, ...lengths } = readPlan(options, DEFAULTS);
  const plan = { seed, ...lengths };
  const names = model.parameters.map((own) => own.name);
  requireDrawMemory(session.engine, plan, names.length);
  const prior = new JointPrior(model, options.priors);
  const start = options.start && readStart(options.start, prior);
  const proposalSd =
    options.proposalSd && readVector('proposalSd', options.proposalSd, names.length, POSITIVE);
  const { random, randoms } = streamsOf(plan);
  model.warnings?.forEach((warning) => session.log.warn(warning));

  const sampler = await method.create(
    { session, model, prior, chains: plan.chains, random },
    fields,
  );
  try {
    const tuning = { warmup: plan.warmup, starts: start && randoms.map(() => start), proposalSd };
    const chains = new Metropolis(sampler, prior, sampler.guess ?? model.guess(), randoms, tuning);
    const datum = { summary: model.observed, state: () => Promise.resolve(model.state) };
    const data = randoms.map(() => datum);
    const draws = await runChains(session, plan, names, async () => {
      await chains.iterate(data);
      return chains.thetas;
    });
    const parameters = summarizeAll(draws, session.log);
    chains.review(session.log);
    prior.review(parameters, session.log);
    return {
      ...{ model: model.name, parameters, draws, table: sampler.table },
      sampler: { method: name, exact: sampler.isExact, acceptance: chains.acceptance, ...lengths },
      ...session.log.finish(seed),
    };
  } finally {
    sampler.destroy?.();
  }
}

/**
 * Simulates a table for later runs to share. With one parameter it spans the prior and does not
 * depend on the data, except under `precomputed`, whose grid lies around this model's posterior.
 */
export async function precompute(
  model: Model,
  options: PrecomputeOptions = {},
): Promise<Precomputation> {
  checkModel(model);
  const byDefault = defaultMethod(model) === 'path-sampling' ? 'path-sampling' : 'precomputed';
  const { name, method, fields } = readMethod('precompute', options, byDefault, [
    'priors',
    'seed',
    ...SESSION_OPTIONS,
  ]);
  if (!method.precompute || fieldsOf(options).table) {
    throw new InputError(
      'invalid-option',
      `There is nothing to pre-compute for ${name}${method.precompute ? ' with a table' : ''}.`,
    );
  }
  const session = openSession(options);
  const plan = readPlan(options, DEFAULTS);
  const prior = new JointPrior(model, options.priors);
  const table = await method.precompute(
    { session, model, prior, chains: 1, random: streamsOf(plan).random },
    fields,
  );
  return { table, ...session.log.finish(plan.seed) };
}
