/** One of several shares of a job, which run apart and are merged. */
import type { Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { finish } from '../math/pauses.js';
import { describeGradually, encodeGradually, type Settings } from './container.js';
import { resolveEngine } from './engine.js';
import type { Reported, RunLog } from './run.js';
import { checkShard, type Shard } from './shard-index.js';

export type { Shard };

export interface ShardOptions {
  /** Do only this share of the work. All shards need the same `seed`, and the same other options. */
  readonly shard?: Shard;
}

export interface Sharded {
  /** Under `shard`, the bytes for `mergeShards`. The rest of the result is then of this share alone. */
  readonly part?: Uint8Array;
}

export type ShardedJob = 'simulate' | 'scan' | 'infer' | 'precompute' | 'graph';

export interface Part extends Shard, Reported {
  readonly job: ShardedJob;
  readonly settings: Settings;
  readonly content: unknown;
}

/** Makes a job's result, but for its `run` and `warnings`, from the contents of all its parts in their order. */
export interface Merger<Result> {
  merge(contents: readonly unknown[], log: RunLog): Result;
}

export const SHARD_FILE = { format: 'isinglass-shard', version: 1, noun: 'shard' };

/** `units` is how many `what` there are to share out. The job's engine is told, since shards take GPUs in turn. */
export function readShard(
  { shard, seed, engine }: Fields,
  units: number,
  what: string,
): Shard | undefined {
  if (shard === undefined) {
    return undefined;
  }
  const { index, count } = checkShard(shard);
  if (count > units) {
    throw new InputError(
      'invalid-option',
      `There are ${count} shards, and only ${units} ${what} to share among them.`,
    );
  }
  if (seed === undefined) {
    throw new InputError('invalid-option', 'A shard needs a seed, the same for all.');
  }
  resolveEngine(engine).adoptShard({ index, count });
  return { index, count };
}

/** A shard's run of some units. Without a shard it is all of them. */
export function shareOf(shard: Shard | undefined, units: number): { first: number; count: number } {
  const { index, count } = shard ?? { index: 1, count: 1 };
  const [first, end] = [index - 1, index].map((shards) => Math.floor((shards * units) / count));
  return { first, count: end - first };
}

/** The settings are those of the whole job. Give only the warnings that hold for the whole too. */
export function partOf(
  shard: Shard | undefined,
  job: ShardedJob,
  { warnings, run }: Reported,
  describe: () => { settings: object; content: unknown },
): Sharded {
  if (!shard) {
    return {};
  }
  const { settings: given, content } = describe();
  const settings = finish(describeGradually({ job, ...given, seed: run.seed }));
  const part: Part = { ...shard, job, warnings, run, content, settings };
  return { part: finish(encodeGradually(SHARD_FILE, part)) };
}
