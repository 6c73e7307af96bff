/** `isinglass infer MODEL FILE`: a subcommand for each model, and the same sampler flags for all. */
import type { Command } from 'commander';
import type { LikelihoodEstimate, Posterior } from '../../../inference/index.js';
import { ESTIMATOR_NAMES } from '../../../inference/names.js';
import type { Model } from '../../../models/index.js';
import { withContext } from '../../shared/context.js';
import { prepareOutput } from '../../shared/files.js';
import { addCommonFlags, addReadFlags, parseNumber, parseNumbers } from '../../shared/flags.js';
import { givenAmong } from '../../shared/option-flags.js';
import { addCountModels } from './counts.js';
import { describeEstimate, refusePosteriorFlags, reportOfEstimate } from './estimate.js';
import { addLatticeModels } from './lattices.js';
import { addNetworkModels } from './networks.js';
import { addPointModels } from './points.js';
import { addCheckpointFlags, addShardFlags, prepareShard } from '../../shared/long-run.js';
import { print, toJson } from '../../shared/output.js';
import {
  addSamplerFlags,
  describePosterior,
  prepareSampler,
  reportOf,
  SAMPLER,
  type SamplerFlags,
} from '../../shared/posterior.js';
import type { Plotter } from '../../shared/report.js';

export interface LoadedModel {
  readonly model: Model;
  /** The first line of the summary. */
  readonly description: string;
}

/** What a model brings to the command. Its flags are those that it has added itself. */
export interface ModelCommand<Flags> {
  /** The default sampler, for the help. */
  readonly method: string;
  /** Files besides the first, which no output may replace. */
  inputs?(flags: Flags): (string | undefined)[];
  load(file: string, flags: Flags, warnings: string[]): Promise<LoadedModel>;
}

export type Register = <Flags>(command: Command, own: ModelCommand<Flags>) => void;

type Fit = Posterior | LikelihoodEstimate;

/** Networks are also simulated from the fit, to compare with the data. */
function plotter(model: Model, fit: Fit, flags: SamplerFlags): Plotter {
  return async (view) => {
    const { goodnessOfFit } = await import('../../../inference/index.js');
    const seed = fit.run.seed ?? undefined;
    const compared =
      model.profiles &&
      (await withContext(flags, (context) => goodnessOfFit(model, fit, { ...context, seed })));
    return [
      ...('draws' in fit ? view.plotPosterior(fit) : []),
      ...(compared ? view.plotGoodnessOfFit(compared) : []),
    ];
  };
}

async function run<Flags>(own: ModelCommand<Flags>, file: string, command: Command) {
  const flags = command.opts<Flags & SamplerFlags>();
  const estimator = ESTIMATOR_NAMES.find((name) => name === flags.method);
  if (estimator) {
    refusePosteriorFlags(estimator, flags);
  }
  const inputs = [file, flags.table, ...(own.inputs?.(flags) ?? [])];
  const shard = await prepareShard(flags, inputs, !estimator && flags.method !== 'svgd');
  const output = shard
    ? undefined
    : await prepareOutput(flags.out, estimator ? ['.json'] : ['.csv', '.json'], inputs);
  const { options, save } = await prepareSampler(command, flags, inputs);
  const effects = await prepareOutput(flags.effects, ['.csv'], inputs, '--effects');
  const warnings: string[] = [];
  const { model, description } = await own.load(file, flags, warnings);
  const { infer, leaveOneOut, maximumLikelihood } = await import('../../../inference/index.js');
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

export function addModels(parent: Command, register: Register): void {
  addLatticeModels(parent, register);
  addNetworkModels(parent, register);
  addPointModels(parent, register);
  addCountModels(parent, register);
}

export function addInfer(program: Command): void {
  const parent = program
    .command('infer')
    .description('draw from the posterior of a model whose normaliser is unknown');
  const register: Register = (command, own) => {
    addSamplerFlags(command, {
      method: own.method,
      lengths: '1000 for each parameter, and at least 2000',
      others: ESTIMATOR_NAMES,
    })
      .option('--start <list>', 'where the chains start', parseNumbers)
      .option('--proposal-sd <list>', 'fixed proposals, one sd for each parameter', parseNumbers)
      .option(
        '--density <name>',
        'auxiliary-variable on strauss: model, poisson, pomm or pomm-identity',
      )
      .option('--cells <n>', "pomm: along the window's longer side", parseNumber)
      .option('--max-count <n>', 'truncated: the last count in the sum for Z', parseNumber)
      .option('--ratio <name>', 'multivariate counts: importance, uniform or trapezium')
      .option('--ratio-draws <n>', 'for each such ratio (default: 10000)', parseNumber);
    addShardFlags(addCheckpointFlags(command), 'the chains');
    addCommonFlags(command, 'the draws (.csv) or the report (.json)');
    addReadFlags(command).action((file: string) => run(own, file, command));
  };
  addModels(parent, register);
}
