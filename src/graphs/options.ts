/** The options that every method takes. */
import * as option from '../core/options.js';
import type { Engine } from '../engine/engine.js';
import type { JobOptions } from '../engine/job.js';
import type { ShardOptions } from '../engine/shard.js';
import { DATA_OPTIONS } from './data/source.js';

const MAX_RESAMPLES = 100_000;

export const RESAMPLING_OPTIONS = {
  bootstrap: option.integer({
    min: 0,
    max: MAX_RESAMPLES,
    help: 'Fit this many bootstrap resamples, and give each edge its stability and a 95% interval.',
  }),
  subsamples: option.integer({
    min: 0,
    max: MAX_RESAMPLES,
    help: 'Stability selection: fit this many halves of the rows, and keep the stable edges.',
  }),
  minStability: option.number({
    min: 0.501,
    max: 0.999,
    default: 0.9,
    help: 'The share of those halves that an edge must exceed.',
  }),
};

export interface GraphOptions
  extends
    JobOptions,
    ShardOptions,
    option.Given<typeof DATA_OPTIONS>,
    option.Given<typeof RESAMPLING_OPTIONS> {
  /** How often each row was seen. They need not be whole numbers, except for resampling. */
  readonly counts?: ArrayLike<number>;
  readonly tolerance?: number;
  readonly maxIterations?: number;
  /** Default: a random one, reported in `run` if it is used. */
  readonly seed?: number;
  readonly engine?: Engine;
}

/** The same options, in which `counts` may also be the name of a column. */
export type WithNamedCounts<Options> = Omit<Options, 'counts'> &
  option.Given<Pick<typeof DATA_OPTIONS, 'counts'>>;
