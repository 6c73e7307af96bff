/** A column that comes apart from any table, such as a response or weights. */
import { isList } from '../core/checks.js';
import { COST, findGradually, mapGradually, type Pausing } from '../math/pauses.js';
import { numberIn } from './cells.js';
import type { ArrowVector } from './input.js';

export function isArrowVector(input: unknown): input is ArrowVector {
  return (
    input instanceof Object &&
    'length' in input &&
    'get' in input &&
    typeof input.get === 'function'
  );
}

/**
 * A plain list, with numbers for big integers and, if `areNumbers`, for numbers written as text. All
 * else is left as it is, for the caller's check to refuse.
 */
export function* asList(input: unknown, areNumbers: boolean): Pausing<unknown> {
  const list = isArrowVector(input)
    ? yield* mapGradually({ length: input.length }, COST.lookup, (_, row) => input.get(row))
    : input;
  const isDisguised = (cell: unknown) =>
    typeof cell === 'bigint' ||
    (areNumbers && typeof cell === 'string' && !Number.isNaN(numberIn(cell)));
  if (
    !isList(list) ||
    (yield* findGradually(list.length, COST.call, (row) => isDisguised(list[row]))) < 0
  ) {
    return list;
  }
  return yield* mapGradually(list, COST.lookup, (cell) =>
    isDisguised(cell) ? numberIn(cell) : cell,
  );
}
