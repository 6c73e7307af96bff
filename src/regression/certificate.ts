/**
 * The one certificate of every solver: the duality gap in f64 (Koh, Kim and Boyd 2007, §2).
 * It holds for any weights from anywhere: 0 ≤ objective − optimum ≤ gap. A penalty that is not
 * convex has no dual, and gets the largest violation of its optimality conditions instead.
 */
import { copyGradually, COST, repeatGradually, vectorOf, type Pausing } from '../math/pauses.js';
import { addScaled, clamp, dot } from '../math/vector.js';
import { newtonStep } from './newton.js';
import { countGroups, isConvex, largestViolation } from './penalties/penalty.js';
import { Point } from './point.js';

/** A group counts as inactive if its entry λ is this far below λ (the paper's §4.1). */
const INACTIVE = 0.9999;

/**
 * The loss's slopes, which are the dual solution at the optimum. A dual point must be orthogonal to
 * the unpenalised columns, and the slopes' linear change under a Newton step on those makes it so.
 *
 * The plain slopes give a gap of about the square root of the true error. Moving them by a `shift`
 * of the margins towards the optimum gives one of about the error itself.
 */
export function* dualPoint(point: Point, shift?: Float64Array): Pausing<Float64Array> {
  yield* point.evaluate();
  const { free, loss, penalty } = point.problem;
  if (!isConvex(penalty)) {
    return point.slopes;
  }
  const duals = yield* copyGradually(point.slopes);
  if (shift) {
    const radius = loss.trustRadius;
    const bounded = yield* vectorOf(shift.length, (at) => clamp(shift[at], -radius, radius));
    addScaled(duals, 1, point.curve(bounded));
  }
  addScaled(duals, 1, point.curve((yield* newtonStep(point, free, duals)).margins));
  return duals;
}

function* conjugateAt(point: Point, duals: Float64Array, scale: number): Pausing<number> {
  const { rows, loss } = point.problem;
  yield* point.evaluate();
  return yield* loss.conjugate(rows, duals, scale, point.margins);
}

/** A lower bound on the optimum, from `duals` and their `correlations` Xᵀ·duals. */
export function* lowerBound(
  point: Point,
  duals: Float64Array,
  correlations: Float64Array,
  lambda: number,
): Pausing<number> {
  const { rows } = point.problem;
  const penalty = point.problem.penalty.tangent(point.weights, lambda);
  // Shrinking the dual point brings it within the penalty's reach, and cannot raise a conjugate.
  let scale = 1;
  let conjugates = 0;
  yield* repeatGradually(countGroups(penalty), COST.call, (group) => {
    if (penalty.isFree(group)) {
      return;
    }
    const conjugate = penalty.conjugate(group, correlations, lambda);
    if (conjugate === undefined) {
      scale = Math.min(scale, lambda / penalty.entryLambda(group, correlations));
    } else {
      conjugates += conjugate;
    }
  });
  const offsets = rows.offsets ? scale * dot(duals, rows.offsets) : 0;
  const ofLoss = yield* conjugateAt(point, duals, scale);
  const bound = offsets - ofLoss - conjugates;
  // The loss of a perfect fit is a bound too, for a dual point outside the conjugate's domain.
  return bound > -Infinity ? bound : -(yield* conjugateAt(point, duals, 0));
}

/** Weights with their proof. */
export interface Certified {
  readonly point: Point;
  readonly objective: number;
  /** The duality gap or, where there is no dual, the KKT residual. */
  readonly gap: number;
}

export function certifyByBound(point: Point, lambda: number, bound: number): Certified {
  const objective = point.objective(lambda);
  return { point, objective, gap: Math.max(0, objective - bound) };
}

export function* certify(
  point: Point,
  lambda: number,
  duals: Float64Array,
  correlations: Float64Array,
): Pausing<Certified> {
  const { weights, problem } = point;
  if (isConvex(problem.penalty)) {
    return certifyByBound(point, lambda, yield* lowerBound(point, duals, correlations, lambda));
  }
  const tangent = problem.penalty.tangent(weights, lambda);
  const gap = largestViolation(tangent, weights, correlations, lambda);
  return { point, objective: point.objective(lambda), gap };
}

/**
 * For methods that only ever approach zero: the point with exact zeros in the groups that a good
 * dual point's `correlations` show to be inactive.
 */
export function withoutInactive(
  point: Point,
  correlations: Float64Array,
  lambda: number,
  mayVanish: (j: number) => boolean = () => true,
): Pausing<Point> {
  const { penalty } = point.problem;
  const weights = point.weights.slice();
  for (let group = 0, count = countGroups(penalty); group < count; group++) {
    if (!penalty.isFree(group) && penalty.entryLambda(group, correlations) < INACTIVE * lambda) {
      for (let j = penalty.starts[group]; j < penalty.starts[group + 1]; j++) {
        weights[j] = mayVanish(j) ? 0 : weights[j];
      }
    }
  }
  return Point.at(point.problem, weights);
}
