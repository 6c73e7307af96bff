/**
 * Minimises the same model with no Gram matrix, by conjugate gradients that follow the kinks of the penalty:
 * a weight that crosses 0 stops there, and one at 0 sets off when it is pulled. The directions are those of
 * Polak and Ribière, which need no restart for that. Columns are scaled, and centred through their class's
 * intercept, their *anchor*: without that, sparse columns converge slowly.
 *
 * The host makes the two products of each turn: `turn`, X·`motion` into `image`, `advanceAlong`, and then
 * Xᵀ·`pushed` into `bends`.
 */
import { SPARE } from '../../src/kernels/lasso/constants';
import { add, addScaled, at, pairAt, set, setPair } from '../doubles';
import { setWord, wordAt } from '../words';
import { addSlot, rowOffset } from './columns';
import { curve } from './losses';
import {
  change,
  classes,
  columnOf,
  curvatures,
  gradient,
  indicesOf,
  l1,
  lengthOf,
  nextCurvatures,
  nextMargins,
  nextSlopes,
  offsetOf,
  onesColumn,
  ridge,
  rows,
  rowWeights,
  size,
  slotArray,
  span,
  step,
  valuesOf,
  weights,
} from './state';

/** What is left of a column that its anchor explains is rounding, and may be negative. */
const LEAST_CURVATURE = 1e-12;

const MOTION = SPARE;
const BENDS = SPARE + 1;
const MEANS = SPARE + 2;
const INVERSES = SPARE + 3;
const PULLS = SPARE + 4;
const DIRECTION = SPARE + 5;
const ANCHORS = SPARE + 6;

let lambda: f64 = 0;
/** The squared pulls of the last turn, scaled; and the model's fall and the ridge's curvature along its direction. */
let strength: f64 = 0;
let fall: f64 = 0;
let ridgeCurvature: f64 = 0;

export function motionAddress(): usize {
  return slotArray(MOTION);
}

export function bendsAddress(): usize {
  return slotArray(BENDS);
}

export function imageAddress(): usize {
  return nextMargins;
}

export function pushedAddress(): usize {
  return nextSlopes;
}

/** The Hessian's diagonal in the margins. */
function diagonal(): usize {
  return classes === 1 ? curvatures : nextCurvatures;
}

export function beginDescent(ofPenalty: f64): void {
  lambda = ofPenalty;
  strength = Infinity;
  memory.fill(change, 0, 8 * size);
  memory.fill(slotArray(BENDS), 0, 8 * size);
  memory.fill(slotArray(PULLS), 0, 8 * size);
  memory.fill(slotArray(DIRECTION), 0, 8 * size);
  memory.fill(step, 0, 8 * span);
  memory.fill(nextSlopes, 0, 8 * span);
  for (let first = 0; classes > 1 && first < span; first += rows) {
    for (let i = 0; i < rows; i += 2) {
      const curvature = pairAt(curvatures, first + i);
      const left = f64x2.sub(f64x2.splat(1), f64x2.div(curvature, pairAt(rowWeights, i)));
      setPair(nextCurvatures, first + i, f64x2.mul(curvature, f64x2.pmax(f64x2.splat(0), left)));
    }
  }
}

/** The intercepts are among the first slots, and are never dropped. A slot that has none is its own anchor. */
function anchorOf(slot: i32, free: i32): i32 {
  for (let other = free - 1; other >= 0 && columnOf(other) === onesColumn; other--) {
    if (offsetOf(other) === offsetOf(slot)) {
      return other;
    }
  }
  return slot;
}

/** For a range of slots, in rising order, of which the first `free` are not penalised. */
export function scaleSlots(free: i32, first: i32, end: i32): void {
  for (let slot = first; slot < end; slot++) {
    const values = valuesOf(slot);
    const indices = indicesOf(slot);
    const under = diagonal() + offsetOf(slot);
    let total: f64 = 0;
    let squares: f64 = 0;
    for (let k = 0, length = lengthOf(slot); k < length; k++) {
      const term = at(values, k) * at(under + rowOffset(indices, k), 0);
      total += term;
      squares += term * at(values, k);
    }
    set(slotArray(MEANS), slot, total);
    set(slotArray(MOTION), slot, squares);
  }
  for (let slot = 0; end === size && slot < size; slot++) {
    const anchor = anchorOf(slot, free);
    const total = at(slotArray(MEANS), slot);
    const squares = at(slotArray(MOTION), slot);
    const mean = anchor === slot ? 0 : total / at(slotArray(MOTION), anchor);
    const curvature =
      max(squares - mean * total, LEAST_CURVATURE * squares) + lambda * at(ridge, slot);
    setWord(slotArray(ANCHORS), slot, anchor);
    set(slotArray(MEANS), slot, mean);
    set(slotArray(INVERSES), slot, curvature > 0 ? 1 / curvature : 0);
  }
}

/** The next direction, which keeps this share of the last. */
function steer(kept: f64): void {
  const pulls = slotArray(PULLS);
  const inverses = slotArray(INVERSES);
  const direction = slotArray(DIRECTION);
  const means = slotArray(MEANS);
  const anchors = slotArray(ANCHORS);
  const motion = slotArray(MOTION);
  let slope: f64 = 0;
  let curvature: f64 = 0;
  let anchor = 0;
  let shift: f64 = 0;
  memory.fill(motion, 0, 8 * size);
  for (let slot = 0, end = size; slot < end; slot++) {
    const pull = at(pulls, slot);
    let speed = pull * at(inverses, slot) + kept * at(direction, slot);
    if (at(weights, slot) + at(change, slot) === 0 && speed * pull <= 0) {
      speed = 0;
    }
    set(direction, slot, speed);
    add(motion, slot, speed);
    slope += pull * speed;
    curvature += at(ridge, slot) * speed * speed;
    if (wordAt(anchors, slot) !== anchor) {
      add(motion, anchor, -shift);
      anchor = wordAt(anchors, slot);
      shift = 0;
    }
    shift += at(means, slot) * speed;
  }
  add(motion, anchor, -shift);
  fall = slope;
  ridgeCurvature = lambda * curvature;
}

/** Returns the largest violation. If that is above `tolerance`, there is a new direction. */
export function turn(tolerance: f64): f64 {
  const bends = slotArray(BENDS);
  const pulls = slotArray(PULLS);
  const inverses = slotArray(INVERSES);
  const means = slotArray(MEANS);
  const anchors = slotArray(ANCHORS);
  let squares: f64 = 0;
  let overlap: f64 = 0;
  let largest: f64 = 0;
  for (let slot = 0, end = size; slot < end; slot++) {
    const anchor = wordAt(anchors, slot);
    const weight = at(weights, slot) + at(change, slot);
    const kink = lambda * at(l1, slot);
    const ofAnchor = at(means, slot) * (at(gradient, anchor) + at(bends, anchor));
    const slope =
      at(gradient, slot) + at(bends, slot) - ofAnchor + lambda * at(ridge, slot) * weight;
    let pull = -slope - copysign(kink, weight);
    if (weight === 0) {
      // A column on the edge would otherwise enter, with a weight of the size of the error.
      pull = abs(slope) - kink > tolerance / 2 ? copysign(kink, slope) - slope : 0;
    }
    const scaled = pull * at(inverses, slot);
    squares += scaled * pull;
    overlap += scaled * at(pulls, slot);
    if (abs(pull) > largest) {
      largest = abs(pull);
    }
    set(pulls, slot, pull);
  }
  if (largest > tolerance) {
    steer(max(0, (squares - overlap) / strength));
    if (!(fall > squares / 10)) {
      steer(0);
    }
    strength = squares;
    memory.fill(nextMargins, 0, 8 * span);
  }
  return largest;
}

/** Goes to the minimum along the direction. Returns whether there is one. */
export function advanceAlong(): bool {
  const motion = slotArray(MOTION);
  const length = fall / (curve(curvatures, nextMargins, nextCurvatures) + ridgeCurvature);
  if (!(length > 0 && length < Infinity)) {
    return false;
  }
  addScaled(step, length, nextMargins, span);
  for (let slot = 0, end = size; slot < end; slot++) {
    const before = at(weights, slot) + at(change, slot);
    add(change, slot, length * at(motion, slot));
    const after = at(weights, slot) + at(change, slot);
    if (before * after < 0 && at(l1, slot) > 0) {
      addSlot(slot, -after, step);
      set(change, slot, -at(weights, slot));
      set(slotArray(DIRECTION), slot, 0);
    }
  }
  curve(curvatures, step, nextSlopes);
  return true;
}
