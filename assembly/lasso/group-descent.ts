/**
 * Minimises the quadratic model plus a sparse-group lasso, by conjugate gradients that follow the kinks as those
 * of descent.ts do. Away from 0 a group's norm is smooth. Its curvature joins the model's in the length of a move,
 * and in the preconditioner, since it is huge for a group that has just entered.
 *
 * A turn is `turnGroups`, a product with the motion, and `advanceGroups`. With no Gram matrix the host multiplies
 * the motion out into the duals, which are spare, and after the advance correlates those into the bends.
 */
import { BENDS, MOTION } from '../../src/kernels/lasso/constants';
import { add, addProduct, at, dot, pairAt, set, setPair } from '../doubles';
import { wordAt } from '../words';
import {
  ANCHORS,
  DIAGONAL,
  DIRECTION,
  lambda,
  MEANS,
  POINT,
  PRODUCT,
  PULLS,
  SCRATCH,
  stiffness,
  TENSIONS,
} from './group-model';
import { findPulls } from './group-pulls';
import { endOf, l2Of } from './groups';
import { classes, duals, gradient, size, slotArray, span } from './state';

/** The preconditioned pulls. */
const SCALED = SCRATCH;

/** Their product with the pulls at the last turn, and the objective's fall along the direction. */
let strength: f64 = 0;
export let fall: f64 = 0;

/** Solves (diagonal + the norms' curvature)·scaled = pulls, by Sherman and Morrison's formula for each group. */
function precondition(pulls: usize): void {
  const point = slotArray(POINT);
  const diagonal = slotArray(DIAGONAL);
  const scaled = slotArray(SCALED);
  const tensions = slotArray(TENSIONS);
  for (let slot = 0, end = size; slot < end; slot += 2) {
    const curvature = f64x2.add(pairAt(diagonal, slot), pairAt(tensions, slot));
    setPair(scaled, slot, f64x2.div(f64x2.splat(1), curvature));
  }
  for (let first = 0; first < size; first = endOf(first)) {
    const end = endOf(first);
    const tension = at(tensions, first);
    // A group that sets off from 0 must go the way that it is pulled.
    const isAtKink = tension === 0 && l2Of(first) > 0;
    const way = isAtKink ? pulls : point;
    let along: f64 = 0;
    let resistance: f64 = 0;
    for (let slot = first; slot < end; slot++) {
      const share = isAtKink ? at(way, slot) : at(way, slot) * at(scaled, slot);
      along += share * at(pulls, slot);
      resistance += share * at(diagonal, slot) * at(way, slot);
    }
    const reach = resistance > 0 ? along / resistance : 0;
    for (let slot = first; slot < end; slot++) {
      const force = at(pulls, slot) + tension * reach * at(point, slot);
      set(scaled, slot, (isAtKink ? reach : at(scaled, slot)) * force);
    }
  }
}

/** The next direction, which keeps this share of the last. */
function steer(kept: f64): void {
  const pulls = slotArray(PULLS);
  const scaled = slotArray(SCALED);
  const point = slotArray(POINT);
  const direction = slotArray(DIRECTION);
  const zeros = f64x2.splat(0);
  for (let slot = 0, end = size; slot < end; slot += 2) {
    const speed = addProduct(pairAt(scaled, slot), f64x2.splat(kept), pairAt(direction, slot));
    const isAgainst = f64x2.le(f64x2.mul(speed, pairAt(pulls, slot)), zeros);
    const isHeld = v128.and(isAgainst, f64x2.eq(pairAt(point, slot), zeros));
    setPair(direction, slot, v128.andnot(speed, isHeld));
  }
  fall = dot(pulls, direction, size);
}

/** Returns the largest violation. If that is above `tolerance`, there is a new direction. */
export function turnGroups(tolerance: f64, isFirst: bool): f64 {
  const bends = slotArray(BENDS);
  const means = slotArray(MEANS);
  const anchors = slotArray(ANCHORS);
  const direction = slotArray(DIRECTION);
  const motion = slotArray(MOTION);
  const slopes = gradient;
  // Until the direction is known, the motion's room holds the slopes and then the new pulls.
  for (let slot = 0, end = size; slot < end; slot++) {
    const anchor = wordAt(anchors, slot);
    const ofAnchor = at(means, slot) * (at(slopes, anchor) + at(bends, anchor));
    set(motion, slot, at(slopes, slot) + at(bends, slot) - ofAnchor);
  }
  const largest = findPulls(slotArray(POINT), motion, motion, lambda, tolerance / 2);
  if (!(largest > tolerance)) {
    return largest;
  }
  precondition(motion);
  const squares = dot(slotArray(SCALED), motion, size);
  const overlap = dot(slotArray(SCALED), slotArray(PULLS), size);
  memory.copy(slotArray(PULLS), motion, 8 * size);
  steer(isFirst ? 0 : max(0, (squares - overlap) / strength));
  if (!(fall > squares / 10)) {
    steer(0);
  }
  strength = squares;
  memory.copy(motion, direction, 8 * size);
  if (classes === 1) {
    add(motion, wordAt(anchors, size - 1), -dot(means, direction, size));
  }
  for (let slot = 0, end = classes === 1 ? 0 : size; slot < end; slot++) {
    add(motion, wordAt(anchors, slot), -at(means, slot) * at(direction, slot));
  }
  memory.fill(stiffness > 0 ? slotArray(PRODUCT) : duals, 0, 8 * (stiffness > 0 ? size : span));
  return largest;
}
