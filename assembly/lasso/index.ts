/** The steps of a proximal Newton method for an elastic net. src/kernels/lasso/ drives them. */
export { beginModel, solveModel } from './active-set';
export { multiplyCoarse } from './coarse';
export {
  correlate,
  countByRow,
  gramByColumns,
  gramByRows,
  multiplyChange,
  placeByRow,
} from './columns';
export { clearFactor } from './factor';
export { conjugate, tryStep } from './losses';
export { addPanelProducts, fillPanel, gramByPanel } from './panels';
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
export { interceptSystem, lowerIntercepts } from './softmax';
export { marginsAddress, useRows, useSlots } from './state';

export function firstFreeByte(): usize {
  return __heap_base;
}
