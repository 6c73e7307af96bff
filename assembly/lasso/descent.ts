/**
 * Minimises the same model with no Gram matrix, by conjugate gradients that follow the kinks of the penalty:
 * a weight that crosses 0 stops there, and one at 0 sets off when it is pulled. The directions are those of
 * Polak and Ribière, which need no restart for that.
 *
 * A turn is a sweep forth, a sweep back and an advance. The sweeps make its two products, and on the short
 * columns they are also coordinate descent, as the preconditioner (Björck and Elfving 1979). Long columns are
 * only scaled, since many that are correlated slow coordinate descent down.
 */
import { PAIR_BYTES, RECORD_BYTES } from '../../src/kernels/lasso/constants';
import { add, addProduct, addScaled, at, dot, gather, pairAt, set, sumOf } from '../doubles';
import { wordAt } from '../words';
import { addSlot, dotSlot } from './columns';
import { curve } from './losses';
import {
  change,
  classes,
  curvatures,
  duals,
  nextMargins,
  nextSlopes,
  onesColumn,
  span,
  step,
  weights,
} from './state';
import * as plan from './sweep-plan';

let tolerance: f64 = 0;
/** Of the pulls in this sweep: their scaled squares, and products with the last sweep's; and the largest. */
let strength: f64 = 0;
let overlap: f64 = 0;
let largest: f64 = 0;
let lastStrength: f64 = 0;
/** The share of the last direction that the next keeps. */
let kept: f64 = 0;
/** The model's fall and the ridge's curvature along the direction. */
let fall: f64 = 0;
let ridgeCurvature: f64 = 0;

export function beginDescent(violation: f64): void {
  tolerance = violation;
  strength = Infinity;
  memory.fill(step, 0, 8 * span);
}

/** Some pairs' product with a vector. `which` is 0 for their values, and 2 for those times the curvatures. */
function dotPairs(pair: usize, end: usize, which: i32, vector: usize): f64 {
  let total = f64x2.splat(0);
  for (; pair < end; pair += PAIR_BYTES) {
    total = addProduct(
      total,
      pairAt(pair, which),
      gather(vector, wordAt(pair, 8), wordAt(pair, 9)),
    );
  }
  return sumOf(total);
}

function addPairs(pair: usize, end: usize, which: i32, scale: f64, target: usize): void {
  for (; pair < end; pair += PAIR_BYTES) {
    const first = target + wordAt(pair, 8);
    const second = target + wordAt(pair, 9);
    const sums = addProduct(gather(0, first, second), f64x2.splat(scale), pairAt(pair, which));
    v128.store64_lane(first, sums, 0);
    v128.store64_lane(second, sums, 1);
  }
}

/** During a sweep, an anchor's `SUM` is its product with the vector that is swept. */
function pullAnchors(): void {
  lastStrength = strength;
  strength = overlap = largest = 0;
  curve(curvatures, step, nextSlopes);
  for (let k = 0; onesColumn >= 0 && k < classes; k++) {
    const anchor = plan.recordAt(k);
    const slope = at(anchor, plan.SLOPE) + dotSlot(wordAt(anchor, plan.SLOT), nextSlopes);
    strength += slope * slope * at(anchor, plan.INVERSE);
    overlap -= slope * at(anchor, plan.PULL) * at(anchor, plan.INVERSE);
    largest = max(largest, abs(slope));
    set(anchor, plan.PULL, -slope);
    set(anchor, plan.SUM, slope);
  }
}

/** Over a range of the records, and with the anchors if it is the first. Returns the largest pull so far. */
export function sweepForth(first: i32, end: i32): f64 {
  if (first === 0) {
    pullAnchors();
  }
  const pushed = nextSlopes;
  const edge = tolerance / 2;
  let squares = strength;
  let products = overlap;
  let most = largest;
  const last = plan.recordAt(end);
  for (let record = plan.recordAt(max(first, classes)); record < last; record += RECORD_BYTES) {
    const anchor: usize = wordAt(record, plan.ANCHOR);
    const pair: usize = wordAt(record, plan.FIRST_PAIR);
    const endPair: usize = wordAt(record, plan.END_PAIR);
    const weight = at(record, plan.WEIGHT);
    const kink = at(record, plan.KINK);
    const bend =
      pair < endPair
        ? inline.always(dotPairs(pair, endPair, 0, pushed))
        : inline.always(dotSlot(wordAt(record, plan.SLOT), pushed));
    const uncentred = at(record, plan.SLOPE) + at(record, plan.RIDGE) * weight + bend;
    const slope = uncentred - at(record, plan.MEAN) * at(anchor, plan.SUM);
    // A column on the edge would otherwise enter, with a weight of the size of the error.
    if (weight === 0 && abs(slope) - kink <= edge) {
      set(record, plan.PULL, 0);
      continue;
    }
    const pull = (weight === 0 ? copysign(kink, slope) : -copysign(kink, weight)) - slope;
    const move = pull * at(record, plan.INVERSE);
    squares += move * pull;
    products += move * at(record, plan.PULL);
    if (abs(pull) > most) {
      most = abs(pull);
    }
    set(record, plan.PULL, pull);
    if (pair < endPair) {
      add(anchor, plan.SUM, move * at(record, plan.SUM));
      inline.always(addPairs(pair, endPair, 2, move, pushed));
    }
  }
  strength = squares;
  overlap = products;
  return (largest = most);
}

/** Before a sweep back. */
export function steer(isAfresh: bool): void {
  kept = isAfresh ? 0 : max(0, (strength - overlap) / lastStrength);
  fall = ridgeCurvature = 0;
  memory.fill(nextMargins, 0, 8 * span);
  for (let k = 0; k < classes; k++) {
    set(plan.recordAt(k), plan.SUM, 0);
  }
}

function moveAnchors(): void {
  for (let k = 0; onesColumn >= 0 && k < classes; k++) {
    const anchor = plan.recordAt(k);
    const aim = at(anchor, plan.PULL) + kept * at(anchor, plan.AIM);
    fall += at(anchor, plan.PULL) * at(anchor, plan.INVERSE) * aim;
    set(anchor, plan.AIM, aim);
    set(anchor, plan.SPEED, (aim - at(anchor, plan.SUM)) * at(anchor, plan.INVERSE));
    addSlot(wordAt(anchor, plan.SLOT), at(anchor, plan.SPEED), nextMargins);
  }
}

/**
 * Makes the direction and its image in the margins, from the last range to the first. After that one it
 * returns whether the direction falls steeply enough.
 */
export function sweepBack(first: i32, end: i32): bool {
  const image = nextMargins;
  const share = kept;
  let slope = fall;
  let curvature = ridgeCurvature;
  const last = plan.recordAt(max(first, classes));
  for (let record = plan.recordAt(end - 1); record >= last; record -= RECORD_BYTES) {
    const pull = at(record, plan.PULL);
    const isAtZero = at(record, plan.WEIGHT) === 0;
    if (isAtZero && pull === 0) {
      v128.store(record + 8 * plan.AIM, f64x2.splat(0));
      continue;
    }
    const anchor: usize = wordAt(record, plan.ANCHOR);
    const pair: usize = wordAt(record, plan.FIRST_PAIR);
    const endPair: usize = wordAt(record, plan.END_PAIR);
    const bend =
      pair < endPair
        ? inline.always(dotPairs(pair, endPair, 2, image)) -
          at(record, plan.MEAN) * at(anchor, plan.SUM)
        : 0;
    let aim = pull + share * at(record, plan.AIM);
    if (isAtZero && (aim - bend) * pull <= 0) {
      aim = bend;
    }
    const speed = (aim - bend) * at(record, plan.INVERSE);
    set(record, plan.AIM, aim);
    set(record, plan.SPEED, speed);
    slope += pull * at(record, plan.INVERSE) * aim;
    curvature += at(record, plan.RIDGE) * speed * speed;
    add(anchor, plan.SUM, speed * at(record, plan.SUM));
    if (pair < endPair) {
      inline.always(addPairs(pair, endPair, 0, speed, image));
    } else {
      inline.always(addSlot(wordAt(record, plan.SLOT), speed, image));
    }
  }
  fall = slope;
  ridgeCurvature = curvature;
  if (first === 0) {
    moveAnchors();
  }
  return fall > strength / 10;
}

/** How far along the direction a record's weight stops at 0. */
function reachOf(record: usize): f64 {
  const weight = at(record, plan.WEIGHT);
  const speed = at(record, plan.SPEED);
  return select(-weight / speed, Infinity, weight * speed * at(record, plan.KINK) < 0);
}

/** Puts the margins' change for a move of `length` among the duals, which are spare. Returns the model's change. */
function tryMove(last: usize, length: f64): f64 {
  let rise: f64 = 0;
  memory.fill(duals, 0, 8 * span);
  addScaled(duals, length, nextMargins, span);
  for (let record = plan.records; record < last; record += RECORD_BYTES) {
    const weight = at(record, plan.WEIGHT);
    let move = length * at(record, plan.SPEED);
    if (inline.always(reachOf(record)) <= length) {
      addSlot(wordAt(record, plan.SLOT), -weight - move, duals);
      move = -weight;
    }
    const kink = copysign(at(record, plan.KINK), weight === 0 ? move : weight);
    rise += move * (at(record, plan.SLOPE) + kink + at(record, plan.RIDGE) * (weight + move / 2));
  }
  return rise + curve(curvatures, duals, nextSlopes) / 2 + dot(step, nextSlopes, span);
}

/**
 * Goes to the minimum along the direction, with all `count` records, and returns whether there is one. Weights
 * that stop at 0 on the way can spoil the fall, so then it goes less far, but at least to the first of them.
 */
export function advanceAlong(count: i32): bool {
  const last = plan.recordAt(count);
  let length = fall / (curve(curvatures, nextMargins, nextSlopes) + ridgeCurvature);
  if (!(length > 0 && length < Infinity)) {
    return false;
  }
  let nearest = Infinity;
  for (let record = plan.records; record < last; record += RECORD_BYTES) {
    const weight = at(record, plan.WEIGHT);
    if (weight * (weight + length * at(record, plan.SPEED)) < 0) {
      nearest = min(nearest, reachOf(record));
    }
  }
  const isStopped = nearest <= length;
  while (isStopped && tryMove(last, length) > (-length * fall) / 8 && length > nearest) {
    length = max(nearest, length / 2);
  }
  addScaled(step, isStopped ? 1 : length, isStopped ? duals : nextMargins, span);
  for (let record = plan.records; record < last; record += RECORD_BYTES) {
    const weight = at(record, plan.WEIGHT);
    const moved = weight + length * at(record, plan.SPEED);
    if (isStopped && inline.always(reachOf(record)) <= length) {
      set(record, plan.WEIGHT, 0);
      set(record, plan.AIM, 0);
    } else {
      set(record, plan.WEIGHT, moved);
    }
  }
  return true;
}

export function endDescent(count: i32): void {
  for (let index = onesColumn < 0 ? classes : 0; index < count; index++) {
    const slot = wordAt(plan.recordAt(index), plan.SLOT);
    set(change, slot, at(plan.recordAt(index), plan.WEIGHT) - at(weights, slot));
  }
}
