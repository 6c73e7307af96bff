/** `isinglass precompute MODEL FILE`. */
import type { Command } from 'commander';
import type { Precomputation } from '../../inference/index.js';
import { withContext } from '../shared/context.js';
import { prepareOutput, type Output } from '../shared/files.js';
import {
  addCommonFlags,
  addReadFlags,
  choice,
  parseNumber,
  type CommonFlags,
} from '../shared/flags.js';
import { givenAmong } from '../shared/option-flags.js';
import { addModels, type ModelCommand } from './infer/command.js';
import {
  addCheckpointFlags,
  addShardFlags,
  prepareCheckpoint,
  prepareShard,
} from '../shared/long-run.js';
import { count, describeRun, print } from '../shared/output.js';
import { addPriorFlag, SAMPLER, type SamplerFlags } from '../shared/posterior.js';

export async function presentTable(
  { table, run, warnings }: Precomputation,
  flags: CommonFlags,
  output: Output<string> | undefined,
): Promise<void> {
  await output?.write((await import('../../io/index.js')).encodePrecomputed(table));
  const report = { model: table.model, points: table.points, warnings, run };
  await print(flags, report, () => [
    `A table of ${count(table.points.length, 'point')} for ${table.model}.${output ? '' : ' Use --out to keep it.'}`,
    describeRun(run),
  ]);
}

async function run<Flags>(own: ModelCommand<Flags>, file: string, command: Command) {
  const flags = command.opts<Flags & SamplerFlags>();
  const inputs = [file, ...(own.inputs?.(flags) ?? [])];
  const shard = await prepareShard(flags, inputs);
  const output = shard ? undefined : await prepareOutput(flags.out, ['.json'], inputs);
  const options = {
    ...givenAmong(command, [SAMPLER]),
    priors: flags.prior,
    seed: flags.seed,
    ...(await prepareCheckpoint(flags, inputs)),
    ...shard?.options,
  };
  const warnings: string[] = [];
  const { model } = await own.load(file, flags, warnings);
  const { precompute } = await import('../../inference/index.js');
  const result = await withContext(flags, (context) =>
    precompute(model, { ...options, ...context }),
  );
  await (shard
    ? shard.finish(result, warnings)
    : presentTable({ ...result, warnings: [...warnings, ...result.warnings] }, flags, output));
}

export function addPrecompute(program: Command): void {
  const parent = program
    .command('precompute')
    .description('simulate a table that infer and segment can use with --table');
  addModels(parent, (command, own) => {
    addPriorFlag(command)
      .optionsGroup(SAMPLER)
      .addOption(
        choice('--method <name>', 'the sampler that it is for', [
          'path-sampling',
          'abc',
          'pfab',
          'precomputed',
        ]),
      )
      .option('--sweeps <n>', 'that warm each point up', parseNumber)
      .option('--draws <n>', 'at each point', parseNumber)
      .option('--spacing <sds>', "precomputed: the grid's step (default: 1)", parseNumber);
    addShardFlags(addCheckpointFlags(command), 'the points');
    addCommonFlags(command, 'the table (.json)');
    addReadFlags(command).action((file: string) => run(own, file, command));
  });
}
