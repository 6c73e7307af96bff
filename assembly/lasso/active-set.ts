/**
 * Minimises the quadratic model plus an elastic net by a primal active-set method (Osborne, Presnell
 * and Turlach 2000). With the members' signs held, the objective is a quadratic. A step towards its
 * minimum ends early where a member reaches 0 and leaves; after a full one, violators enter.
 *
 * The model's Hessian is a multiple of the Gram matrix, its `stiffness`, and all is divided by that.
 */
import { FOUND, PAUSED, SPARE, STUCK } from '../../src/kernels/lasso/constants';
import { add, at, dot, set } from '../doubles';
import { setWord } from '../words';
import {
  appendMembers,
  factorLambda,
  halfSolved,
  memberAt,
  memberCount,
  removeMember,
  solveLower,
  solveUpper,
} from './factor';
import { gramRow } from './gram';
import { change, gradient, l1, ridge, signs, size, slotArray, weights } from './state';

/** Violators enter together if they are within this share of the worst. */
const COMPANY = 0.1;

/** A member that gets this near to 0, as a share of its way there, has reached it. */
const ROUNDING = 1e-13;

const LEAVING = 0;
const JOINING = 1;
const ADVANCING = 2;
const ADMITTING = 3;

let lambda: f64 = 0;
let tolerance: f64 = 0;
let inverseStiffness: f64 = 1;
/** Where a paused solve goes on: its phase, the place or slot within that, and its round. */
let phase = LEAVING;
let cursor = 0;
let round = 0;
/** The worst violation of this round. */
let most: f64 = 0;
/** The changes of the factor, and solves with it, that are left before a pause. */
let movesLeft = 0;
/** Words: slots that wait to be appended, of which the first `forced` must be. */
const waiting = memory.data(4 * 4, 4);
let waitingCount = 0;
let forced = 0;

/** For each member. */
function direction(): usize {
  return slotArray(SPARE);
}

/** For each slot: how far it is from its optimality condition, in the direction in which it should move. */
function pull(): usize {
  return slotArray(SPARE + 1);
}

export function beginActiveSet(ofPenalty: f64, violation: f64, stiffness: f64): void {
  inverseStiffness = 1 / stiffness;
  lambda = ofPenalty / stiffness;
  tolerance = violation / stiffness;
  memory.fill(change, 0, 8 * size);
  memory.fill(pull(), 0, 8 * size);
  memory.fill(halfSolved(), 0, 8 * size);
  phase = LEAVING;
  cursor = memberCount - 1;
  round = waitingCount = forced = 0;
}

function leave(place: i32): void {
  const slot = memberAt(place);
  set(change, slot, -at(weights, slot));
  set(signs, slot, 0);
  removeMember(place);
  movesLeft--;
}

function appendWaiting(): void {
  if (waitingCount > 0) {
    appendMembers(waiting, waitingCount, forced, pull());
    movesLeft--;
  }
  waitingCount = forced = 0;
}

function enter(slot: i32, sign: f64, isForced: bool): void {
  set(signs, slot, copysign<f64>(1, sign));
  setWord(waiting, waitingCount++, slot);
  forced += i32(isForced);
  if (waitingCount === 4) {
    appendWaiting();
  }
}

/** Of the smooth part, before any change. */
function slopeOf(slot: i32): f64 {
  return inverseStiffness * at(gradient, slot) + lambda * at(ridge, slot) * at(weights, slot);
}

function belongs(slot: i32): bool {
  return at(weights, slot) !== 0 || at(l1, slot) === 0;
}

/** Makes the members those weights that are free or not 0. Returns whether it is done. */
function chooseMembers(): bool {
  if (phase === LEAVING) {
    for (; cursor >= 0; cursor--) {
      if (movesLeft <= 0) {
        return false;
      }
      if (!belongs(memberAt(cursor))) {
        leave(cursor);
      }
    }
    phase = JOINING;
    cursor = 0;
  }
  for (; cursor < size; cursor++) {
    if (movesLeft <= 0) {
      return false;
    }
    if (belongs(cursor) && at(signs, cursor) === 0) {
      enter(cursor, 1, true);
    }
  }
  appendWaiting();
  for (let place = 0; place < memberCount; place++) {
    const slot = memberAt(place);
    set(signs, slot, copysign<f64>(1, at(weights, slot)));
    set(halfSolved(), place, -slopeOf(slot) - lambda * at(l1, slot) * at(signs, slot));
  }
  solveLower(halfSolved());
  phase = ADVANCING;
  return true;
}

/** How far along the direction a member reaches 0. */
function reachOf(place: i32): f64 {
  const slot = memberAt(place);
  const speed = at(direction(), place);
  const reach = abs((at(weights, slot) + at(change, slot)) / speed);
  return select(reach, Infinity, speed * at(signs, slot) * at(l1, slot) < 0);
}

/** Returns whether the step was a full one. */
function advance(): bool {
  const count = memberCount;
  const reaches = slotArray(SPARE + 7);
  memory.copy(direction(), halfSolved(), 8 * count);
  solveUpper(direction());
  movesLeft--;
  let length: f64 = 1;
  for (let place = 0; place < count; place++) {
    set(reaches, place, inline.always(reachOf(place)));
    if (at(reaches, place) < length) {
      length = at(reaches, place);
    }
  }
  for (let place = 0; place < count; place++) {
    add(change, memberAt(place), length * at(direction(), place));
    set(halfSolved(), place, (1 - length) * at(halfSolved(), place));
  }
  for (let place = count - 1; place >= 0; place--) {
    if (at(reaches, place) <= length * (1 + ROUNDING)) {
      leave(place);
    }
  }
  return memberCount === count;
}

/** Returns whether there were violators. */
function admitWorst(): bool {
  let worst = -1;
  most = tolerance;
  for (let slot = 0; slot < size; slot++) {
    if (at(signs, slot) === 0) {
      const bend =
        dot(gramRow(slot), change, size) + factorLambda * at(ridge, slot) * at(change, slot);
      const slope = slopeOf(slot) + bend;
      const excess = max(0, abs(slope) - lambda * at(l1, slot));
      set(pull(), slot, copysign(excess, -slope));
      if (excess > most) {
        most = excess;
        worst = slot;
      }
    }
  }
  if (worst >= 0) {
    enter(worst, at(pull(), worst), true);
  }
  return worst >= 0;
}

/** Returns whether it is done. */
function admitCompany(): bool {
  const least = max(tolerance, COMPANY * most);
  for (; cursor < size; cursor++) {
    if (at(signs, cursor) === 0 && abs(at(pull(), cursor)) > least) {
      if (movesLeft <= 0) {
        return false;
      }
      enter(cursor, at(pull(), cursor), false);
    }
  }
  appendWaiting();
  return true;
}

/** Goes on from `beginActiveSet` or a pause, for about so many `moves` of size² each. It leaves the step in `change`. */
export function solveByActiveSet(moves: i32): i32 {
  movesLeft = moves;
  if (phase < ADVANCING && !chooseMembers()) {
    return PAUSED;
  }
  for (; round < 50 + 4 * size; round++) {
    if (phase === ADVANCING) {
      if (movesLeft <= 0) {
        return PAUSED;
      }
      if (!advance()) {
        continue;
      }
      if (!admitWorst()) {
        return FOUND;
      }
      phase = ADMITTING;
      cursor = 0;
    }
    if (!admitCompany()) {
      return PAUSED;
    }
    phase = ADVANCING;
  }
  return STUCK;
}
