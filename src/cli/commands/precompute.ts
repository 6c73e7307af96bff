/** `isinglass precompute MODEL FILE`. */
import type { Command } from 'commander';
import type { Precomputation } from '../../inference/index.js';
import { defaultTableSampler, precompute, TABLE_SAMPLERS } from '../../inference/precompute.js';
import type { ModelKind } from '../../models/model.js';
import { withContext } from '../shared/context.js';
import { prepareOutput, type Output } from '../shared/files.js';
import { addCommonFlags, addReadFlags, type CommonFlags } from '../shared/flags.js';
import {
  addCheckpointFlags,
  addShardFlags,
  prepareCheckpoint,
  prepareShard,
} from '../shared/long-run.js';
import { givenAmong } from '../shared/option-flags.js';
import { count, describeRun, print } from '../shared/output.js';
import {
  addMethodFlags,
  addPriorFlag,
  listedIf,
  SAMPLER,
  type SamplerFlags,
} from '../shared/sampler-flags.js';
import { addModelCommand, inputsOf, loadModel, modelsToList } from './infer/models.js';
import type { DataFlags } from './infer/readers.js';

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

async function run(kind: ModelKind, file: string, command: Command) {
  const flags = command.opts<DataFlags & SamplerFlags>();
  const inputs = inputsOf(file, flags);
  const shard = await prepareShard(flags, inputs);
  const output = shard ? undefined : await prepareOutput(flags.out, ['.json'], inputs);
  const options = {
    ...givenAmong(command, [SAMPLER]),
    priors: flags.prior,
    seed: flags.seed,
    ...(await prepareCheckpoint(flags, inputs)),
    ...shard?.options,
  };
  const { model, warnings } = await loadModel(kind, file, command);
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
  const catalogue = TABLE_SAMPLERS.map((method) => ({ ...method, options: method.table.options }));
  for (const kind of modelsToList()) {
    const command = addPriorFlag(addModelCommand(parent, kind));
    // It means nothing here, but a script may give infer and precompute the same flags for a model.
    listedIf(false, command, () => command.option('--loo'));
    const byDefault = defaultTableSampler(kind.defaultSampler);
    addMethodFlags(command, { model: kind, catalogue, byDefault });
    addShardFlags(addCheckpointFlags(command), 'the points');
    addCommonFlags(command, 'the table (.json)');
    addReadFlags(command).action((file: string) => run(kind, file, command));
  }
}
