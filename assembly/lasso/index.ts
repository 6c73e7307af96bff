/** The steps of a proximal Newton method on a working set. src/kernels/lasso/ drives them. */
export { beginActiveSet, solveByActiveSet } from './active-set';
export { roundColumns } from './coarse';
export { correlate, multiply, scaleRows } from './columns';
export { gramByTiles } from './dense-gram';
export { advanceAlong, beginDescent, endDescent, steer, sweepBack, sweepForth } from './descent';
export { clearFactor, placeFactor } from './factor';
export { chooseDuals, copyGradient, lastGain, marginTerms, weightTerms, worstInside } from './gap';
export { beginGram, countCovered, coverAll, growGram } from './gram';
export { turnGroups } from './group-descent';
export { beginGroups, centreSlots, measureSlots, multiplyGram } from './group-model';
export { advanceGroups } from './group-move';
export { useGroups } from './groups';
export { keepLikeliest } from './likeliest';
export { listHeavyRows } from './logs';
export { tryStep } from './losses';
export {
  acceptStep,
  continueStride,
  largestViolation,
  lossSlope,
  markStride,
  penaltyAt,
  curvatureAlongStep,
} from './points';
export {
  adoptProducts,
  clearPlaces,
  firstMissing,
  listedEntries,
  listLikely,
  listOutside,
  listSuspects,
  siftCoarsely,
  siftExactly,
  worstOutside,
} from './screen';
export { admit, countIdle, dropIdle, growSlots, listInside, makeNoise, sortSlots } from './slots';
export { countByRow, gramByPanel, gramByRows, placeByRow } from './sparse-gram';
export { marginsAddress, useMatrix, usePlaces, useRows, useSparse } from './state';
export { beginPlan, planSlots } from './sweep-plan';

export function firstFreeByte(): usize {
  return __heap_base;
}
