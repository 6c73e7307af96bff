/** Which of a job's shares is meant. */
import { checkInteger, checkOptionNames } from '../core/checks.js';

export interface Shard {
  /** From 1 to `count`. */
  readonly index: number;
  readonly count: number;
}

const MAX_SHARDS = 2 ** 20;

export function checkShard(shard: unknown): Shard {
  checkOptionNames('shard', shard, ['index', 'count']);
  const count = checkInteger('The count of shards', shard.count, 1, MAX_SHARDS);
  return { index: checkInteger('The index of the shard', shard.index, 1, count), count };
}
