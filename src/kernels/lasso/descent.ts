/** Drives assembly/lasso/descent.ts, which minimises a resident model with no Gram matrix. */
import { inRanges } from '../../math/pauses.js';
import type { ResidentSet } from './resident-set.js';

/** Goes on to a violation of `tolerance`, or for `most` turns. Returns those, and the violation that is left. */
export function* descend(set: ResidentSet, lambda: number, tolerance: number, most: number) {
  const { calls, size } = set;
  const [motion, image] = [calls.motionAddress(), calls.imageAddress()];
  const [pushed, bends] = [calls.pushedAddress(), calls.bendsAddress()];
  calls.beginDescent(lambda);
  yield* inRanges(size, set.matrix.x.columnCost, (start, end) =>
    calls.scaleSlots(set.problem.free.length, start, end),
  );
  for (let turns = 0; ; turns++) {
    const violation = calls.turn(tolerance);
    if (violation <= tolerance || turns >= most) {
      return { turns, violation };
    }
    yield* set.multiply(motion, image);
    if (!calls.advanceAlong()) {
      return { turns, violation };
    }
    yield* set.correlate(pushed, bends);
  }
}
