/**
 * The move of each turn of group-descent.ts. A weight with a kink stops at 0. So does a group that would turn by
 * a right angle, since it is then passing 0.
 */
import { BENDS, MOTION } from '../../src/kernels/lasso/constants';
import { addScaled, at, dot, set } from '../doubles';
import { addSlot } from './columns';
import { gramRow } from './gram';
import { fall } from './group-descent';
import { DIRECTION, lambda, POINT, PRODUCT, SCRATCH, stiffness, TENSIONS } from './group-model';
import { endOf, l2Of, positivePart } from './groups';
import { curve } from './losses';
import {
  change,
  curvatures,
  duals,
  gradient,
  l1,
  nextMargins,
  nextSlopes,
  size,
  slotArray,
  span,
  step,
  weights,
} from './state';

/** At a group's first slot: how far along the motion it stops. */
const REACHES = SCRATCH;
/** A move in which some stop, and the Hessian times that. */
const MOVE = SCRATCH + 1;
const TRIAL = SCRATCH + 2;

/** The least of the groups' reaches. */
let nearestGroup: f64 = 0;

/** Finds the reaches, and returns the curvature of all the norms along the motion. */
function measureNorms(): f64 {
  const point = slotArray(POINT);
  const motion = slotArray(MOTION);
  let total: f64 = 0;
  let nearest = Infinity;
  for (let first = 0; first < size; first = endOf(first)) {
    const end = endOf(first);
    const tension = at(slotArray(TENSIONS), first);
    let squares: f64 = 0;
    let along: f64 = 0;
    let speeds: f64 = 0;
    for (let slot = first; tension > 0 && slot < end; slot++) {
      squares += at(point, slot) * at(point, slot);
      along += at(point, slot) * at(motion, slot);
      speeds += at(motion, slot) * at(motion, slot);
    }
    const reach = tension > 0 ? squares / positivePart(-along) : Infinity;
    set(slotArray(REACHES), first, reach);
    if (reach < nearest) {
      nearest = reach;
    }
    total += tension > 0 ? tension * positivePart(speeds - (along * along) / squares) : 0;
  }
  nearestGroup = nearest;
  return total;
}

function reachOf(slot: i32): f64 {
  const weight = at(slotArray(POINT), slot);
  const speed = at(slotArray(MOTION), slot);
  return weight * speed * at(l1, slot) < 0 ? -weight / speed : Infinity;
}

/** Where the first stops, if that is within `length`. */
function nearestStop(length: f64): f64 {
  const point = slotArray(POINT);
  const motion = slotArray(MOTION);
  let nearest = nearestGroup;
  for (let slot = 0, end = size; slot < end; slot++) {
    if (at(point, slot) * (at(point, slot) + length * at(motion, slot)) < 0) {
      nearest = min(nearest, reachOf(slot));
    }
  }
  return nearest;
}

/** Makes the move of this length, and its trial product or else margins. Returns the objective's change. */
function tryMove(length: f64): f64 {
  const move = slotArray(MOVE);
  const trial = stiffness > 0 ? slotArray(TRIAL) : nextMargins;
  const count = stiffness > 0 ? size : span;
  memory.fill(trial, 0, 8 * count);
  addScaled(trial, length, stiffness > 0 ? slotArray(PRODUCT) : duals, count);
  let rise: f64 = 0;
  for (let first = 0; first < size; first = endOf(first)) {
    const end = endOf(first);
    let squares: f64 = 0;
    let gained: f64 = 0;
    for (let slot = first; slot < end; slot++) {
      const weight = at(slotArray(POINT), slot);
      let moved = length * at(slotArray(MOTION), slot);
      if (at(slotArray(REACHES), first) <= length || inline.always(reachOf(slot)) <= length) {
        if (stiffness > 0) {
          addScaled(trial, -stiffness * (weight + moved), gramRow(slot), size);
        } else {
          addSlot(slot, -weight - moved, trial);
        }
        moved = -weight;
      }
      set(move, slot, moved);
      const kink = copysign(lambda * at(l1, slot), weight === 0 ? moved : weight);
      rise += moved * (at(gradient, slot) + at(slotArray(BENDS), slot) + kink);
      squares += weight * weight;
      gained += moved * (2 * weight + moved);
    }
    const norms = sqrt(squares) + sqrt(positivePart(squares + gained));
    rise += norms > 0 ? (lambda * l2Of(first) * gained) / norms : 0;
  }
  return rise + (stiffness > 0 ? dot(move, trial, size) : curve(curvatures, trial, nextSlopes)) / 2;
}

function apply(length: f64, motion: usize, product: usize, image: usize): void {
  addScaled(slotArray(POINT), length, motion, size);
  memory.copy(change, slotArray(POINT), 8 * size);
  addScaled(change, -1, weights, size);
  if (stiffness > 0) {
    addScaled(slotArray(BENDS), length, product, size);
  } else {
    addScaled(step, length, image, span);
    curve(curvatures, step, duals);
  }
}

/**
 * Goes to the minimum along the motion, and returns whether there is one. Those that stop on the way can spoil
 * the fall, so then it goes less far, but at least to the first of them.
 */
export function advanceGroups(): bool {
  const motion = slotArray(MOTION);
  const ofModel =
    stiffness > 0 ? dot(motion, slotArray(PRODUCT), size) : curve(curvatures, duals, nextSlopes);
  let length = fall / (ofModel + measureNorms());
  if (!(length > 0 && length < Infinity)) {
    return false;
  }
  const nearest = nearestStop(length);
  if (nearest > length) {
    apply(length, motion, slotArray(PRODUCT), duals);
    return true;
  }
  while (tryMove(length) > (-length * fall) / 8 && length > nearest) {
    length = max(nearest, length / 2);
  }
  apply(1, slotArray(MOVE), slotArray(TRIAL), nextMargins);
  for (let slot = 0; slot < size; slot++) {
    if (at(slotArray(POINT), slot) === 0) {
      set(slotArray(DIRECTION), slot, 0);
    }
  }
  return true;
}
