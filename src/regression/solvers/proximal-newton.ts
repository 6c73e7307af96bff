/**
 * Proximal Newton steps on a working set (Lee, Sun and Saunders 2014): minimise the penalty plus a
 * quadratic model of the loss, then search along that step. A penalty that is not convex is
 * replaced by its tangent at each step.
 */
import { copyGradually, COST, foldRanges, type Pausing } from '../../math/pauses.js';
import { backtrack, SUFFICIENT_DECREASE } from '../../math/search.js';
import { clamp, difference, dot } from '../../math/vector.js';
import { StallWatch } from '../../optimise/stall.js';
import { dualPoint } from '../certificate.js';
import { lossRounding } from '../newton.js';
import type { ConvexPenalty } from '../penalties/penalty.js';
import { isConvex, largestViolation, penaltyValue } from '../penalties/penalty.js';
import { Point, type Step } from '../point.js';
import { CoordinateDescent } from './coordinate-descent.js';
import { HessianSource } from './hessian-source.js';
import { GramHessian, type Hessian } from './hessians.js';
import { QuadraticModel } from './quadratic-model.js';
import type { Goal, Refined, Refiner, SolverContext } from './solver.js';

export const PATIENCE = 5;

/**
 * The violation of the optimality conditions that a gap of `tolerance` allows. A dual point that
 * is too large by a part in a thousand is scaled back, which costs that part of the penalty.
 */
export function violationAllowedBy(penalty: number, lambda: number, tolerance: number): number {
  return (lambda * tolerance) / (4 * (penalty + 1e-3));
}

export function allowedViolation(point: Point, lambda: number, tolerance: number): number {
  const { penalty } = point.problem;
  return isConvex(penalty)
    ? violationAllowedBy(penaltyValue(penalty, point.weights, lambda), lambda, tolerance)
    : tolerance;
}

/** The share of the violation that a step may leave, if an exact one is dear. */
export function forcingAt(violation: number, lambda: number): number {
  return Math.min(0.1, violation / lambda);
}

/** The step to the minimum of the model, found to within a violation of `tolerance`. */
export function* proximalNewtonStep(
  point: Point,
  gradient: Float64Array,
  hessian: Hessian,
  { penalty, lambda, tolerance }: { penalty: ConvexPenalty; lambda: number; tolerance: number },
): Pausing<Step> {
  const { problem, weights } = point;
  // A symmetric problem has an intercept for every node, too many to eliminate.
  const eliminated = problem.isSymmetric ? new Uint32Array() : problem.free;
  const model = yield* QuadraticModel.of(hessian, gradient, eliminated);
  const descent = new CoordinateDescent(model, penalty, lambda, weights);
  yield* descent.run(tolerance);
  const change = difference(descent.weights, weights);
  return { weights: change, margins: yield* problem.multiply(change) };
}

function* search(point: Point, step: Step, penalty: ConvexPenalty, lambda: number) {
  const before = penaltyValue(penalty, point.weights, lambda);
  const penaltyRise = (to: Point) => penaltyValue(penalty, to.weights, lambda) - before;
  let slope: number | undefined;
  const { trial, length, isAccepted } = yield* backtrack(
    (length) => point.along(step, length),
    (next, length) => {
      // The first trial is the full step, which the slope is taken over.
      slope ??= Math.min(0, dot(point.slopes, step.margins) + penaltyRise(next));
      const rise = next.loss - point.loss + penaltyRise(next);
      return rise <= SUFFICIENT_DECREASE * length * slope + lossRounding(point);
    },
  );
  return isAccepted ? { next: trial, length } : undefined;
}

/**
 * The slopes that the model foretold for the end of a full step meet the optimality conditions, so
 * they are a dual point. Returns the `shift` of margins that would give them, the `error` that
 * their distance from the true slopes adds to the gap, and the step's own `gain`.
 */
function* forecastError(from: Point, step: Step, basis: Point, to: Point) {
  const shift = basis.curve(yield* copyGradually(step.margins));
  const gain = dot(shift, step.margins) / 2;
  const radius = to.problem.loss.trustRadius;
  const error = yield* foldRanges(shift.length, COST.call, 0, (start, end, total) => {
    for (let i = start; i < end; i++) {
      const miss = from.slopes[i] + shift[i] - to.slopes[i];
      shift[i] = miss === 0 ? 0 : clamp(miss / to.curvatures[i], -radius, radius);
      total += (miss * shift[i]) / 2;
    }
    return total;
  });
  return { shift, error, gain };
}

export class ProximalNewton implements Refiner {
  readonly #context: SolverContext;
  readonly #hessians = new HessianSource();

  constructor(context: SolverContext) {
    this.#context = context;
  }

  async refine(start: Point, lambda: number, goal: Goal): Promise<Refined> {
    const { job, onIteration } = this.#context;
    const { problem } = start;
    // The forecast's shift inverts the Hessian by the curvatures, which only these two forms allow.
    const isInvertible = problem.loss.isDiagonal || problem.loss.shares !== undefined;
    const mayForecast = isInvertible && goal.use !== 'final' && isConvex(problem.penalty);
    const watch = new StallWatch(PATIENCE);
    // At huge margins the Hessian is all rounding. After a failed step it is taken nearer to 0.
    let nearness = 1;
    for (let point = start, iterations = 0; ;) {
      await job.checkpoint();
      const penalty = problem.penalty.tangent(point.weights, lambda);
      const gradient = await job.drive(point.gradient());
      const residual = largestViolation(penalty, point.weights, gradient, lambda);
      const allowed = allowedViolation(point, lambda, goal.tolerance);
      const hasStalled = watch.hasStalled({ value: point.objective(lambda), residual });
      if (residual <= allowed || iterations >= goal.maxIterations || hasStalled) {
        return { point, iterations };
      }

      const nearer = nearness < 1 ? point.weights.map((w) => nearness * w) : undefined;
      const basis = nearer ? await job.drive(Point.at(problem, nearer)) : point;
      const hessian = await job.drive(this.#hessians.at(basis));
      // With a Gram matrix an exact step costs little. Without, it is solved ever more closely.
      const forcing = hessian instanceof GramHessian ? 0 : forcingAt(residual, lambda);
      const tolerance = Math.max(allowed / 2, forcing * residual, 1e-14 * lambda);
      const options = { penalty, lambda, tolerance };
      const step = await job.drive(proximalNewtonStep(point, gradient, hessian, options));
      const found = await job.drive(search(point, step, penalty, lambda));
      iterations++;
      onIteration?.();
      if (found?.length === 1) {
        const { shift, error, gain } = await job.drive(
          forecastError(point, step, hessian.basis, found.next),
        );
        this.#hessians.observe(gain > 0 ? error / gain : 0);
        if (mayForecast && tolerance <= allowed && error <= goal.tolerance / 4) {
          const duals = await job.drive(dualPoint(found.next, shift));
          return { point: found.next, duals, iterations };
        }
      } else {
        this.#hessians.observe(1);
      }
      nearness = found ? Math.min(1, 1.1 * nearness) : nearness / 4;
      point = found?.next ?? point;
    }
  }
}
