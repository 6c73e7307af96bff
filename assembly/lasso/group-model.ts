/**
 * The quadratic model as group-descent.ts sees it: on the Gram matrix, or else on the columns. Those are centred
 * through their anchors, as in sweep-plan.ts.
 */
import { BENDS, MOTION } from '../../src/kernels/lasso/constants';
import { at, dot, set } from '../doubles';
import { setWord, wordAt } from '../words';
import { LEAST_SHARE, makeDiagonal, sumsUnderDiagonal } from './diagonal';
import { gramRow } from './gram';
import {
  change,
  classes,
  columnOf,
  offsetOf,
  onesColumn,
  rows,
  size,
  slotArray,
  span,
  step,
  weights,
} from './state';
import { addFour, tile } from './tiles';

/** Words: each slot's anchor, or else itself. Then its column's mean under the curvatures, and its own curvature. */
export const ANCHORS = BENDS + 1;
export const MEANS = BENDS + 2;
export const DIAGONAL = BENDS + 3;
/** The weights with the change so far. */
export const POINT = BENDS + 4;
/** The Hessian times the motion, if there is a Gram matrix. */
export const PRODUCT = BENDS + 5;
/** For each slot, that of its group. See group-pulls.ts. */
export const TENSIONS = BENDS + 6;
/** Those of the last turn. The direction is the motion before the anchors make up for it. */
export const PULLS = BENDS + 7;
export const DIRECTION = BENDS + 8;
/** The first of three for passing uses. */
export const SCRATCH = BENDS + 9;

/** An empty column is never pulled, but is divided by its curvature. */
const LEAST_CURVATURE = 1e-100;

export let lambda: f64 = 0;
/** The model's Hessian over the Gram matrix, or 0 if that is not used. */
export let stiffness: f64 = 0;

export function beginGroups(ofPenalty: f64, ofGram: f64): void {
  lambda = ofPenalty;
  stiffness = ofGram;
  memory.copy(slotArray(POINT), weights, 8 * size);
  memory.fill(change, 0, 8 * size);
  memory.fill(slotArray(BENDS), 0, 8 * size);
  memory.fill(slotArray(PULLS), 0, 8 * size);
  memory.fill(slotArray(DIRECTION), 0, 8 * size);
  memory.fill(step, 0, 8 * span);
  if (stiffness === 0) {
    makeDiagonal();
  }
}

/** The intercepts are the last of the `free` slots, which are the first of all and are never dropped. */
function anchorOf(slot: i32, free: i32): i32 {
  return onesColumn < 0 ? slot : free - classes + i32(offsetOf(slot)) / (8 * rows);
}

/** For a range of slots, finds the Hessian's entries with their anchors and with themselves. */
export function measureSlots(free: i32, first: i32, end: i32): void {
  for (let slot = first; slot < end; slot++) {
    const anchor = anchorOf(slot, free);
    const sums =
      stiffness > 0
        ? f64x2(stiffness * at(gramRow(slot), anchor), stiffness * at(gramRow(slot), slot))
        : sumsUnderDiagonal(slot);
    setWord(slotArray(ANCHORS), slot, anchor);
    set(slotArray(MEANS), slot, f64x2.extract_lane(sums, 0));
    set(slotArray(SCRATCH), slot, f64x2.extract_lane(sums, 1));
  }
}

/** After that. A column's classes share a scale, so that steps do not stray along their sum, where the loss is flat. */
export function centreSlots(): void {
  const squares = slotArray(SCRATCH);
  for (let first = 0, end = 0; first < size; first = end) {
    let curvature: f64 = 0;
    for (; end < size && columnOf(end) === columnOf(first); end++) {
      const anchor = wordAt(slotArray(ANCHORS), end);
      const total = at(slotArray(MEANS), end);
      const mean = anchor === end || total === 0 ? 0 : total / at(squares, anchor);
      set(slotArray(MEANS), end, mean);
      curvature += max(at(squares, end) - mean * total, LEAST_SHARE * at(squares, end));
    }
    for (let slot = first; slot < end; slot++) {
      set(slotArray(DIAGONAL), slot, max(curvature / (end - first), LEAST_CURVATURE));
    }
  }
}

/** Adds to the product the terms of a range of runs of four slots. */
export function multiplyGram(first: i32, end: i32): void {
  const motion = slotArray(MOTION);
  for (let slot = 4 * first; slot < 4 * end; slot += 4) {
    const last = min(slot + 3, size - 1);
    for (let k = 0; k < 4; k++) {
      set(tile, k, slot + k <= last ? stiffness * at(motion, slot + k) : 0);
    }
    if (dot(tile, tile, 4) !== 0) {
      const second = gramRow(min(slot + 1, last));
      const third = gramRow(min(slot + 2, last));
      addFour(gramRow(slot), second, third, gramRow(last), slotArray(PRODUCT), 8 * size);
    }
  }
}
