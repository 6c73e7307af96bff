/** The flags for long runs: checkpoints, and shards by flag or from Slurm's job arrays. */
import { extname } from 'node:path';
import { InvalidArgumentError, type Command } from 'commander';
import { InputError } from '../../core/errors.js';
import type { CheckpointOptions } from '../../engine/checkpoint.js';
import type { Reported } from '../../engine/run.js';
import type { Shard, Sharded } from '../../engine/shard.js';
import { prepareOutput } from './files.js';
import { parseNumber, type CommonFlags } from './flags.js';
import { describeRun, print } from './output.js';

export interface LongRunFlags extends CommonFlags {
  readonly checkpoint?: string;
  readonly checkpointEvery?: number;
  /** False under `--no-shard`. */
  readonly shard?: Shard | false;
}

const GROUP = 'Long runs (see docs/long-runs.md):';

function parseShard(text: string): Shard {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index < 1 || index > count) {
    throw new InvalidArgumentError('Expected I/N with I from 1 to N, such as 2/8.');
  }
  return { index, count };
}

export function addCheckpointFlags(command: Command): Command {
  return command
    .optionsGroup(GROUP)
    .option('--checkpoint <file>', 'save the run there, and go on from it if it exists')
    .option('--checkpoint-every <seconds>', 'between two saves (default: 60)', parseNumber);
}

/** `units` says what is shared out. */
export function addShardFlags(command: Command, units: string): Command {
  return command
    .optionsGroup(GROUP)
    .option(
      '--shard <I/N>',
      `do share I of N of ${units}, for merge (default: from Slurm's job array)`,
      parseShard,
    )
    .option('--no-shard', 'do all of the work, even in a job array');
}

/** Task ids may start anywhere and go in steps, but must have no gaps. */
function placeInArray(): Shard | 'uneven' | undefined {
  const read = (name: string) => Number(process.env[`SLURM_ARRAY_TASK_${name}`] ?? NaN);
  const [id, least, most, count] = ['ID', 'MIN', 'MAX', 'COUNT'].map(read);
  const step = read('STEP') || 1;
  if (Number.isNaN(id)) {
    return undefined;
  }
  const isEven = (most - least) / step + 1 === count && (id - least) % step === 0;
  return isEven ? { index: (id - least) / step + 1, count } : 'uneven';
}

function shardOfArray(): Shard | undefined {
  const place = placeInArray();
  if (place === 'uneven') {
    throw new InputError(
      'invalid-option',
      "The job array's task ids are not one even range, so they make no shards. Give --shard I/N, or --no-shard.",
    );
  }
  return place;
}

/** The shard whose GPU a run takes. The tasks of an array take turns even if they are different jobs. */
export function shardForGpu({ shard }: LongRunFlags): Shard | undefined {
  if (shard) {
    return shard;
  }
  const place = placeInArray();
  return place === 'uneven' ? undefined : place;
}

export async function prepareCheckpoint(
  { checkpoint, checkpointEvery }: LongRunFlags,
  inputs: readonly (string | undefined)[],
): Promise<CheckpointOptions> {
  const anyFormat = [extname(checkpoint ?? '').toLowerCase()];
  await prepareOutput(checkpoint, anyFormat, inputs, '--checkpoint');
  return { checkpoint, checkpointEvery };
}

/** Undefined unless this run is a shard. A job array makes it one only if it has work to share. */
export async function prepareShard(
  flags: LongRunFlags,
  inputs: readonly (string | undefined)[],
  canShare = true,
) {
  const shard = flags.shard ?? (canShare && shardOfArray());
  if (!shard) {
    return undefined;
  }
  const { index, count } = shard;
  if (extname(flags.out ?? '') !== '.shard' || flags.report !== undefined) {
    const why = flags.shard ? '' : ' of a job array (--no-shard does all of the work instead)';
    const message = `This run is shard ${index} of ${count}${why}. Give --out a file of its own that ends in .shard, and leave other outputs to merge.`;
    throw new InputError('invalid-option', message);
  }
  const output = await prepareOutput(flags.out, ['.shard'], inputs);
  const arrayId = process.env.SLURM_ARRAY_JOB_ID;
  return {
    options: { shard, seed: flags.seed ?? (arrayId === undefined ? undefined : Number(arrayId)) },
    /** `earlier` are the warnings of reading the files. */
    async finish({ part, run, warnings }: Reported & Sharded, earlier: readonly string[] = []) {
      await output?.write(part ?? '');
      const report = { shard, run, warnings: [...earlier, ...warnings] };
      await print(flags, report, () => [
        `Shard ${index} of ${count} is in ${flags.out ?? ''}. Join all with isinglass merge.`,
        describeRun(run),
      ]);
    },
  };
}
