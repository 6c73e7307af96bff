/**
 * Checks conjugate gradients on a device. Two runs drift apart, so solutions cannot be compared:
 * the residual that the device claims is compared with the true one of its solution.
 *
 * A step adds s to the solution and takes A·s from the residual, for whatever s the device chose.
 * So the two part only by the error of that product and by the roundings of both updates.
 * Over all steps that is the error of one product with the travel Σ|s|, and two roundings a
 * step of |rhs| + |A|·travel, which no residual exceeds. The device scales the system to a
 * right-hand side of norm 1, and the bound assumes that no step magnifies an underflow to a rounding
 * of that.
 */
import { VerificationError } from '../../core/errors.js';
import type { Job } from '../../engine/job.js';
import {
  squaredNorm,
  type DampedSolution,
  type DampedSystem,
} from '../../math/conjugate-gradients.js';
import type { ErrorBounds } from './error-bounds.js';
import type { Curvatures, LinearKernel } from './kernel.js';
import { errorAfter, sizeOf } from './rounding.js';

/** Once for each term: two conversions, the damping's product and sum, and the step's two products. */
const UPDATE_ROUNDINGS = 6;

export interface Solve {
  readonly gpu: LinearKernel;
  readonly cpu: LinearKernel;
  readonly bounds: ErrorBounds;
  readonly at: Curvatures;
  readonly systems: readonly DampedSystem[];
  readonly job: Job;
}

/** The norm of each solution's true residual. */
async function trueResiduals({ cpu, at, systems, job }: Solve, results: DampedSolution[]) {
  const solutions = results.map(({ solution }) => solution);
  const products = await cpu.hessianVector(at, solutions, job);
  return systems.map(({ rhs, damping, preconditioner }, b) => {
    const left = rhs.map((value, j) => value - products[b][j] - damping[j] * solutions[b][j]);
    return Math.sqrt(squaredNorm(left, preconditioner));
  });
}

async function residualBound(
  { bounds, at, systems, job }: Solve,
  problem: number,
  { residual, steps }: DampedSolution,
  travel: Float64Array,
): Promise<number> {
  const { rhs, damping, preconditioner } = systems[problem];
  const norm = (vector: Float64Array) => Math.sqrt(squaredNorm(vector, preconditioner));
  const scale = norm(rhs) || 1;
  const roundings = UPDATE_ROUNDINGS + 2 * steps;
  const scaled = travel.map((length) => length / scale);
  const relative = errorAfter(roundings);
  const drift = (await job.drive(bounds.hessianVector(at, problem, scaled, roundings))).map(
    (error, j) => error + relative * (sizeOf(rhs[j] / scale) + sizeOf(damping[j]) * scaled[j]),
  );
  return scale * (residual + bounds.residualNorm(residual) + norm(drift));
}

/**
 * Throws unless the residual is within the bound. The device keeps no travel, so its steps are taken
 * again, one more at a time. A broken kernel is found out in the first few.
 */
async function retrace(solve: Solve, problem: number, last: DampedSolution, lastNorm: number) {
  const { gpu, at, systems, job } = solve;
  let travel = new Float64Array(last.solution.length);
  let before: Float64Array = travel;
  const isWithinBound = async () => lastNorm <= (await residualBound(solve, problem, last, travel));
  for (let maxSteps = 1; !(await isWithinBound()); maxSteps++) {
    const shortened = systems.map((system) => ({ ...system, maxSteps }));
    const results = await gpu.solve(at, shortened, job);
    const { solution } = results[problem];
    travel = travel.map((length, j) => length + Math.abs(solution[j] - before[j]));
    before = solution;
    const isLast = maxSteps >= last.steps;
    const norm = isLast ? lastNorm : (await trueResiduals(solve, results))[problem];
    const bound = await residualBound(solve, problem, isLast ? last : results[problem], travel);
    if (!(norm <= bound)) {
      const detail = `its norm after step ${maxSteps} is ${norm}, where the bound is ${bound}`;
      throw new VerificationError('conjugate-gradients', `residual of problem ${problem}`, detail);
    }
  }
}

export async function checkResiduals(solve: Solve, results: DampedSolution[]): Promise<void> {
  const norms = await trueResiduals(solve, results);
  for (const [problem, result] of results.entries()) {
    // The travel is at least the solution's size, and that is nearly always enough.
    const bound = await residualBound(solve, problem, result, result.solution.map(Math.abs));
    if (!(norms[problem] <= bound)) {
      await retrace(solve, problem, result, norms[problem]);
    }
  }
}
