/** `isinglass infer MODEL FILE`: a subcommand for each model, with the flags of the methods that it takes. */
import type { Command } from 'commander';
import { goodnessOfFit } from '../../../inference/diagnostics/goodness-of-fit.js';
import { leaveOneOut } from '../../../inference/diagnostics/leave-one-out.js';
import type { LikelihoodEstimate, Posterior } from '../../../inference/index.js';
import { infer } from '../../../inference/infer.js';
import { ESTIMATORS } from '../../../inference/maximum-likelihood/catalogue.js';
import { maximumLikelihood } from '../../../inference/maximum-likelihood/estimate.js';
import { chooseMethod, type Method } from '../../../inference/needs.js';
import { INFER_OPTIONS, inferOptionsFor } from '../../../inference/options.js';
import { SAMPLERS } from '../../../inference/samplers/catalogue.js';
import { MODELS } from '../../../models/catalogue.js';
import type { Model } from '../../../models/index.js';
import type { ModelKind } from '../../../models/model.js';
import { withContext } from '../../shared/context.js';
import { prepareOutput } from '../../shared/files.js';
import { addCommonFlags, addReadFlags } from '../../shared/flags.js';
import { addCheckpointFlags, addShardFlags, prepareShard } from '../../shared/long-run.js';
import { addOptionFlags, givenAmong } from '../../shared/option-flags.js';
import { print, toJson } from '../../shared/output.js';
import { describePosterior, reportOf } from '../../shared/posterior.js';
import type { Plotter } from '../../shared/report.js';
import {
  addMethodFlags,
  addPosteriorFlags,
  hasPosterior,
  listedIf,
  prepareSampler,
  SAMPLER,
  type SamplerFlags,
} from '../../shared/sampler-flags.js';
import { describeEstimate, refusePosteriorFlags, reportOfEstimate } from './estimate.js';
import { addModelCommand, inputsOf, loadModel, modelsToList } from './models.js';
import type { DataFlags } from './readers.js';

const METHODS: readonly Method[] = [...SAMPLERS, ...ESTIMATORS];

type Fit = Posterior | LikelihoodEstimate;

/** Networks are also simulated from the fit, to compare with the data. */
function plotter(model: Model, fit: Fit, flags: SamplerFlags): Plotter {
  return async (view) => {
    const seed = fit.run.seed ?? undefined;
    const compared =
      model.fitChecks?.profiles &&
      (await withContext(flags, (context) => goodnessOfFit(model, fit, { ...context, seed })));
    return [
      ...('draws' in fit ? view.plotPosterior(fit) : []),
      ...(compared ? view.plotGoodnessOfFit(compared) : []),
    ];
  };
}

async function run(kind: ModelKind, file: string, command: Command) {
  const flags = command.opts<DataFlags & SamplerFlags>();
  const method = chooseMethod(kind, METHODS, flags.method ?? kind.defaultSampler);
  const estimator = ESTIMATORS.find(({ name }) => name === method.name)?.name;
  if (estimator) {
    refusePosteriorFlags(estimator, flags);
  }
  const inputs = inputsOf(file, flags);
  const shard = await prepareShard(flags, inputs, 'create' in method);
  const output = shard
    ? undefined
    : await prepareOutput(flags.out, estimator ? ['.json'] : ['.csv', '.json'], inputs);
  const { options, save } = await prepareSampler(command, flags, inputs);
  const effects = await prepareOutput(flags.effects, ['.csv'], inputs, '--effects');
  const { model, description, warnings } = await loadModel(kind, file, command);
  if (estimator) {
    const given = { ...givenAmong(command, [SAMPLER]), method: estimator, seed: flags.seed };
    const fit = await withContext(flags, (context) =>
      maximumLikelihood(model, { ...given, ...context }),
    );
    const report = reportOfEstimate(fit, warnings);
    await output?.write(toJson(report));
    const summary = () => [description, ...describeEstimate(report)];
    await print(flags, report, summary, plotter(model, fit, flags));
    return;
  }
  const posterior = await withContext(flags, (context) =>
    infer(model, { ...options, ...shard?.options, ...context, priors: flags.prior }),
  );
  if (shard) {
    await save(posterior);
    return shard.finish(posterior, warnings);
  }
  const loo = flags.loo
    ? await withContext(flags, (context) => leaveOneOut(model, posterior, context))
    : undefined;
  const report = {
    ...reportOf(posterior, [...warnings, ...(loo?.warnings ?? [])]),
    latent: posterior.latent,
    loo: loo && { ...loo, warnings: undefined, run: undefined },
  };
  const io = await import('../../../io/index.js');
  await save(posterior);
  await effects?.write(io.encodeLatent(posterior));
  await output?.write(output.format === '.json' ? toJson(report) : io.encodeDraws(posterior));
  const summary = () => [description, ...describePosterior(report)];
  await print(flags, report, summary, plotter(model, posterior, flags));
}

function addModel(parent: Command, kind: ModelKind): void {
  const command = addModelCommand(parent, kind);
  if (kind.offers.includes('rows')) {
    command.option('--loo', 'leave-one-out cross-validation, for comparing models');
  }
  if (kind.offers.includes('latent-sampler')) {
    const help = "write each region's effect and each vector's inclusion (.csv)";
    command.option('--effects <file>', help);
  }
  const shown = addMethodFlags(command, {
    model: kind,
    catalogue: METHODS,
    byDefault: kind.defaultSampler,
    sharedBy: (method) => (method && 'maximize' in method ? {} : inferOptionsFor(kind, method)),
  });
  const added = MODELS.flatMap((other: ModelKind) => Object.values(other.samplerOptions ?? {}));
  listedIf(false, command, () =>
    [INFER_OPTIONS, ...added].forEach((options = {}) => addOptionFlags(command, SAMPLER, options)),
  );
  addPosteriorFlags(command, shown);
  const hasChains = shown.some((method) => 'create' in method);
  listedIf(hasPosterior(shown), command, () => addCheckpointFlags(command));
  listedIf(hasChains, command, () => addShardFlags(command, 'the chains'));
  addCommonFlags(command, 'the draws (.csv) or the report (.json)');
  addReadFlags(command).action((file: string) => run(kind, file, command));
}

export function addInfer(program: Command): void {
  const parent = program
    .command('infer')
    .description('draw from the posterior of a model whose normaliser is unknown');
  modelsToList().forEach((kind) => addModel(parent, kind));
}
