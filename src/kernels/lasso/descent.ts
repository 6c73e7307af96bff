/** Drives assembly/lasso/descent.ts, which minimises a resident model with no Gram matrix. */
import { foldRanges } from '../../math/pauses.js';
import { LONG_COLUMN, PAIR_BYTES, RECORD_BYTES } from './constants.js';
import type { ResidentSet } from './resident-set.js';

/** Goes on to a violation of `tolerance`, or for `most` turns. Returns those, and the violation that is left. */
export function* descend(set: ResidentSet, lambda: number, tolerance: number, most: number) {
  const { calls, size, entries, matrix } = set;
  const pairs = matrix.x.isSparse ? Math.min(entries + size, size * LONG_COLUMN) / 2 : 0;
  const records = set.room('records', RECORD_BYTES * (size + set.problem.classes));
  calls.beginPlan(records, set.room('pairs', PAIR_BYTES * pairs));
  const cost = 8 + entries / size;
  const count = yield* foldRanges(size, cost, 0, (start, end) =>
    calls.planSlots(lambda, start, end),
  );
  const backwards = (start: number, end: number) => calls.sweepBack(count - end, count - start);
  calls.beginDescent(tolerance);
  let turns = 0;
  let violation = yield* foldRanges(count, cost, 0, calls.sweepForth);
  for (; violation > tolerance && turns < most; turns++) {
    calls.steer(0);
    if (!(yield* foldRanges(count, cost, 0, backwards))) {
      calls.steer(1);
      yield* foldRanges(count, cost, 0, backwards);
    }
    if (!calls.advanceAlong(count)) {
      break;
    }
    violation = yield* foldRanges(count, cost, 0, calls.sweepForth);
  }
  calls.endDescent(count);
  return { turns, violation };
}
