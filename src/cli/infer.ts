/** `isinglass infer MODEL FILE`: a subcommand for each model, and the same sampler flags for all. */
import type { Command } from 'commander';
import type { Model } from '../models/index.js';
import { withContext } from './context.js';
import { prepareOutput } from './files.js';
import { addCommonFlags, addReadFlags, parseNumbers } from './flags.js';
import { addLatticeModels } from './infer-lattices.js';
import { print, toJson } from './output.js';
import {
  addSamplerFlags,
  describePosterior,
  prepareSampler,
  reportOf,
  type SamplerFlags,
} from './posterior.js';

export interface LoadedModel {
  readonly model: Model;
  /** The first line of the summary. */
  readonly description: string;
}

/** What a model brings to the command. Its flags are those that it has added itself. */
export interface ModelCommand<Flags> {
  /** Files besides the first, which no output may replace. */
  inputs?(flags: Flags): (string | undefined)[];
  load(file: string, flags: Flags, warnings: string[]): Promise<LoadedModel>;
}

export type Register = <Flags>(command: Command, own: ModelCommand<Flags>) => void;

async function run<Flags>(own: ModelCommand<Flags>, file: string, command: Command) {
  const flags = command.opts<Flags & SamplerFlags>();
  const inputs = [file, flags.table, ...(own.inputs?.(flags) ?? [])];
  const output = await prepareOutput(flags.out, ['.csv', '.json'], inputs);
  const { options, save } = await prepareSampler(command, flags, inputs);
  const warnings: string[] = [];
  const { model, description } = await own.load(file, flags, warnings);
  const { infer } = await import('../inference/index.js');
  const posterior = await withContext(flags, (context) =>
    infer(model, { ...options, ...context, priors: flags.prior }),
  );
  const report = reportOf(posterior, warnings);
  await save(posterior);
  await output?.write(
    output.format === '.json'
      ? toJson(report)
      : (await import('../io/index.js')).encodeDraws(posterior),
  );
  await print(
    flags,
    report,
    () => [description, ...describePosterior(report)],
    (view) => view.plotPosterior(posterior),
  );
}

export function addInfer(program: Command): void {
  const parent = program
    .command('infer')
    .description('draw from the posterior of a model whose normaliser is unknown');
  const register: Register = (command, own) => {
    addSamplerFlags(command, {
      method: 'path-sampling for one parameter, else exchange',
      lengths: '2000',
    })
      .option('--start <list>', 'where the chains start', parseNumbers)
      .option('--proposal-sd <list>', 'fixed proposals, one sd for each parameter', parseNumbers);
    addCommonFlags(command, 'the draws (.csv) or the report (.json)');
    addReadFlags(command).action((file: string) => run(own, file, command));
  };
  addLatticeModels(parent, register);
}
