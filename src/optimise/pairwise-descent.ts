/**
 * Pairwise coordinate descent on a quadratic, within Σ weight·|x| ≤ radius (Yuan 2015, §3.3.3).
 *
 * The ball is the mixtures of its vertices and its centre. Each step moves mass from the worst of
 * those in use to the best of all, as far as pays. Coordinates of weight 0 take Newton's steps.
 */
import { factorCholesky, solveCholesky } from '../math/cholesky.js';
import { itemsPerStep, type Pausing } from '../math/pauses.js';

export interface Quadratic {
  /** An entry of the Hessian. */
  entry(j: number, k: number): number;
  /** Adds `scale` times its column j. */
  addColumn(j: number, scale: number, gradient: Float64Array): void;
}

export interface Ball {
  readonly weights: Float64Array;
  readonly radius: number;
}

const CENTRE = -1;

/** The vertices to take from and give to, and the duality gap. */
function choosePair({ weights, radius }: Ball, x: Float64Array, gradient: Float64Array) {
  let [giver, worst, taker, best] = [CENTRE, -Infinity, CENTRE, 0];
  let [spare, along] = [radius, 0];
  for (let j = 0; j < x.length; j++) {
    if (weights[j] > 0) {
      const slope = gradient[j] / weights[j];
      if (-Math.abs(slope) < best) {
        taker = j;
        best = -Math.abs(slope);
      }
      if (x[j] !== 0 && slope * Math.sign(x[j]) > worst) {
        giver = j;
        worst = slope * Math.sign(x[j]);
      }
      spare -= weights[j] * Math.abs(x[j]);
      along += gradient[j] * x[j];
    }
  }
  const gap = along - radius * best;
  return spare > 1e-12 * radius && worst < 0
    ? { giver: CENTRE, mass: spare, taker, gain: -best, gap }
    : { giver, mass: weights[giver] * Math.abs(x[giver]), taker, gain: worst - best, gap };
}

/**
 * Improves x, which must be in the ball, and keeps its `gradient` up to date. Returns the gap,
 * gradient·x + radius·max |gradient|/weight, by which the value is at most above the least.
 */
export function* pairwiseDescent(
  quadratic: Quadratic,
  ball: Ball,
  { x, gradient }: { x: Float64Array; gradient: Float64Array },
  { tolerance, maxIterations }: { tolerance: number; maxIterations: number },
): Pausing<number> {
  const { weights } = ball;
  const free = [...weights.keys()].filter((j) => weights[j] === 0);
  const block = Float64Array.from(free.flatMap((j) => free.map((k) => quadratic.entry(j, k))));
  const factor = factorCholesky(block, free.length);
  const newton = new Float64Array(free.length);
  const move = (j: number, change: number) => {
    x[j] += change;
    quadratic.addColumn(j, change, gradient);
  };
  /** Returns the gap if there is no further step. */
  const step = (steps: number): number | undefined => {
    free.forEach((j, a) => (newton[a] = -gradient[j]));
    solveCholesky(factor, newton).forEach((change, a) => move(free[a], change));
    const { giver, mass, taker, gain, gap } = choosePair(ball, x, gradient);
    if (gap <= tolerance || !(gain > 0) || steps === maxIterations) {
      return gap;
    }
    const down = giver === CENTRE ? 0 : -Math.sign(x[giver]) / weights[giver];
    const up = taker === CENTRE ? 0 : -Math.sign(gradient[taker]) / weights[taker];
    const term = (j: number, k: number, product: number) =>
      product && product * quadratic.entry(j, k);
    const curvature =
      term(giver, giver, down * down) +
      term(giver, taker, 2 * down * up) +
      term(taker, taker, up * up);
    const length = curvature > 0 ? Math.min(mass, gain / curvature) : mass;
    if (giver !== CENTRE) {
      move(giver, length === mass ? -x[giver] : length * down);
    }
    if (taker !== CENTRE) {
      move(taker, length * up);
    }
    return undefined;
  };
  const stride = itemsPerStep(8 * x.length * (1 + free.length));
  for (let steps = 0; ; steps++) {
    const gap = step(steps);
    if (gap !== undefined) {
      return gap;
    }
    if (steps % stride === 0) {
      yield;
    }
  }
}
