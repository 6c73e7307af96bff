/** Newton's method on some of the weights, with no penalty and the others held still. */
import { factorGradually, solveCholesky } from '../math/cholesky.js';
import { conjugateGradients } from '../math/conjugate-gradients.js';
import type { Pausing } from '../math/pauses.js';
import { backtrack } from '../math/search.js';
import { dot, gather, maxAbs, scatter } from '../math/vector.js';
import type { Point, Step } from './point.js';

const MAX_STEPS = 200;
/** Past this many weights, conjugate gradients are cheaper than forming the Hessian. */
const MAX_FACTORED = 400;
/** Steps that gain less than this, and still move margins far, are running off to infinity. */
const FLAT = 1e-8;
const RUNAWAY_STEPS = 3;

/**
 * A loss is a long sum, and changes smaller than this are rounding. Where its terms are alike, as with
 * an intercept alone, their errors all go one way, and so grow with the number of rows.
 */
export function lossRounding({ loss, problem }: Pick<Point, 'loss' | 'problem'>): number {
  const terms = problem.rows.labels.length;
  return Math.max(1e-14, (terms * Number.EPSILON) / 4) * Math.max(1, Math.abs(loss));
}

function* solveFactored(point: Point, among: Uint32Array, rhs: Float64Array) {
  const { problem } = point;
  const size = among.length;
  const hessian = new Float64Array(size * size);
  const column = problem.zeroMargins();
  for (let a = 0; a < size; a++) {
    const row = hessian.subarray(a * size, a * size + a + 1);
    yield* problem.dotColumns(among.subarray(0, a + 1), point.curvedColumn(among[a], column), row);
  }
  return solveCholesky(yield* factorGradually(hessian, size), rhs.slice());
}

function* solveIteratively(point: Point, among: Uint32Array, rhs: Float64Array) {
  const { problem } = point;
  const diagonal = gather(yield* point.hessianDiagonal(), among);
  const system = {
    damping: new Float64Array(among.length),
    preconditioner: diagonal.map((value) => value && 1 / value),
    rhs,
    tolerance: 1e-9,
    maxSteps: 2 * Math.min(among.length, point.margins.length),
  };
  const weights = new Float64Array(problem.size);
  const { solution } = yield* conjugateGradients(system, function* (direction, product) {
    const image = point.curve(yield* problem.multiply(scatter(direction, among, weights)));
    yield* problem.dotColumns(among, image, product);
  });
  return solution;
}

/** The step on the weights `among` that makes `slopes` orthogonal to their columns, to first order. */
export function* newtonStep(
  point: Point,
  among: Uint32Array,
  slopes = point.slopes,
): Pausing<Step & { decrement: number }> {
  const { problem } = point;
  const rhs = (yield* problem.dotColumns(among, slopes)).map((slope) => -slope);
  const solve =
    among.length <= MAX_FACTORED && !problem.isSymmetric ? solveFactored : solveIteratively;
  const change = yield* solve(point, among, rhs);
  const weights = scatter(change, among, new Float64Array(problem.size));
  return { weights, margins: yield* problem.multiply(weights), decrement: dot(change, rhs) };
}

/** Whether some row's curvature fell by a good part, as it does when its margin grows by about 1. */
function hasFlattened(before: Point, after: Point): boolean {
  return after.curvatures.some((value, i) => value < 0.8 * before.curvatures[i]);
}

export interface Minimised {
  readonly point: Point;
  readonly steps: number;
  /** If there is no minimum, as for separable classes, the weights that grow fastest. */
  readonly runaway?: Uint32Array;
}

/** Minimises the loss over the weights `among`, to rounding. */
export function* minimiseOver(
  start: Point,
  among: Uint32Array,
  maxSteps = MAX_STEPS,
): Pausing<Minimised> {
  yield* start.evaluate();
  let point = start;
  let steps = 0;
  for (let running = 0; steps < maxSteps && among.length > 0;) {
    const step = yield* newtonStep(point, among);
    const noise = lossRounding(point);
    const { trial: next, isAccepted } = yield* backtrack(
      (length) => point.along(step, length),
      ({ loss }) => loss <= point.loss + noise,
    );
    if (!isAccepted) {
      break;
    }
    running = step.decrement < FLAT && hasFlattened(point, next) ? running + 1 : 0;
    point = next;
    steps++;
    if (running === RUNAWAY_STEPS) {
      const large = maxAbs(step.weights) / 10;
      return { point, steps, runaway: among.filter((j) => Math.abs(step.weights[j]) > large) };
    }
    if (step.decrement <= noise && running === 0) {
      break;
    }
  }
  return { point, steps };
}
