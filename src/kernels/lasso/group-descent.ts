/** Drives assembly/lasso/group-descent.ts, which minimises a resident model with a sparse-group lasso. */
import { inRanges } from '../../math/pauses.js';
import { BENDS, DUALS, MOTION } from './constants.js';
import type { ResidentSet } from './resident-set.js';

/** As `descend`. With a `stiffness`, the model's Hessian is that times the Gram matrix. */
export function* descendGroups(
  set: ResidentSet,
  lambda: number,
  tolerance: number,
  most: number,
  stiffness = 0,
) {
  const { calls, size } = set;
  const isByGram = stiffness > 0;
  calls.beginGroups(lambda, stiffness);
  yield* inRanges(size, isByGram ? 1 : set.matrix.x.columnCost, (start, end) =>
    calls.measureSlots(set.problem.free.length, start, end),
  );
  calls.centreSlots();
  let [turns, violation] = [0, calls.turnGroups(tolerance, 1)];
  for (; violation > tolerance && turns < most; turns++) {
    yield* isByGram
      ? inRanges(Math.ceil(size / 4), size, calls.multiplyGram)
      : set.multiply(set.slotArray(MOTION), set.rowArray(DUALS));
    if (!calls.advanceGroups()) {
      break;
    }
    if (!isByGram) {
      yield* set.correlate(set.rowArray(DUALS), set.slotArray(BENDS));
    }
    violation = calls.turnGroups(tolerance, 0);
  }
  if (isByGram) {
    yield* set.multiplyChange();
  }
  return { turns, violation };
}
