/**
 * Runs a first-order method on a working set until the certificate holds. It starts on the batched
 * kernel, and moves to f64 when f32 has given what it can.
 *
 * Such a method cannot drive the gradient as low as its own slopes would need to prove a small gap.
 * So the dual point comes from one Newton step, which is not taken. That step also shows how far
 * the objective has yet to fall, and so when the next check is worth its cost.
 */
import { Job } from '../../engine/job.js';
import type { SharedKernel } from '../../kernels/linear/batcher.js';
import { StallWatch } from '../../optimise/stall.js';
import { certify, dualPoint, withoutInactive } from '../certificate.js';
import { Point } from '../point.js';
import { ProblemKernel } from '../problem-kernel.js';
import { HessianSource } from './hessian-source.js';
import { allowedViolation, proximalNewtonStep } from './proximal-newton.js';
import type { Goal, Refined, Refiner, SolverContext } from './solver.js';

/** How near the optimum an objective made of f32 products can be trusted to lead. */
const F32_REACH = 1e-5;
const LEAST_ITERATIONS_PER_CHECK = 10;

/** Yields each iterate after the start, with its objective. `kernel` gives the one to use now. */
export type Method = (
  start: Point,
  lambda: number,
  kernel: () => ProblemKernel,
  tolerance: number,
  job: Job,
) => AsyncGenerator<{ weights: Float64Array; value: number }, void>;

function* check(point: Point, lambda: number, gapTolerance: number) {
  const { problem, weights } = point;
  yield* point.evaluate();
  const step = yield* proximalNewtonStep(
    point,
    yield* problem.multiplyTransposed(point.slopes),
    yield* new HessianSource().at(point),
    {
      penalty: problem.penalty.tangent(weights, lambda),
      lambda,
      tolerance: Math.max(
        allowedViolation(point, lambda, Math.min(1e-6, gapTolerance)) / 2,
        1e-14 * lambda,
      ),
    },
  );
  const duals = yield* dualPoint(point, step.margins);
  const correlations = yield* problem.multiplyTransposed(duals);
  const isGoingToZero = (j: number) => weights[j] + step.weights[j] === 0;
  const rounded = yield* withoutInactive(point, correlations, lambda, isGoingToZero);
  const { objective, gap } = yield* certify(rounded, lambda, duals, correlations);
  const reachable = Math.min(
    objective,
    (yield* point.along(step, 1)).objective(lambda) || Infinity,
  );
  return { point: rounded, duals, objective, gap, reachable };
}

export class CertifiedIteration implements Refiner {
  readonly #context: SolverContext;
  readonly #method: Method;

  constructor(context: SolverContext, method: Method) {
    this.#context = context;
    this.#method = method;
  }

  async refine(start: Point, lambda: number, goal: Goal): Promise<Refined> {
    const { job, onIteration } = this.#context;
    const { problem } = start;
    const on = (kernel: SharedKernel) => new ProblemKernel(kernel, problem);
    const [batched, exact] = [on(this.#context.kernel), on(this.#context.exactKernel)];
    let checked = await job.drive(check(start, lambda, goal.tolerance));
    let kernel = batched;
    let iterations = 0;
    const isDone = () => checked.gap <= goal.tolerance || iterations >= goal.maxIterations;
    const review = async (weights: Float64Array) => {
      checked = await job.drive(
        check(await job.drive(Point.at(problem, weights)), lambda, goal.tolerance),
      );
      kernel = checked.objective - checked.reachable <= 2 * F32_REACH ? exact : kernel;
    };

    for (let isLastRun = false; !isDone() && !isLastRun; kernel = exact) {
      isLastRun = kernel === exact;
      const watch = new StallWatch();
      let { weights } = checked.point;
      let checkedAt = iterations;
      for await (const iterate of this.#method(
        checked.point,
        lambda,
        () => kernel,
        goal.tolerance,
        job,
      )) {
        await job.checkpoint();
        onIteration?.();
        weights = iterate.weights;
        const slack = Math.max(goal.tolerance / 2, kernel === exact ? 0 : F32_REACH);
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
}
