/**
 * Runs a first-order method on a working set until the certificate holds. It starts on the batched
 * kernel, and moves to f64 when f32 has given what it can.
 *
 * Such a method cannot drive the gradient as low as its own slopes would need to prove a small gap.
 * So the dual point comes from one Newton step, which is not taken. That step also shows how far
 * the objective has yet to fall, and so when the next check is worth its cost.
 */
import type { Job } from '../../engine/job.js';
import { StallWatch } from '../../optimise/stall.js';
import { certify, dualPoint, withoutInactive } from '../certificate.js';
import { Point } from '../point.js';
import { ProblemKernel } from '../problem-kernel.js';
import { HessianSource } from './hessian-source.js';
import { allowedViolation, proximalNewtonStep } from './proximal-newton.js';
import type { Goal, Refiner, SolverContext } from './solver.js';

/** How near the optimum an objective made of f32 products can be trusted to lead. */
const F32_REACH = 1e-5;
const LEAST_ITERATIONS_PER_CHECK = 10;

interface MethodContext {
  readonly lambda: number;
  readonly tolerance: number;
  /** Gives the one to use now. */
  readonly kernel: () => ProblemKernel;
  readonly job: Job;
}

/** Yields each iterate after the start, with its objective. */
export type Method = (
  start: Point,
  context: MethodContext,
) => AsyncGenerator<{ weights: Float64Array; value: number }, void>;

function* check(point: Point, lambda: number, gapTolerance: number) {
  const { problem, weights } = point;
  const gradient = yield* point.gradient();
  const hessian = yield* new HessianSource().at(point);
  const allowed = allowedViolation(point, lambda, Math.min(1e-6, gapTolerance));
  const step = yield* proximalNewtonStep(point, gradient, hessian, {
    penalty: problem.penalty.tangent(weights, lambda),
    lambda,
    tolerance: Math.max(allowed / 2, 1e-14 * lambda),
  });
  const duals = yield* dualPoint(point, step.margins);
  const correlations = yield* problem.multiplyTransposed(duals);
  const isGoingToZero = (j: number) => weights[j] + step.weights[j] === 0;
  const rounded = yield* withoutInactive(point, correlations, lambda, isGoingToZero);
  const { objective, gap } = yield* certify(rounded, lambda, duals, correlations);
  const stepped = (yield* point.along(step, 1)).objective(lambda) || Infinity;
  return { point: rounded, duals, objective, gap, reachable: Math.min(objective, stepped) };
}

export function certifiedIteration(context: SolverContext, method: Method): Refiner {
  const { job, onIteration } = context;
  async function refine(start: Point, lambda: number, { tolerance, maxIterations }: Goal) {
    const { problem } = start;
    const exact = new ProblemKernel(context.exactKernel, problem);
    let kernel = new ProblemKernel(context.kernel, problem);
    const methodContext = { lambda, tolerance, kernel: () => kernel, job };
    let checked = await job.drive(check(start, lambda, tolerance));
    let iterations = 0;
    const isDone = () => checked.gap <= tolerance || iterations >= maxIterations;
    const review = async (weights: Float64Array) => {
      const point = await job.drive(Point.at(problem, weights));
      checked = await job.drive(check(point, lambda, tolerance));
      kernel = checked.objective - checked.reachable <= 2 * F32_REACH ? exact : kernel;
    };

    for (let isLastRun = false; !isDone() && !isLastRun; kernel = exact) {
      isLastRun = kernel === exact;
      const watch = new StallWatch();
      let { weights } = checked.point;
      let checkedAt = iterations;
      for await (const iterate of method(checked.point, methodContext)) {
        await job.checkpoint();
        onIteration?.();
        weights = iterate.weights;
        const slack = Math.max(tolerance / 2, kernel === exact ? 0 : F32_REACH);
        const isDue =
          ++iterations - checkedAt >= Math.max(LEAST_ITERATIONS_PER_CHECK, checkedAt / 10);
        if (isDue && iterate.value <= checked.reachable + slack) {
          await review(weights);
          checkedAt = iterations;
        }
        if (isDone() || watch.hasStalled({ value: iterate.value, residual: Infinity })) {
          break;
        }
      }
      if (checkedAt < iterations) {
        await review(weights);
      }
    }
    return { point: checked.point, duals: checked.duals, iterations };
  }
  return { refine };
}
