/**
 * Coordinate-minorisation-ascent (Xue, Zou and Cai 2012, algorithms 1 and 2). Each update minimises,
 * in one weight, the penalty's tangent plus a quadratic that lies above the loss, so none goes uphill.
 */
import { isSparse, rowStart } from '../../../../math/matrix.js';
import { copyGradually, COST, repeatGradually, type Pausing } from '../../../../math/pauses.js';
import { dotSquaredRow } from '../../../../math/products.js';
import { largestViolation, type ConvexPenalty } from '../../../../regression/penalties/penalty.js';
import { Point } from '../../../../regression/point.js';
import type { Problem } from '../../../../regression/problem.js';
import { PROXIMAL_NEWTON } from '../../../../regression/solvers/catalogue.js';
import { allowedViolation } from '../../../../regression/solvers/proximal-newton.js';
import type { Refiner, SolverKind } from '../../../../regression/solvers/solver.js';
import { WorkingSet } from '../../../../regression/solvers/working-set.js';

/** The logistic loss's greatest curvature. */
const CURVATURE = 0.25;
export const MAX_SWEEPS = 20_000;

/** Brings the slopes up to date in the rows of `block` where `column` has an entry. */
function refreshSlopes(
  { matrix, rows }: Problem,
  column: number,
  block: number,
  margins: Float64Array,
  slopes: Float64Array,
) {
  const { byColumn, shape } = matrix.x;
  const indices = isSparse(byColumn) ? byColumn.indices : undefined;
  const start = rowStart(byColumn, column);
  for (let k = start, end = rowStart(byColumn, column + 1); k < end; k++) {
    const at = block * shape[0] + (indices ? indices[k] : k - start);
    slopes[at] = rows.rowWeights[at] * (1 / (1 + Math.exp(-margins[at])) - rows.labels[at]);
  }
}

export function* sweep(from: Point, penalty: ConvexPenalty, lambda: number): Pausing<Point> {
  const { problem } = from;
  const weights = from.weights.slice();
  const margins = yield* copyGradually(from.margins);
  const slopes = yield* copyGradually(from.slopes);
  yield* repeatGradually(weights.length, 4 * COST.call * problem.matrix.x.columnCost, (j) => {
    const old = weights[j];
    const step = 1 / (CURVATURE * problem.dotColumn(j, problem.rows.rowWeights, dotSquaredRow));
    weights[j] -= step * problem.dotColumn(j, slopes);
    penalty.shrink(j, weights, step, lambda);
    if (weights[j] !== old) {
      problem.addColumn(j, weights[j] - old, margins);
      refreshSlopes(problem, problem.columns[j], problem.blockOf(j), margins, slopes);
      if (problem.isMirrored(j)) {
        refreshSlopes(problem, problem.blockOf(j), problem.columns[j], margins, slopes);
      }
    }
  });
  return yield* Point.at(problem, weights, margins);
}

/** CMA takes a new tangent for every sweep. LLA-CMA keeps one until its weighted lasso is solved. */
export function coordinateAscent(name: 'cma' | 'lla-cma'): SolverKind {
  return {
    ...PROXIMAL_NEWTON,
    maxIterations: MAX_SWEEPS,
    create(context) {
      const refine: Refiner['refine'] = async (start, lambda, goal) => {
        const { problem } = start;
        let penalty = problem.penalty.tangent(start.weights, lambda);
        for (let point = start, iterations = 0; ; iterations++) {
          await context.job.checkpoint();
          const gradient = await context.job.drive(point.gradient());
          const allowed = allowedViolation(point, lambda, goal.tolerance);
          const isSolved = () =>
            largestViolation(penalty, point.weights, gradient, lambda) <= allowed;
          if (name === 'cma' || isSolved()) {
            penalty = problem.penalty.tangent(point.weights, lambda);
          }
          if (isSolved() || iterations >= goal.maxIterations) {
            return { point, iterations };
          }
          point = await context.job.drive(sweep(point, penalty, lambda));
        }
      };
      return new WorkingSet(context, { refine });
    },
  };
}
