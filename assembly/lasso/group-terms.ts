/** What the groups in the working set add to the objective and its gap, and when they stop or leave. */
import { EARLIER_WEIGHTS } from '../../src/kernels/lasso/constants';
import { add, at, set } from '../doubles';
import { continuesGroup, dotOver, endOf, entryAbove, l2Of } from './groups';
import { change, correlations, l1, placeOf, size, slotArray, weights } from './state';

/** Σ l2·‖weights‖ at `length` of the way along the change. */
export function sumOfNorms(length: f64): f64 {
  let total: f64 = 0;
  for (let first = 0; first < size; first = endOf(first)) {
    const end = endOf(first);
    let squares: f64 = 0;
    for (let slot = first; slot < end; slot++) {
      const weight = at(weights, slot) + (length > 0 ? length * at(change, slot) : 0);
      squares += weight * weight;
    }
    total += l2Of(first) * sqrt(squares);
  }
  return total;
}

/** The largest entry λ at the correlations, over λ, or 1. */
export function worstGroup(lambda: f64): f64 {
  let entry = lambda;
  for (let first = 0; first < size; first = endOf(first)) {
    if (l2Of(first) > 0) {
      entry = entryAbove(entry, correlations, l1, first, endOf(first), l2Of(first));
    }
  }
  return entry / lambda;
}

let wasIdle = false;

/** As `isIdle` of slots.ts. It must be asked of every slot in turn. */
export function isInIdleGroup(slot: i32, threshold: f64): bool {
  if (!continuesGroup(placeOf(slot))) {
    const end = endOf(slot);
    const earlier = slotArray(EARLIER_WEIGHTS);
    wasIdle =
      l2Of(slot) > 0 &&
      dotOver(weights, weights, slot, end) + dotOver(earlier, earlier, slot, end) === 0 &&
      entryAbove(threshold, correlations, l1, slot, end, l2Of(slot)) === threshold;
  }
  return wasIdle;
}

/** A group that the change would carry past 0 stops there. `rest` is amended as the change is. */
export function stopGroupsAtZero(rest: usize): void {
  for (let first = 0; first < size; first = endOf(first)) {
    const end = endOf(first);
    const overlap = dotOver(weights, weights, first, end) + dotOver(weights, change, first, end);
    for (let slot = first; overlap <= 0 && l2Of(first) > 0 && slot < end; slot++) {
      add(rest, slot, -at(weights, slot) - at(change, slot));
      set(change, slot, -at(weights, slot));
    }
  }
}
