/** The steps of a proximal Newton method for an elastic net. src/kernels/lasso/ drives them. */
export { beginModel, solveModel } from './active-set';
export {
  correlate,
  countByRow,
  gramByColumns,
  gramByRows,
  multiplyChange,
  placeByRow,
} from './columns';
export { clearFactor } from './factor';
export { logisticConjugate, tryStep } from './losses';
export {
  acceptStep,
  centreDuals,
  forecastDuals,
  largestViolation,
  lastGain,
  lossSlope,
  penaltyAt,
  plainDuals,
} from './points';
export { marginsAddress, useRows, useSlots } from './state';

export function firstFreeByte(): usize {
  return __heap_base;
}
