/**
 * Tables for later runs to share. A short pilot places the points, and they are then simulated in
 * blocks, each from a seed of its own, so that a shard can take any of them.
 */
import { InputError } from '../core/errors.js';
import * as option from '../core/options.js';
import { Checkpoint } from '../engine/checkpoint.js';
import type { Reported } from '../engine/run.js';
import { decisiveAmong, openSession } from '../engine/session.js';
import {
  partOf,
  readShard,
  shareOf,
  type Merger,
  type Sharded,
  type ShardOptions,
} from '../engine/shard.js';
import { RandomStream } from '../math/random.js';
import { clamp } from '../math/vector.js';
import { checkModel, type Model } from '../models/model.js';
import { RUN_OPTIONS, settingsOf, streamsOf, type RunOptions } from './driver/chains.js';
import { JointPrior, PRIORS } from './driver/joint-prior.js';
import { simulateAt } from './driver/simulation.js';
import { offerOf } from './needs.js';
import { defaultSampler } from './options.js';
import { SAMPLERS, type InferenceMethod, type SamplerOptions } from './samplers/catalogue.js';
import { pathSampling } from './samplers/path-sampling.js';
import { precomputed } from './samplers/precomputed.js';
import { readRequest } from './samplers/request.js';
import type { SamplingMethod } from './samplers/sampler.js';
import { GRID_OPTIONS } from './tables/grid.js';
import { EFFORT_OPTIONS, effortOf } from './tables/options.js';
import type { PrecomputedTable } from './tables/table.js';

/** The samplers that stand on a table. */
export const TABLE_SAMPLERS = SAMPLERS.flatMap((method: SamplingMethod) =>
  method.table ? [{ ...method, table: method.table }] : [],
);

export const PRECOMPUTE_OPTIONS = {
  method: option.deferred<InferenceMethod>({
    range: `one of ${TABLE_SAMPLERS.map(({ name }) => name).join(', ')}`,
    byDefault: 'path-sampling where that is the default of infer, and otherwise precomputed',
    help: 'The sampler that the table is for.',
  }),
  priors: PRIORS,
};

export interface PrecomputeOptions
  extends
    RunOptions,
    ShardOptions,
    option.Given<typeof PRECOMPUTE_OPTIONS>,
    Pick<SamplerOptions, keyof typeof GRID_OPTIONS> {}

export interface Precomputation extends Reported, Sharded {
  readonly table: PrecomputedTable;
}

/** There are at most this many, and so no more shards can have work. */
const BLOCKS = 48;
/** The pilot has a tenth of the default draws, but no fewer than this. */
const LEAST_PILOT_DRAWS = 50;

export function defaultTableSampler(sampler: string): string {
  return sampler === pathSampling.name ? sampler : precomputed.name;
}

/**
 * Simulates a table for later runs to share. With one parameter it spans the prior and does not
 * depend on the data, except under `precomputed`, whose grid lies around this model's posterior.
 */
export async function precompute(
  model: Model,
  options: PrecomputeOptions = {},
): Promise<Precomputation> {
  checkModel(model);
  const byDefault = defaultTableSampler(defaultSampler(model));
  const others = [...Object.keys(PRECOMPUTE_OPTIONS), 'shard', ...RUN_OPTIONS];
  const call = { name: 'precompute', catalogue: TABLE_SAMPLERS, byDefault, others };
  const { method, fields, options: tuning } = readRequest(call, offerOf(model), options);
  const { name } = method;
  if (fields.table) {
    const message = `There is nothing to pre-compute for ${name} with a table.`;
    throw new InputError('invalid-option', message);
  }
  const session = openSession(options);
  const shard = readShard(fields, BLOCKS, 'blocks of points');
  const effort = effortOf(model, option.readOptions(EFFORT_OPTIONS, fields));
  const prior = new JointPrior(model, options.priors);
  const checkpoint = await Checkpoint.open(session, options);
  const { seed } = checkpoint;
  const settings = () => ({ ...settingsOf(model), ...decisiveAmong(fields), method: name });
  await checkpoint.confirm('precompute', () => ({ ...settings(), shard }));

  const { random } = streamsOf({ seed, chains: 1 });
  const context = { session, model, prior, checkpoint, chains: 1, random };
  const tenth = Math.round(effortOf(model, {}).draws / 10);
  const draws = clamp(tenth, LEAST_PILOT_DRAWS, effort.draws);
  const pilot = await method.table.make(context, { ...tuning, draws });
  const blocks = shareOf(shard, BLOCKS);
  const [points, summaries]: Float64Array[][] = [[], []];
  for (let block = blocks.first; block < blocks.first + blocks.count; block++) {
    const { first, count } = shareOf({ index: block + 1, count: BLOCKS }, pilot.points.length);
    const some = pilot.points.slice(first, first + count);
    points.push(...some);
    const ofBlock = { ...context, random: new RandomStream(seed, block) };
    summaries.push(...(await simulateAt(ofBlock, some, effort)));
    session.job.report({ done: block + 1 - blocks.first, total: blocks.count, unit: 'iterations' });
  }
  session.job.throwIfFailed();
  const table = { model: pilot.model, points, summaries };
  const reported = session.log.finish(seed);
  // Shards whose pilots differ, as on backends that round differently, must not be merged.
  const part = () => ({ settings: { ...settings(), points: pilot.points }, content: table });
  return { table, ...reported, ...partOf(shard, 'precompute', reported, part) };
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
