/** Posteriors for any model, as public API. */
import { checkBoolean, checkChoice, checkOptionNames, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { Checkpoint } from '../engine/checkpoint.js';
import { cpuRunLog } from '../engine/run.js';
import { decisiveAmong, openSession } from '../engine/session.js';
import { partOf, readShard, shareOf, type ShardOptions } from '../engine/shard.js';
import { POSITIVE, readVector } from '../math/grid.js';
import { checkModel, guessFor, type Model, type Scheme } from '../models/model.js';
import type { Prior } from '../models/prior.js';
import { diagnoseDraws } from './diagnostics/diagnose.js';
import {
  CHAIN_OPTIONS,
  readPlan,
  settingsOf,
  requireDrawMemory,
  runChains,
  streamsOf,
  type McmcOptions,
  type Plan,
} from './driver/chains.js';
import { JointPrior } from './driver/joint-prior.js';
import { readMethod, type MethodOptions } from './samplers/catalogue.js';
import type { ChainsPart } from './driver/merge.js';
import { Metropolis } from './driver/metropolis.js';
import type { InferenceMethod } from './names.js';
import { summarizeAll, summarizeParticles, vectorsOf } from './posterior.js';
import type { Posterior, SamplerReport } from './posterior.js';
import { observedDatum, type Datum, type LongContext, type Method } from './samplers/sampler.js';

/** By default there are 4 chains of 1,000 iterations for each parameter, and at least 2,000. */
export interface InferOptions extends McmcOptions, MethodOptions, ShardOptions {
  /** By name, in place of the model's. */
  readonly priors?: Readonly<Record<string, Prior>>;
  /** Where all chains start. Default: scattered around an estimate. */
  readonly start?: ArrayLike<number>;
  /** For each parameter, the sd of fixed, independent proposals. Default: they adapt in the warm-up. */
  readonly proposalSd?: ArrayLike<number>;
  /** Whether to test the draws against the true posterior, as `diagnose` does. */
  readonly diagnose?: boolean;
}

const DEFAULTS = { iterations: 2000, chains: 4 };
const ITERATIONS_PER_PARAMETER = 1000;

/** One parameter of a natural family needs only a curve, and that can be drawn very accurately. */
export function defaultMethod(model: Model): InferenceMethod {
  if (model.method) {
    return model.method;
  }
  if (!model.simulate) {
    return 'exact-likelihood';
  }
  return model.parameters.length === 1 && !model.logDensity ? 'path-sampling' : 'exchange';
}

type Outcome = Pick<Posterior, 'draws' | 'table' | 'latent'> & {
  readonly sampler: Omit<SamplerReport, 'method'>;
  /** The names among the draws that may well be constant. */
  readonly fixed?: readonly string[];
};

function namesOf({ parameters }: Model): string[] {
  return parameters.map(({ name }) => name);
}

async function byChains(
  context: LongContext,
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
  const { randoms } = streamsOf(plan, context.firstChain);
  const sampler = await method.create(context, fields);
  try {
    const { iterations, warmup } = plan;
    const tuning = { warmup, starts: start && randoms.map(() => start), proposalSd };
    const chains = new Metropolis(
      sampler,
      prior,
      sampler.guess ?? (await guessFor(model, session.job)),
      randoms,
      tuning,
    );
    const data = new Array<Datum>(plan.chains).fill(observedDatum(model));
    const draws = await runChains(context, plan, {
      ...{ names, randoms, state: chains.state },
      iterate: () => chains.iterate(data, session.job).then(() => chains.thetas),
    });
    chains.review(session.log);
    const [exact, { acceptance }] = [sampler.isExact, chains];
    return {
      draws,
      table: sampler.table,
      sampler: { exact, acceptance, iterations, warmup, chains: plan.chains },
    };
  } finally {
    sampler.destroy?.();
  }
}

async function byParticles(
  context: LongContext,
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
    draws,
    sampler: { exact: false, acceptance: NaN, ...lengths },
  };
}

async function byScheme(
  context: LongContext,
  scheme: Scheme,
  method: string,
  fields: Fields,
  plan: Plan,
): Promise<Outcome> {
  const { session, model, prior } = context;
  checkChoice(`For the ${model.name} model, method`, method, scheme.methods);
  checkOptionNames(`infer of the ${model.name} model`, fields, [
    'method',
    'priors',
    'shard',
    ...CHAIN_OPTIONS,
  ]);
  const { iterations, warmup, chains } = plan;
  const { randoms } = streamsOf(plan, context.firstChain);
  const run = await scheme.start(session, {
    method,
    priors: prior.densities,
    randoms,
    warmup,
  });
  const draws = await runChains(context, plan, {
    ...run,
    names: [...namesOf(model), ...run.extras],
    randoms,
  });
  const { acceptance, latent } = run.finish();
  return {
    ...{ draws, latent, fixed: run.extras },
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
    'shard',
    ...CHAIN_OPTIONS,
  ]);
  const session = openSession(options);
  const names = namesOf(model);
  const iterations =
    model.scheme?.iterations ??
    method.transport?.iterations ??
    Math.max(DEFAULTS.iterations, ITERATIONS_PER_PARAMETER * names.length);
  const checkpoint = await Checkpoint.open(session, options);
  const whole = readPlan({ ...options, seed: checkpoint.seed }, { ...DEFAULTS, iterations });
  const isDiagnosed = checkBoolean('diagnose', options.diagnose ?? false);
  const shard = readShard(fields, whole.chains, 'chains');
  if (shard && (isDiagnosed || method.transport)) {
    const message = isDiagnosed
      ? 'A shard has only some of the draws, so it cannot be diagnosed.'
      : `The method ${name} has no chains to share among shards.`;
    throw new InputError('invalid-option', message);
  }
  const { first: firstChain, count: chains } = shareOf(shard, whole.chains);
  const plan = { ...whole, chains };
  requireDrawMemory(session.engine, plan, names.length);
  const prior = new JointPrior(model, options.priors);
  const context = {
    session,
    model,
    prior,
    chains,
    firstChain,
    checkpoint,
    random: streamsOf(plan).random,
  };
  const settings = () => ({
    ...settingsOf(model),
    ...decisiveAmong(fields),
    ...whole,
    method: name,
    diagnose: undefined,
  });
  await checkpoint.confirm('infer', () => ({ ...settings(), shard }));
  model.warnings?.forEach((warning) => session.log.warn(warning));

  const { fixed, ...outcome } = await (model.scheme
    ? byScheme(context, model.scheme, name, fields, plan)
    : method.transport
      ? byParticles(context, method.transport, fields, plan)
      : byChains(context, method, fields, plan));
  const { draws } = outcome;
  const found = { model: model.name, ...outcome, sampler: { method: name, ...outcome.sampler } };
  // What is said of convergence holds for these chains alone, so a shard's part does not carry it.
  const doubts = cpuRunLog();
  const parameters = await session.job.drive(
    method.transport ? summarizeParticles(draws) : summarizeAll(draws, doubts, fixed),
  );
  if (!shard) {
    doubts.warnings.forEach((warning) => session.log.warn(warning));
  }
  prior.review(parameters, session.log);
  const centre = Float64Array.from(names, (own) => parameters[own].mean);
  await model.review?.(session, centre, context.random.seed());
  const diagnosis =
    isDiagnosed &&
    (await diagnoseDraws(context, {
      thetas: await session.job.drive(vectorsOf(draws, names)),
      sampler: found.sampler,
    }));
  const reported = session.log.finish(plan.seed);
  const content: ChainsPart = { ...found, fixed };
  return {
    ...{ ...found, parameters, ...(diagnosis && { diagnosis }) },
    ...reported,
    ...partOf(shard, 'infer', reported, () => ({ settings: settings(), content })),
  };
}
