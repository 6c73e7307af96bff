/**
 * The one certificate of every solver: the duality gap in f64 (Koh, Kim and Boyd 2007, §2).
 * It holds for any weights from anywhere: 0 ≤ objective − optimum ≤ gap.
 */
import { addScaled } from '../math/vector.js';
import { newtonStep } from './newton.js';
import { penaltyValue } from './penalties/penalty.js';
import type { Point } from './problem.js';

/**
 * The loss's slopes, which are the dual solution at the optimum. A dual point must be orthogonal to
 * the unpenalised columns, and the slopes' linear change under a Newton step on those makes it so.
 */
export function dualPoint(point: Point): Float64Array {
  const duals = point.slopes.slice();
  addScaled(duals, 1, point.curve(newtonStep(point, point.problem.free).margins));
  return duals;
}

/** A lower bound on the optimum, from `duals` and their `correlations` Xᵀ·duals. */
export function lowerBound(
  point: Point,
  duals: Float64Array,
  correlations: Float64Array,
  lambda: number,
) {
  const { loss, rows, penalty, groups } = point.problem;
  // Shrinking the dual point brings it within the penalty's reach, and cannot raise a conjugate.
  let scale = 1;
  let conjugates = 0;
  for (const group of groups) {
    if (penalty.isFree(group)) {
      continue;
    }
    const conjugate = penalty.conjugate(group, correlations, lambda);
    if (conjugate === undefined) {
      scale = Math.min(scale, lambda / penalty.entryLambda(group, correlations));
    } else {
      conjugates += conjugate;
    }
  }
  return -loss.conjugate(rows, duals, scale) - conjugates;
}

export function objectiveAt({ problem, weights, loss }: Point, lambda: number): number {
  return loss + penaltyValue(problem.penalty, problem.groups, weights, lambda);
}

/** Weights with their proof. */
export interface Certified {
  readonly point: Point;
  readonly objective: number;
  readonly gap: number;
}

/** Certifies a point by a bound that is already known, or else by its own dual point. */
export function certify(point: Point, lambda: number, knownBound?: number): Certified {
  const ownBound = (duals: Float64Array) =>
    lowerBound(point, duals, point.problem.multiplyTransposed(duals), lambda);
  const objective = objectiveAt(point, lambda);
  const gap = Math.max(0, objective - (knownBound ?? ownBound(dualPoint(point))));
  return { point, objective, gap };
}
