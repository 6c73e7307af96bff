/** Posteriors for any model, as public API. */
import { InputError } from '../core/errors.js';
import { readOptions, type Checked } from '../core/options.js';
import { Checkpoint } from '../engine/checkpoint.js';
import { cpuRunLog } from '../engine/run.js';
import { decisiveAmong, openSession } from '../engine/session.js';
import { partOf, readShard, shareOf } from '../engine/shard.js';
import { POSITIVE, readVector } from '../math/grid.js';
import { byParameter, checkModel, need, parameterNames, type Model } from '../models/model.js';
import { diagnoseDraws } from './diagnostics/diagnose.js';
import {
  requireDrawMemory,
  RUN_OPTIONS,
  runChains,
  settingsOf,
  streamsOf,
  warmupOf,
  type Plan,
} from './driver/chains.js';
import type { LongContext } from './driver/context.js';
import { JointPrior } from './driver/joint-prior.js';
import type { ChainsPart } from './driver/merge.js';
import { Metropolis } from './driver/metropolis.js';
import { offerOf } from './needs.js';
import {
  defaultIterations,
  defaultSampler,
  INFER_OPTIONS,
  inferOptionsFor,
  type InferOptions,
} from './options.js';
import {
  summarizeAll,
  summarizeParticles,
  vectorsOf,
  type Posterior,
  type SamplerReport,
} from './posterior.js';
import { SAMPLERS } from './samplers/catalogue.js';
import { readRequest } from './samplers/request.js';
import {
  observedData,
  type ChainData,
  type Sampler,
  type SamplingMethod,
} from './samplers/sampler.js';

type Outcome = Pick<Posterior, 'draws' | 'table' | 'latent'> & {
  readonly sampler: Omit<SamplerReport, 'method'>;
  /** The names among the draws that may well be constant. */
  readonly fixed?: readonly string[];
};

function reportOf({ iterations, warmup, chains }: Plan, exact: boolean, acceptance: number) {
  return { exact, acceptance, iterations, warmup, chains };
}

async function byChains(
  context: LongContext,
  create: () => Promise<Sampler> | Sampler,
  fields: Checked<typeof INFER_OPTIONS>,
  plan: Plan,
): Promise<Outcome> {
  const { session, model, prior } = context;
  const names = parameterNames(model);
  const start = fields.start === undefined ? undefined : prior.readPoint('start', fields.start);
  const proposalSd =
    fields.proposalSd === undefined
      ? undefined
      : readVector('proposalSd', fields.proposalSd, names.length, POSITIVE);
  const { randoms } = streamsOf(plan, context.firstChain);
  const sampler = await create();
  try {
    const tuning = { warmup: plan.warmup, starts: start && randoms.map(() => start), proposalSd };
    const guess = sampler.guess ?? (await session.job.drive(model.initialEstimate()));
    const chains = new Metropolis(sampler, prior, guess, randoms, tuning);
    const data = new Array<ChainData>(plan.chains).fill(observedData(model));
    const draws = await runChains(context, plan, {
      names,
      randoms,
      state: chains.state,
      iterate: () => chains.iterate(data, session.job).then(() => chains.thetas),
    });
    chains.review(session.log);
    return {
      draws,
      table: sampler.table,
      sampler: reportOf(plan, sampler.isExact, chains.acceptance),
    };
  } finally {
    sampler.destroy?.();
  }
}

function byParticles(model: Model, particles: Float64Array[], plan: Plan): Outcome {
  const draws = model.parameters.map((_, a) => [Float64Array.from(particles, (theta) => theta[a])]);
  const report = reportOf({ ...plan, warmup: 0, chains: 1 }, false, NaN);
  return { draws: byParameter(model, draws), sampler: { ...report, particles: particles.length } };
}

async function byLatentSampler(context: LongContext, method: string, plan: Plan): Promise<Outcome> {
  const { session, model, prior } = context;
  const { randoms } = streamsOf(plan, context.firstChain);
  const start = need(model, 'latent-sampler');
  const run = await start(session, {
    method,
    priors: prior.densities,
    randoms,
    warmup: plan.warmup,
  });
  const names = [...parameterNames(model), ...run.extras];
  const draws = await runChains(context, plan, { ...run, names, randoms });
  const { acceptance, latent } = run.finish();
  return { draws, latent, fixed: run.extras, sampler: reportOf(plan, true, acceptance) };
}

/** Draws from the posterior of a model's parameters. */
export async function infer(model: Model, options: InferOptions = {}): Promise<Posterior> {
  checkModel(model);
  const offer = offerOf(model);
  const others = [...Object.keys(inferOptionsFor(offer)), 'shard', ...RUN_OPTIONS];
  const call = { name: 'infer', catalogue: SAMPLERS, byDefault: defaultSampler(model), others };
  const { method, fields, options: tuning } = readRequest<SamplingMethod>(call, offer, options);
  // A sampler may have a default of its own for one of these.
  const checked = readOptions(INFER_OPTIONS, { ...fields, ...tuning });
  const { iterations = defaultIterations(model), diagnose: isDiagnosed } = checked;
  const [{ name }, names, hasParticles] = [method, parameterNames(model), 'transport' in method];
  const session = openSession(options);
  const checkpoint = await Checkpoint.open(session, options);
  const warmup = warmupOf(iterations, checked.warmup);
  const whole = { iterations, warmup, chains: checked.chains, seed: checkpoint.seed };
  const shard = readShard(fields, whole.chains, 'chains');
  if (shard && (isDiagnosed || hasParticles)) {
    const message = isDiagnosed
      ? 'A shard has only some of the draws, so it cannot be diagnosed.'
      : `The method ${name} has no chains to share among shards.`;
    throw new InputError('invalid-option', message);
  }
  const { first: firstChain, count: chains } = shareOf(shard, whole.chains);
  const plan = { ...whole, chains };
  requireDrawMemory(session.engine, plan, names.length);
  const prior = new JointPrior(model, checked.priors);
  const { random } = streamsOf(plan);
  const context = { session, model, prior, chains, firstChain, checkpoint, random };
  const settings = () => ({
    ...settingsOf(model),
    ...decisiveAmong(fields),
    ...whole,
    method: name,
    diagnose: undefined,
  });
  await checkpoint.confirm('infer', () => ({ ...settings(), shard }));
  model.warnings?.forEach((warning) => session.log.warn(warning));
  const used = inferOptionsFor(offer, method);
  const unused = Object.keys(INFER_OPTIONS).filter((key) => key in fields && !(key in used));
  if (unused.length > 0) {
    session.log.warn(`This method runs no chains, so it ignores ${unused.join(' and ')}.`);
  }

  const { fixed, ...outcome } = await (model.latentSampler
    ? byLatentSampler(context, name, plan)
    : 'transport' in method
      ? byParticles(model, await method.transport(context, tuning), plan)
      : byChains(context, () => method.create(context, tuning), checked, plan));
  const { draws } = outcome;
  const found = { model: model.name, ...outcome, sampler: { method: name, ...outcome.sampler } };
  // What is said of convergence holds for these chains alone, so a shard's part does not carry it.
  const doubts = cpuRunLog();
  const parameters = await session.job.drive(
    hasParticles ? summarizeParticles(draws) : summarizeAll(draws, doubts, fixed),
  );
  if (!shard) {
    doubts.warnings.forEach((warning) => session.log.warn(warning));
  }
  prior.review(parameters, session.log);
  const centre = Float64Array.from(names, (parameter) => parameters[parameter].mean);
  await model.fitChecks?.review?.(session, centre, random.seed());
  const diagnosis =
    isDiagnosed &&
    (await diagnoseDraws(context, {
      thetas: await session.job.drive(vectorsOf(draws, names)),
      sampler: found.sampler,
    }));
  const reported = session.log.finish(plan.seed);
  const content: ChainsPart = { ...found, fixed };
  return {
    ...found,
    parameters,
    ...(diagnosis && { diagnosis }),
    ...reported,
    ...partOf(shard, 'infer', reported, () => ({ settings: settings(), content })),
  };
}
