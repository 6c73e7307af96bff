/**
 * Minimises the quadratic model plus an elastic net by a primal active-set method (Osborne, Presnell
 * and Turlach 2000). With the members' signs held, the objective is a quadratic. A step towards its
 * minimum ends early where a member reaches 0 and leaves; after a full one, violators enter.
 */
import { FOUND, PAUSED, STUCK } from '../../src/kernels/lasso/constants';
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

const LEAVING = 0;
const JOINING = 1;
const ADVANCING = 2;
const ADMITTING = 3;

/** Where a paused solve goes on: its phase, the place or slot within that, and its round. */
let phase = LEAVING;
let cursor = 0;
let round = 0;
/** The worst violation of this round. */
let most: f64 = 0;
/** The changes of the factor, and solves with it, that are left before a pause. */
let movesLeft = 0;

export function beginModel(): void {
  memory.fill(change, 0, 8 * size);
  memory.fill(signs, 0, 8 * size);
  phase = LEAVING;
  cursor = memberCount() - 1;
  round = 0;
}

/** Makes the members those weights that are free or not 0. Only members have a sign. Returns whether it is done. */
function chooseMembers(lambda: f64): bool {
  if (phase === LEAVING) {
    for (; cursor >= 0; cursor--) {
      const slot = memberAt(cursor);
      set(signs, slot, 1);
      if (at(weights, slot) === 0 && at(l1, slot) > 0) {
        if (movesLeft-- === 0) {
          return false;
        }
        leave(cursor);
      }
    }
    phase = JOINING;
    cursor = 0;
  }
  for (; cursor < size; cursor++) {
    const slot = cursor;
    const weight = at(weights, slot);
    if (weight !== 0 || at(l1, slot) === 0) {
      if (at(signs, slot) === 0) {
        if (movesLeft-- === 0) {
          return false;
        }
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
  phase = ADVANCING;
  return true;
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
function admitWorst(lambda: f64, tolerance: f64): bool {
  let worst = -1;
  most = tolerance;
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
  return true;
}

/** Returns whether it is done. */
function admitCompany(lambda: f64, tolerance: f64): bool {
  for (; cursor < size; cursor++) {
    if (
      at(signs, cursor) === 0 &&
      abs(at(direction, cursor)) - lambda * at(l1, cursor) > max(tolerance, COMPANY * most)
    ) {
      if (movesLeft-- === 0) {
        return false;
      }
      enter(cursor, lambda, false);
    }
  }
  return true;
}

/** Goes on from `beginModel` or a pause, for so many `moves` of about size² each. It leaves the step in `change`. */
export function solveModel(lambda: f64, tolerance: f64, moves: i32): i32 {
  movesLeft = moves;
  if (phase < ADVANCING && !chooseMembers(lambda)) {
    return PAUSED;
  }
  for (; round < 50 + 4 * size; round++) {
    if (phase === ADVANCING) {
      if (movesLeft-- === 0) {
        return PAUSED;
      }
      if (!advance()) {
        continue;
      }
      if (!admitWorst(lambda, tolerance)) {
        return FOUND;
      }
      phase = ADMITTING;
      cursor = 0;
    }
    if (!admitCompany(lambda, tolerance)) {
      return PAUSED;
    }
    phase = ADVANCING;
  }
  return STUCK;
}
