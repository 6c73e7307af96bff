/** The lasso of one variable on the others, given only their Gram matrix. */
import { factorGradually, solveCholesky } from '../../../../math/cholesky.js';
import { foldRanges, type Pausing } from '../../../../math/pauses.js';
import { softThreshold } from '../../../../math/vector.js';
import { submatrixGradually } from '../../../data/moments.js';
import { MAX_LASSO_ROUNDS, PATIENCE, SETTLED } from './constants.js';

/** Minimises bᵀGb/2 − targetᵀb + Σ prices·|b|, with b[node] = 0. */
export interface GramLasso {
  readonly gram: Float64Array;
  readonly node: number;
  readonly target: Float64Array;
  readonly prices: Float64Array;
}

/** The same on the weights in use, with the slope of the smooth part in each. */
type ActiveSystem = Readonly<Record<'gram' | 'slopes' | 'prices' | 'b', Float64Array>>;

function addColumn(gram: Float64Array, k: number, scale: number, product: Float64Array): void {
  for (let a = 0, at = k * product.length; a < product.length; a++) {
    product[a] += scale * gram[at + a];
  }
}

/** Coordinate descent on a system of its own, which is small enough to stay in the cache. Returns the largest change. */
function sweep({ gram, slopes, prices, b }: ActiveSystem): number {
  let largest = 0;
  for (let a = 0; a < b.length; a++) {
    const curvature = gram[a * (b.length + 1)];
    const change = softThreshold(curvature * b[a] - slopes[a], prices[a]) / curvature - b[a];
    if (change !== 0) {
      b[a] += change;
      addColumn(gram, a, change, slopes);
      largest = Math.max(largest, curvature * Math.abs(change));
    }
  }
  return largest;
}

/** Newton's step on the non-zeros, as far as the first of them that reaches 0. */
function* jump({ gram, slopes, prices, b }: ActiveSystem): Pausing {
  const members = [...b.keys()].filter((a) => b[a] !== 0);
  const step = solveCholesky(
    yield* factorGradually(yield* submatrixGradually(gram, b.length, members), members.length),
    Float64Array.from(members, (a) => -slopes[a] - prices[a] * Math.sign(b[a])),
  );
  const reaches = members.map((a, k) => (b[a] * step[k] < 0 ? -b[a] / step[k] : Infinity));
  const length = reaches.reduce((least, reach) => Math.min(least, reach), 1);
  members.forEach((a, k) => (b[a] = reaches[k] === length ? 0 : b[a] + length * step[k]));
}

/** Fills in G·b. Returns the weights that are in use or want to be, and the worst miss of a condition. */
function review({ gram, node, target, prices }: GramLasso, b: Float64Array, product: Float64Array) {
  product.fill(0);
  for (let k = 0; k < b.length; k++) {
    if (b[k] !== 0) {
      addColumn(gram, k, b[k], product);
    }
  }
  const members: number[] = [];
  let residual = 0;
  for (let k = 0; k < b.length; k++) {
    const slope = product[k] - target[k];
    const miss = b[k] === 0 ? softThreshold(slope, prices[k]) : slope + prices[k] * Math.sign(b[k]);
    if (k !== node && (miss !== 0 || b[k] !== 0)) {
      members.push(k);
      residual = Math.max(residual, Math.abs(miss));
    }
  }
  return { members, residual };
}

/** Improves `b` in place until no condition of optimality is off by more than `tolerance`. */
export function* solveGramLasso(lasso: GramLasso, b: Float64Array, tolerance: number) {
  const { gram, target, prices } = lasso;
  const product = new Float64Array(b.length);
  for (let round = 0; ; round++) {
    const { members, residual } = review(lasso, b, product);
    yield;
    if (residual <= tolerance || round === MAX_LASSO_ROUNDS) {
      return { product, residual };
    }
    const [slopes, costs, values] = [0, 1, 2].map(() => new Float64Array(members.length));
    members.forEach((k, a) => {
      slopes[a] = product[k] - target[k];
      costs[a] = prices[k];
      values[a] = b[k];
    });
    const small = yield* submatrixGradually(gram, b.length, members);
    const system = { gram: small, slopes, prices: costs, b: values };
    const isSettled = yield* foldRanges(PATIENCE, small.length, false, (start, end, isDone) => {
      for (let taken = start; taken < end && !isDone; taken++) {
        isDone = sweep(system) <= SETTLED * tolerance;
      }
      return isDone;
    });
    if (!isSettled) {
      yield* jump(system);
    }
    members.forEach((k, a) => (b[k] = values[a]));
  }
}
