/** The path of a penalised precision matrix, from λmax down. */
import type { Job } from '../../../../engine/job.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import { followPath, type LambdaChoice } from '../../../selection/tuning.js';
import { diagonalFit } from './problem.js';
import type { PrecisionFit, PrecisionProblem, PrecisionSolver } from './problem.js';

/** The tolerance of the fits on the way. */
const ROUGH = 1e-4;

/** The fit at a given λ, or at that which a criterion prefers. It uses up the solver. */
export async function fitPrecision(
  problem: PrecisionProblem,
  solver: PrecisionSolver,
  goal: Stopping,
  choice: LambdaChoice<PrecisionFit>,
  job: Job,
) {
  const { lambdaMax } = solver;
  const rough = { ...goal, tolerance: Math.max(goal.tolerance, ROUGH), isRough: true };
  const step = (from: PrecisionFit, lambda: number) => solver.solve(from, lambda, rough);
  const start = await job.drive(diagonalFit(problem, lambdaMax));
  const { fit, lambda, isCut } = await followPath({ start, lambdaMax, step }, choice);
  const solved = await (lambda >= lambdaMax
    ? job.drive(diagonalFit(problem, lambda))
    : solver.solve(fit, lambda, { ...goal, isRough: false }));
  solver.release?.();
  return { ...solved, isCut };
}
