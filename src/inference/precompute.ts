/**
 * Tables for later runs to share. A short pilot places the points, and they are then simulated in
 * blocks, each from a seed of its own, so that a shard can take any of them.
 */
import { fieldsOf } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { Checkpoint, CHECKPOINT_OPTIONS, type CheckpointOptions } from '../engine/checkpoint.js';
import type { Reported } from '../engine/run.js';
import { decisiveAmong, openSession, SESSION_OPTIONS } from '../engine/session.js';
import {
  partOf,
  readShard,
  shareOf,
  type Merger,
  type Sharded,
  type ShardOptions,
} from '../engine/shard.js';
import { RandomStream } from '../math/random.js';
import { checkModel, type Model } from '../models/model.js';
import { settingsOf, streamsOf } from './driver/chains.js';
import { defaultMethod, type InferOptions } from './infer.js';
import { JointPrior } from './driver/joint-prior.js';
import { readMethod } from './samplers/catalogue.js';
import { readEffort, simulateAt, type PrecomputedTable } from './tables/table.js';

export interface PrecomputeOptions
  extends
    Pick<
      InferOptions,
      | 'method'
      | 'priors'
      | 'sweeps'
      | 'draws'
      | 'spacing'
      | 'seed'
      | 'engine'
      | 'signal'
      | 'onProgress'
    >,
    CheckpointOptions,
    ShardOptions {}

export interface Precomputation extends Reported, Sharded {
  readonly table: PrecomputedTable;
}

/** There are at most this many, and so no more shards can have work. */
const BLOCKS = 48;
/** The pilot has a tenth of the default draws, but no fewer than this. */
const LEAST_PILOT_DRAWS = 50;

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
    ...['priors', 'seed', 'shard'],
    ...[...SESSION_OPTIONS, ...CHECKPOINT_OPTIONS],
  ]);
  if (!method.precompute || fieldsOf(options).table) {
    throw new InputError(
      'invalid-option',
      `There is nothing to pre-compute for ${name}${method.precompute ? ' with a table' : ''}.`,
    );
  }
  const session = openSession(options);
  const shard = readShard(fields, BLOCKS, 'blocks of points');
  const effort = readEffort(model, fields);
  const prior = new JointPrior(model, options.priors);
  const checkpoint = await Checkpoint.open(session, options);
  const { seed } = checkpoint;
  const settings = () => ({ ...settingsOf(model), ...decisiveAmong(fields), method: name });
  await checkpoint.confirm('precompute', () => ({ ...settings(), shard }));

  const context = {
    session,
    model,
    prior,
    checkpoint,
    chains: 1,
    random: streamsOf({ seed, chains: 1 }).random,
  };
  const draws = Math.min(
    effort.draws,
    Math.max(LEAST_PILOT_DRAWS, Math.round(readEffort(model, {}).draws / 10)),
  );
  const pilot = await method.precompute(context, { ...fields, draws });
  const own = shareOf(shard, BLOCKS);
  const [points, summaries]: Float64Array[][] = [[], []];
  for (let block = own.first; block < own.first + own.count; block++) {
    const { first, count } = shareOf({ index: block + 1, count: BLOCKS }, pilot.points.length);
    const some = pilot.points.slice(first, first + count);
    points.push(...some);
    summaries.push(
      ...(await simulateAt({ ...context, random: new RandomStream(seed, block) }, some, effort)),
    );
    session.job.report({ done: block + 1 - own.first, total: own.count, unit: 'iterations' });
  }
  session.job.throwIfFailed();
  const table = { model: pilot.model, points, summaries };
  const reported = session.log.finish(seed);
  // Shards whose pilots differ, as on backends that round differently, must not be merged.
  return {
    table,
    ...reported,
    ...partOf(shard, 'precompute', reported, () => ({
      settings: { ...settings(), points: pilot.points },
      content: table,
    })),
  };
}

export const tableMerger: Merger<Pick<Precomputation, 'table'>> = {
  merge: (parts: readonly PrecomputedTable[]) => ({
    table: {
      model: parts[0].model,
      points: parts.flatMap(({ points }) => points),
      summaries: parts.flatMap(({ summaries }) => summaries),
    },
  }),
};
