/**
 * Minimises the quadratic model plus an elastic net by a primal active-set method (Osborne, Presnell
 * and Turlach 2000). With the members' signs held, the objective is a quadratic. A step towards its
 * minimum ends early where a member reaches 0 and leaves; after a full one, violators enter.
 */
import { add, at, dot, set } from '../doubles';
import { appendMember, memberAt, memberCount, removeMember, solveFactored } from './factor';
import {
  change,
  direction,
  gradient,
  gram,
  l1,
  residual,
  ridge,
  rowOf,
  signs,
  size,
  weights,
} from './state';

/** Violators enter together if they are within this share of the worst. */
const COMPANY = 0.3;

function leave(place: i32): void {
  const slot = memberAt(place);
  set(change, slot, -at(weights, slot));
  set(signs, slot, 0);
  removeMember(place);
}

/** Makes the members those weights that are free or not 0. Only members have a sign. */
function begin(lambda: f64): void {
  memory.fill(change, 0, 8 * size);
  memory.fill(signs, 0, 8 * size);
  for (let place = memberCount() - 1; place >= 0; place--) {
    const slot = memberAt(place);
    set(signs, slot, 1);
    if (at(weights, slot) === 0 && at(l1, slot) > 0) {
      leave(place);
    }
  }
  for (let slot = 0; slot < size; slot++) {
    const weight = at(weights, slot);
    if (weight !== 0 || at(l1, slot) === 0) {
      if (at(signs, slot) === 0) {
        appendMember(slot, lambda, true);
      }
      set(signs, slot, copysign<f64>(1, weight));
      set(
        residual,
        slot,
        -at(gradient, slot) - lambda * (copysign(at(l1, slot), weight) + at(ridge, slot) * weight),
      );
    }
  }
}

/** How far along `direction` a member reaches 0. */
function reachOf(place: i32): f64 {
  const slot = memberAt(place);
  const isFalling = at(direction, place) * at(signs, slot) < 0 && at(l1, slot) > 0;
  return isFalling ? abs((at(weights, slot) + at(change, slot)) / at(direction, place)) : Infinity;
}

/** Returns whether the step was a full one. */
function advance(): bool {
  const count = memberCount();
  for (let place = 0; place < count; place++) {
    set(direction, place, at(residual, memberAt(place)));
  }
  solveFactored(direction);
  let length: f64 = 1;
  for (let place = 0; place < count; place++) {
    length = min(length, reachOf(place));
  }
  let isFull = true;
  for (let place = count - 1; place >= 0; place--) {
    const slot = memberAt(place);
    if (reachOf(place) <= length) {
      leave(place);
      isFull = false;
    } else {
      add(change, slot, length * at(direction, place));
      set(residual, slot, (1 - length) * at(residual, slot));
    }
  }
  return isFull;
}

function enter(slot: i32, lambda: f64, isForced: bool): void {
  const slope = at(direction, slot);
  if (appendMember(slot, lambda, isForced)) {
    set(signs, slot, copysign<f64>(1, -slope));
    set(residual, slot, copysign(abs(slope) - lambda * at(l1, slot), -slope));
  }
}

/** Returns whether there were violators. */
function admit(lambda: f64, tolerance: f64): bool {
  let worst = -1;
  let most = tolerance;
  for (let slot = 0; slot < size; slot++) {
    if (at(signs, slot) === 0 && at(l1, slot) < Infinity) {
      set(direction, slot, at(gradient, slot) + dot(rowOf(gram, slot), change, size));
      if (abs(at(direction, slot)) - lambda * at(l1, slot) > most) {
        most = abs(at(direction, slot)) - lambda * at(l1, slot);
        worst = slot;
      }
    }
  }
  if (worst < 0) {
    return false;
  }
  enter(worst, lambda, true);
  for (let slot = 0; slot < size; slot++) {
    if (
      at(signs, slot) === 0 &&
      abs(at(direction, slot)) - lambda * at(l1, slot) > max(tolerance, COMPANY * most)
    ) {
      enter(slot, lambda, false);
    }
  }
  return true;
}

/** Leaves the step in `change`. Returns whether it was found. */
export function solveModel(lambda: f64, tolerance: f64): bool {
  begin(lambda);
  for (let round = 0; round < 50 + 4 * size; round++) {
    if (advance() && !admit(lambda, tolerance)) {
      return true;
    }
  }
  return false;
}
