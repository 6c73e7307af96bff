/**
 * The *pulls* of a sparse-group lasso, which are minus the least subgradient of the objective. A group that is
 * not 0 has a *tension* λ·l2/‖w‖: its norm adds tension·w to the slope, and the tension to the curvature across w.
 * Groups are short, so whatever can be is done for all slots in one loop, which may run one past the last.
 */
import { addProduct, at, pairAt, set, setPair } from '../doubles';
import { TENSIONS } from './group-model';
import { dotOver, endOf, l2Of } from './groups';
import { l1, size, slotArray } from './state';

/** Only the pulls of a group at 0 that are more than its norm can hold are left. */
function holdBack(pulls: usize, first: i32, end: i32, limit: f64, least: f64): void {
  const norm = sqrt(dotOver(pulls, pulls, first, end));
  const kept = norm - limit <= least ? 0 : 1 - limit / norm;
  for (let slot = first; slot < end; slot++) {
    set(pulls, slot, kept * at(pulls, slot));
  }
}

/**
 * Writes the tensions and the pulls at `point`, given the loss's `slopes`. Returns the largest pull, or NaN if
 * any is. A weight or a group at 0 is not pulled unless it is by more than `least`.
 */
export function findPulls(point: usize, slopes: usize, pulls: usize, lambda: f64, least: f64): f64 {
  const tensions = slotArray(TENSIONS);
  const count = size;
  for (let first = 0; first < count; first = endOf(first)) {
    const end = endOf(first);
    const squares = inline.always(dotOver(point, point, first, end));
    const tension = squares > 0 ? (lambda * l2Of(first)) / sqrt(squares) : 0;
    for (let slot = first; slot < end; slot++) {
      set(tensions, slot, tension);
    }
  }
  const zeros = f64x2.splat(0);
  for (let slot = 0, factors = l1; slot < count; slot += 2) {
    const weight = pairAt(point, slot);
    const force = f64x2.neg(addProduct(pairAt(slopes, slot), pairAt(tensions, slot), weight));
    const kink = f64x2.mul(f64x2.splat(lambda), pairAt(factors, slot));
    const isZero = f64x2.eq(weight, zeros);
    const way = v128.and(v128.bitselect(force, weight, isZero), f64x2.splat(-0.0));
    const isHeld = v128.and(
      isZero,
      f64x2.le(f64x2.sub(f64x2.abs(force), kink), f64x2.splat(least)),
    );
    setPair(pulls, slot, v128.andnot(f64x2.sub(force, v128.or(kink, way)), isHeld));
  }
  for (let first = 0; first < count; first = endOf(first)) {
    if (at(tensions, first) === 0 && l2Of(first) > 0) {
      holdBack(pulls, first, endOf(first), lambda * l2Of(first), least);
    }
  }
  set(pulls, count, 0);
  let largest = zeros;
  let sums = zeros;
  for (let slot = 0; slot < count; slot += 2) {
    largest = f64x2.pmax(largest, f64x2.abs(pairAt(pulls, slot)));
    sums = f64x2.add(sums, pairAt(pulls, slot));
  }
  largest = addProduct(largest, sums, zeros);
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}
