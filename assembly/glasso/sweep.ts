/** Each node in turn gets its lasso on the others under the dual point W, and from that a new row and column of W. */
import { MAX_LASSO_ROUNDS } from '../../src/graphs/methods/continuous/graphical-lasso/constants';
import { at, pairAt, set, setPair } from '../doubles';
import { setWord, wordAt } from '../words';
import { addTerms, listTerm } from './rows';
import { active, covariances, dual, prices, product, regressions, rowOf, size } from './state';
import { improveWeights } from './system';

export let sweptNodes = 0;
/** Of W, in this sweep. */
export let largestChange: f64 = 0;
/** Of the node in hand. */
let round = 0;
/** How many of its weights are `active`: in use, or wanting to be. */
let activeCount = 0;

/** Makes `product` W times the weights. After the first round, only those that are active can count. */
function multiply(weights: usize): void {
  let count = 0;
  if (round === 0) {
    for (let k = 0, length = size, row = dual; k < length; k++, row += 8 * length) {
      count = inline.always(listTerm(count, row, at(weights, k)));
    }
  } else {
    for (let a = 0; a < activeCount; a++) {
      const k = wordAt(active, a);
      count = inline.always(listTerm(count, rowOf(dual, k), at(weights, k)));
    }
  }
  for (let k = 0, length = size, to = product; k < length; k += 2) {
    setPair(to, k, f64x2.splat(0));
  }
  addTerms(product, size, count);
}

/** Finds the active weights anew, and returns the worst miss of a condition of optimality. */
function review(node: i32): f64 {
  const weights = rowOf(regressions, node);
  const target = rowOf(covariances, node);
  const costs = rowOf(prices, node);
  const products = product;
  const list = active;
  const zero = f64x2.splat(0);
  // A slope of 0 keeps out the node itself, and `left` masks what lies past an odd end.
  set(products, node, at(target, node));
  let left = i64x2(size, size - 1);
  let worst = zero;
  let count = 0;
  for (let k = 0, length = size; k < length; k += 2) {
    const weight = pairAt(weights, k);
    const price = pairAt(costs, k);
    const slope = f64x2.sub(pairAt(products, k), pairAt(target, k));
    const isUsed = f64x2.ne(weight, zero);
    const excess = f64x2.sub(f64x2.abs(slope), price);
    const isActive = v128.and(v128.or(isUsed, f64x2.gt(excess, zero)), i64x2.gt_s(left, zero));
    const signedPrice = v128.or(price, v128.xor(weight, f64x2.abs(weight)));
    const miss = v128.bitselect(f64x2.abs(f64x2.add(slope, signedPrice)), excess, isUsed);
    worst = f64x2.pmax(worst, v128.and(miss, isActive));
    const bits = i64x2.bitmask(isActive);
    setWord(list, count, k);
    count += bits & 1;
    setWord(list, count, k + 1);
    count += bits >> 1;
    left = i64x2.sub(left, i64x2.splat(2));
  }
  activeCount = count;
  return max(f64x2.extract_lane(worst, 0), f64x2.extract_lane(worst, 1));
}

/** Puts the product into W, as the node's row and column. */
function replace(node: i32): void {
  const length = size;
  const products = product;
  const row = rowOf(dual, node);
  set(products, node, at(row, node));
  let most = f64x2.splat(0);
  for (let k = 0, column = dual + 8 * node; k < length; k++, column += 8 * length) {
    const entry = v128.load64_splat(products + 8 * k);
    most = f64x2.pmax(most, f64x2.abs(f64x2.sub(entry, v128.load64_splat(row + 8 * k))));
    v128.store64_lane(row + 8 * k, entry, 0);
    v128.store64_lane(column, entry, 0);
  }
  largestChange = max(largestChange, f64x2.extract_lane(most, 0));
}

export function beginSweep(): void {
  sweptNodes = round = 0;
  largestChange = 0;
}

/** One round of the next node's lasso. Returns the work that it took. */
export function sweepNode(tolerance: f64): f64 {
  const node = sweptNodes;
  multiply(rowOf(regressions, node));
  const isSolved = review(node) <= tolerance || round === MAX_LASSO_ROUNDS;
  const work = f64(size) * activeCount;
  if (!isSolved) {
    round++;
    return work + improveWeights(node, activeCount, tolerance);
  }
  replace(node);
  sweptNodes++;
  round = 0;
  return work;
}
