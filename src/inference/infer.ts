/** Posteriors and pre-computations for any model, as public API. */
import {
  checkBoolean,
  checkChoice,
  checkOptionNames,
  fieldsOf,
  type Fields,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Reported } from '../engine/run.js';
import { openSession, SESSION_OPTIONS } from '../engine/session.js';
import { POSITIVE, readVector } from '../math/grid.js';
import { checkModel, type Model, type Scheme } from '../models/model.js';
import type { Prior } from '../models/prior.js';
import { diagnoseDraws } from './diagnostics/diagnose.js';
import {
  CHAIN_OPTIONS,
  readPlan,
  requireDrawMemory,
  runChains,
  streamsOf,
  type ChainOptions,
  type Plan,
} from './driver.js';
import { JointPrior } from './joint-prior.js';
import { readMethod, type MethodOptions } from './methods.js';
import { Metropolis } from './metropolis.js';
import type { InferenceMethod } from './names.js';
import { summarizeAll, summarizeParticles, vectorsOf } from './posterior.js';
import type { Posterior, SamplerReport } from './posterior.js';
import { observedDatum, type Context, type Datum, type Method } from './sampler.js';
import type { PrecomputedTable } from './tables/table.js';

/** By default there are 4 chains of 1,000 iterations for each parameter, and at least 2,000. */
export interface InferOptions extends ChainOptions, MethodOptions {
  /** By name, in place of the model's. */
  readonly priors?: Readonly<Record<string, Prior>>;
  /** Where all chains start. Default: scattered around an estimate. */
  readonly start?: ArrayLike<number>;
  /** For each parameter, the sd of fixed, independent proposals. Default: they adapt in the warm-up. */
  readonly proposalSd?: ArrayLike<number>;
  /** Whether to test the draws against the true posterior, as `diagnose` does. */
  readonly diagnose?: boolean;
}

export type PrecomputeOptions = Pick<
  InferOptions,
  'method' | 'priors' | 'sweeps' | 'draws' | 'spacing' | 'seed' | 'engine' | 'signal' | 'onProgress'
>;

export interface Precomputation extends Reported {
  readonly table: PrecomputedTable;
}

const DEFAULTS = { iterations: 2000, chains: 4 };
const ITERATIONS_PER_PARAMETER = 1000;

/** One parameter of a natural family needs only a curve, and that can be drawn very accurately. */
function defaultMethod(model: Model): InferenceMethod {
  if (model.method) {
    return model.method;
  }
  if (!model.simulate) {
    return 'exact-likelihood';
  }
  return model.parameters.length === 1 && !model.logDensity ? 'path-sampling' : 'exchange';
}

type Outcome = Pick<Posterior, 'parameters' | 'draws' | 'table' | 'latent'> & {
  readonly sampler: Omit<SamplerReport, 'method'>;
};

function namesOf({ parameters }: Model): string[] {
  return parameters.map(({ name }) => name);
}

async function byChains(
  context: Context,
  method: Method,
  fields: Fields,
  plan: Plan,
): Promise<Outcome> {
  const { session, model, prior } = context;
  const names = namesOf(model);
  const start = fields.start === undefined ? undefined : prior.readPoint('start', fields.start);
  const proposalSd =
    fields.proposalSd === undefined
      ? undefined
      : readVector('proposalSd', fields.proposalSd, names.length, POSITIVE);
  const { randoms } = streamsOf(plan);
  const sampler = await method.create(context, fields);
  try {
    const { iterations, warmup } = plan;
    const tuning = { warmup, starts: start && randoms.map(() => start), proposalSd };
    const chains = new Metropolis(sampler, prior, sampler.guess ?? model.guess(), randoms, tuning);
    const data = new Array<Datum>(plan.chains).fill(observedDatum(model));
    const draws = await runChains(session, plan, names, async () => {
      await chains.iterate(data);
      return chains.thetas;
    });
    const parameters = summarizeAll(draws, session.log);
    chains.review(session.log);
    const [exact, { acceptance }] = [sampler.isExact, chains];
    return {
      ...{ parameters, draws, table: sampler.table },
      sampler: { exact, acceptance, iterations, warmup, chains: plan.chains },
    };
  } finally {
    sampler.destroy?.();
  }
}

async function byParticles(
  context: Context,
  transport: NonNullable<Method['transport']>,
  fields: Fields,
  { iterations }: Plan,
): Promise<Outcome> {
  const unused = ['chains', 'warmup', 'start', 'proposalSd'].filter((own) => own in fields);
  if (unused.length > 0) {
    context.session.log.warn(`This method runs no chains, so it ignores ${unused.join(' and ')}.`);
  }
  const particles = await transport.run(context, fields, iterations);
  const draws = Object.fromEntries(
    namesOf(context.model).map((name, a) => [
      name,
      [Float64Array.from(particles, (own) => own[a])],
    ]),
  );
  const lengths = { iterations, warmup: 0, chains: 1, particles: particles.length };
  return {
    ...{ parameters: summarizeParticles(draws), draws },
    sampler: { exact: false, acceptance: NaN, ...lengths },
  };
}

async function byScheme(
  { session, model, prior }: Context,
  scheme: Scheme,
  method: string,
  fields: Fields,
  plan: Plan,
): Promise<Outcome> {
  checkChoice(`For the ${model.name} model, method`, method, scheme.methods);
  checkOptionNames(`infer of the ${model.name} model`, fields, [
    'method',
    'priors',
    ...CHAIN_OPTIONS,
  ]);
  const { iterations, warmup, chains } = plan;
  const run = await scheme.start(session, {
    method,
    priors: prior.densities,
    randoms: streamsOf(plan).randoms,
    warmup,
  });
  const draws = await runChains(session, plan, [...namesOf(model), ...run.extras], (own) =>
    run.iterate(own),
  );
  const { acceptance, latent } = run.finish();
  return {
    ...{ parameters: summarizeAll(draws, session.log, run.extras), draws, latent },
    sampler: { exact: true, acceptance, iterations, warmup, chains },
  };
}

/** Draws from the posterior of a model's parameters. */
export async function infer(model: Model, options: InferOptions = {}): Promise<Posterior> {
  checkModel(model);
  const { name, method, fields } = readMethod('infer', options, defaultMethod(model), [
    'priors',
    'start',
    'proposalSd',
    'diagnose',
    ...CHAIN_OPTIONS,
  ]);
  const session = openSession(options);
  const names = namesOf(model);
  const iterations =
    model.scheme?.iterations ??
    method.transport?.iterations ??
    Math.max(DEFAULTS.iterations, ITERATIONS_PER_PARAMETER * names.length);
  const plan = readPlan(options, { ...DEFAULTS, iterations });
  requireDrawMemory(session.engine, plan, names.length);
  const isDiagnosed = checkBoolean('diagnose', options.diagnose ?? false);
  const prior = new JointPrior(model, options.priors);
  const context = { session, model, prior, chains: plan.chains, random: streamsOf(plan).random };
  model.warnings?.forEach((warning) => session.log.warn(warning));

  const outcome = await (model.scheme
    ? byScheme(context, model.scheme, name, fields, plan)
    : method.transport
      ? byParticles(context, method.transport, fields, plan)
      : byChains(context, method, fields, plan));
  const { parameters, draws } = outcome;
  const sampler = { method: name, ...outcome.sampler };
  prior.review(parameters, session.log);
  const centre = Float64Array.from(names, (own) => parameters[own].mean);
  await model.review?.(session, centre, context.random.seed());
  return {
    ...{ model: model.name, ...outcome, sampler },
    ...(isDiagnosed && {
      diagnosis: await diagnoseDraws(context, { thetas: vectorsOf(draws, names), sampler }),
    }),
    ...session.log.finish(plan.seed),
  };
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
