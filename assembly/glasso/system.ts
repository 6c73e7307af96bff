/**
 * A node's lasso on its active weights, copied together so that they stay in the cache, and padded with
 * zeros to a multiple of four. Each weight's equation is divided by its curvature, so a step needs no division.
 */
import { PATIENCE, SETTLED } from '../../src/graphs/methods/continuous/graphical-lasso/constants';
import { addFourScaled, addProduct, at, pairAt, set, setPair } from '../doubles';
import { setWord, wordAt } from '../words';
import { gatherRow, reduceRow, solveFactored } from './factor';
import {
  active,
  covariances,
  curvatures,
  dual,
  order,
  prices,
  product,
  pulls,
  regressions,
  rowOf,
  scales,
  scratch,
  step,
  thresholds,
  weights,
} from './state';

/** The padded number of weights. */
let pitch = 0;

/**
 * A weight's pull is the step that it would take with no penalty, and its threshold is its price in the
 * same units. Row a of `scratch` is what a change of weight a adds to the pulls.
 */
function gather(node: i32, count: i32): void {
  pitch = (count + 3) & ~3;
  for (let a = 0; a < count; a++) {
    const k = wordAt(active, a);
    const inverse = 1 / at(rowOf(dual, k), k);
    set(scales, a, -inverse);
    set(curvatures, a, at(rowOf(dual, k), k));
    set(weights, a, at(rowOf(regressions, node), k));
    set(pulls, a, inverse * (at(rowOf(covariances, node), k) - at(product, k)));
    set(thresholds, a, inverse * at(rowOf(prices, node), k));
  }
  for (let a = 0, list = active, factors = scales; a < count; a++) {
    const from = rowOf(dual, wordAt(list, a));
    const to = scratch + 8 * pitch * a;
    setPair(to, pitch - 4, f64x2.splat(0));
    setPair(to, pitch - 2, f64x2.splat(0));
    for (let b = 0; b < count; b++) {
      set(to, b, at(factors, b) * at(from, wordAt(list, b)));
    }
  }
  for (let a = count; a < pitch; a++) {
    for (let b = 0; b < pitch; b += 2) {
      setPair(scratch, pitch * a + b, f64x2.splat(0));
    }
    set(curvatures, a, 0);
    set(weights, a, 0);
    set(pulls, a, 0);
    set(thresholds, a, 0);
  }
}

function splatAt(array: usize, index: i32): v128 {
  return v128.load64_splat(array + 8 * index);
}

/**
 * Soft thresholding: the weight moves as near to 0 as it can within its threshold of its pull. The change
 * fills both lanes, since only vectors have a minimum with no branch.
 */
function move(a: i32, pull: v128): v128 {
  const weight = splatAt(weights, a);
  const threshold = splatAt(thresholds, a);
  const raised = f64x2.pmax(f64x2.sub(pull, threshold), f64x2.neg(weight));
  const change = f64x2.pmin(f64x2.add(pull, threshold), raised);
  v128.store64_lane(weights + 8 * a, f64x2.add(weight, change), 0);
  return change;
}

/** The sizes of the changes of weights `a` and `a` + 1, as changes of their slopes. */
function sizesOf(a: i32, first: v128, second: v128): v128 {
  return f64x2.mul(pairAt(curvatures, a), f64x2.abs(v128.shuffle<f64>(first, second, 0, 2)));
}

/** Coordinate descent. Four weights move in turn before the others hear of it. Returns the largest change. */
function descend(): f64 {
  const length = pitch;
  let largest = f64x2.splat(0);
  for (let a = 0; a < length; a += 4) {
    const row0 = scratch + 8 * length * a;
    const row1 = row0 + 8 * length;
    const row2 = row1 + 8 * length;
    const row3 = row2 + 8 * length;
    const change0 = inline.always(move(a, splatAt(pulls, a)));
    let pull = addProduct(splatAt(pulls, a + 1), change0, splatAt(row0, a + 1));
    const change1 = inline.always(move(a + 1, pull));
    pull = addProduct(splatAt(pulls, a + 2), change0, splatAt(row0, a + 2));
    pull = addProduct(pull, change1, splatAt(row1, a + 2));
    const change2 = inline.always(move(a + 2, pull));
    pull = addProduct(splatAt(pulls, a + 3), change0, splatAt(row0, a + 3));
    pull = addProduct(pull, change1, splatAt(row1, a + 3));
    pull = addProduct(pull, change2, splatAt(row2, a + 3));
    const change3 = inline.always(move(a + 3, pull));
    inline.always(
      addFourScaled(pulls, length, change0, row0, change1, row1, change2, row2, change3, row3),
    );
    largest = f64x2.pmax(largest, sizesOf(a, change0, change1));
    largest = f64x2.pmax(largest, sizesOf(a + 2, change2, change3));
  }
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}

/** How far along a step a weight reaches 0. */
function reachOf(weight: f64, change: f64): f64 {
  return weight * change < 0 ? -weight / change : Infinity;
}

/** Newton's `step` on the non-zeros of a node's regression, as far as the first of them that reaches 0. */
function jump(regression: usize, activeCount: i32): void {
  let count = 0;
  for (let a = 0; a < activeCount; a++) {
    const pull = at(pulls, a) - copysign(at(thresholds, a), at(weights, a));
    setWord(order, count, wordAt(active, a));
    set(step, count, at(curvatures, a) * pull);
    count += i32(at(weights, a) !== 0);
  }
  for (let i = 0; i < count; i++) {
    gatherRow(dual, count, i);
    reduceRow(count, i);
  }
  solveFactored(count, step);
  let length: f64 = 1;
  for (let i = 0; i < count; i++) {
    length = min(length, reachOf(at(regression, wordAt(order, i)), at(step, i)));
  }
  for (let i = 0; i < count; i++) {
    const weight = at(regression, wordAt(order, i));
    const hasArrived = reachOf(weight, at(step, i)) === length;
    set(regression, wordAt(order, i), hasArrived ? 0 : weight + length * at(step, i));
  }
}

/** Improves a node's `count` active weights, and returns the work that it took, in multiply-adds. */
export function improveWeights(node: i32, count: i32, tolerance: f64): f64 {
  const regression = rowOf(regressions, node);
  gather(node, count);
  let sweeps = 0;
  let isSettled = false;
  for (; sweeps < PATIENCE && !isSettled; sweeps++) {
    isSettled = descend() <= SETTLED * tolerance;
  }
  for (let a = 0; a < count; a++) {
    set(regression, wordAt(active, a), at(weights, a));
  }
  if (!isSettled) {
    jump(regression, count);
  }
  return f64(pitch * pitch) * (sweeps + (isSettled ? 0 : count / 6));
}
