/**
 * The barrier method of Koh, Kim and Boyd (2007), "An interior-point method for large-scale
 * ℓ1-regularized logistic regression", with direct or truncated Newton steps.
 *
 * It minimises φ = loss + λ·Σ (l1·u + ridge·w²/2) − Σ log(u² − w²)/t over |w| < u, and raises t as
 * the duality gap falls. The bounds u are eliminated from each Newton system. Only that system may
 * be solved in f32: it sets the pace, while the f64 gradient and gap set the answer.
 */
import { COST, eachGradually, foldRanges, type Pausing } from '../../math/pauses.js';
import { backtrack } from '../../math/search.js';
import { addScaled, dot } from '../../math/vector.js';
import {
  certify,
  certifyByBound,
  dualPoint,
  lowerBound,
  withoutInactive,
  type Certified,
} from '../certificate.js';
import { lossRounding, minimiseOver } from '../newton.js';
import { ElasticNet } from '../penalties/elastic-net.js';
import { groupsWhere } from '../penalties/penalty.js';
import type { Point, Step } from '../point.js';
import { ProblemKernel } from '../problem-kernel.js';
import { solveDirectly, solveIteratively, type NewtonSystem } from './newton-systems.js';
import type { Goal, Solution, Solver, SolverContext } from './solver.js';

// The paper's α, s_min and μ.
const DECREASE_SHARE = 0.01;
const LONG_STEP = 0.5;
const BARRIER_GROWTH = 2;
/** The first and the last relative residual of conjugate gradients, which tightens on a stall. */
const LOOSEST_SOLVE = 1e-2;
const TIGHTEST_F32_SOLVE = 1e-4;
const TIGHTEST_SOLVE = 1e-10;
/** This many iterations without a better gap are a stall. */
const PATIENCE = 4;

export type NewtonForm = 'direct' | 'truncated';

function* withFreeRefitted(point: Point): Pausing<Point> {
  return (yield* minimiseOver(point, point.problem.free)).point;
}

function* certifyAlone(point: Point, lambda: number): Pausing<Certified> {
  const duals = yield* dualPoint(point);
  return yield* certify(point, lambda, duals, yield* point.problem.multiplyTransposed(duals));
}

/** The end of a step, and the rise of φ there. Outside the bounds the loss is not evaluated. */
function* barrierTrial(from: Point, step: Step, length: number, penaltyRise: Pausing<number>) {
  const rise = yield* penaltyRise;
  const next = rise < Infinity ? yield* from.along(step, length) : from;
  return { next, rise: next.loss - from.loss + rise };
}

export class InteriorPoint implements Solver {
  readonly #context: SolverContext;
  readonly #penalty: ElasticNet;
  readonly #form: NewtonForm;
  /** The coordinates that have an ℓ1 term, and so a bound. */
  readonly #bounded: Uint32Array;
  #point: Point;
  #bounds: Float64Array | undefined;
  #solveTolerance = LOOSEST_SOLVE;

  constructor(context: SolverContext, form: NewtonForm) {
    const { penalty } = context.start.problem;
    if (!(penalty instanceof ElasticNet)) {
      throw new Error('The interior-point method needs an elastic net.');
    }
    this.#context = context;
    this.#penalty = penalty;
    this.#form = form;
    this.#bounded = groupsWhere(penalty, (j) => penalty.l1[j] > 0);
    this.#point = context.start;
  }

  async solve(lambda: number, { tolerance, maxIterations }: Goal): Promise<Solution> {
    const { start, job, onIteration } = this.#context;
    const { problem } = start;
    const barriers = 2 * Math.max(1, this.#bounded.length);
    const atStart =
      this.#point === start ? await job.drive(certifyAlone(start, lambda)) : undefined;
    if (atStart && atStart.gap <= tolerance) {
      this.#bounds = new Float64Array(problem.size).fill((2 * tolerance) / (barriers * lambda));
      return { ...atStart, iterations: 0 };
    }
    // A warm start keeps the bounds, and goes straight to the final t (the paper's §6).
    let t = this.#bounds ? barriers / tolerance : 1 / lambda;
    const bounds = (this.#bounds ??= new Float64Array(problem.size).fill(1));
    let bound = -Infinity;
    let length = NaN;
    let best = { gap: Infinity, at: 0 };

    for (let iterations = 0; ; iterations++) {
      await job.checkpoint();
      // The free weights have just been refitted, so these correlations are the gradient too.
      const duals = await job.drive(dualPoint(this.#point));
      const gradient = await job.drive(problem.multiplyTransposed(duals));
      bound = Math.max(bound, await job.drive(lowerBound(this.#point, duals, gradient, lambda)));
      const { gap } = certifyByBound(this.#point, lambda, bound);
      const isStalled = length === 0 || (gap >= best.gap && iterations - best.at >= PATIENCE);
      if (gap < best.gap || isStalled) {
        best = { gap: Math.min(gap, best.gap), at: iterations };
      }
      const isStuck = isStalled && !this.#tighten() && length === 0;
      const isLast = isStuck || iterations >= maxIterations;
      const sparse =
        gap <= tolerance || isLast
          ? await job.drive(this.#rounded(gradient, lambda, bound))
          : undefined;
      if (sparse && (sparse.gap <= tolerance || isLast)) {
        return { ...sparse, iterations };
      }
      if (length >= LONG_STEP) {
        t = Math.max(BARRIER_GROWTH * Math.min(barriers / gap, t), t);
      }
      length = await this.#takeStep(gradient, bounds, lambda, t);
      onIteration?.();
    }
  }

  /** Asks more of conjugate gradients, if that is possible. */
  #tighten(): boolean {
    if (this.#form === 'direct' || this.#solveTolerance <= TIGHTEST_SOLVE) {
      return false;
    }
    this.#solveTolerance /= 10;
    return true;
  }

  /** The iterate with its inactive weights at exactly zero. The iterates' bound holds for it too. */
  *#rounded(gradient: Float64Array, lambda: number, bound: number): Pausing<Certified> {
    const sparse = yield* withFreeRefitted(yield* withoutInactive(this.#point, gradient, lambda));
    return certifyByBound(sparse, lambda, bound);
  }

  #solveSystem(system: NewtonSystem): Promise<Float64Array> {
    const { kernel, exactKernel, job } = this.#context;
    const tolerance = this.#solveTolerance;
    if (this.#form === 'direct') {
      return job.drive(solveDirectly(system));
    }
    const chosen = tolerance < TIGHTEST_F32_SOLVE ? exactKernel : kernel;
    return solveIteratively(system, new ProblemKernel(chosen, system.point.problem), tolerance);
  }

  /** One damped Newton step on φ. Returns its length, or 0 if none would lower φ. */
  async #takeStep(gradient: Float64Array, bounds: Float64Array, lambda: number, t: number) {
    const { job } = this.#context;
    const point = this.#point;
    const { problem, weights } = point;
    const { l1, ridge } = this.#penalty;
    const byWeight = gradient.map((value, j) => value + lambda * ridge[j] * weights[j]);
    const byBound = new Float64Array(problem.size);
    const damping = ridge.map((value) => lambda * value);
    const rhs = byWeight.map((value) => -value);
    await job.drive(
      eachGradually(this.#bounded, 4 * COST.call, (j) => {
        const [w, u] = [weights[j], bounds[j]];
        const room = (u - w) * (u + w);
        byWeight[j] += (2 * w) / (t * room);
        byBound[j] = lambda * l1[j] - (2 * u) / (t * room);
        damping[j] += 2 / (t * (u * u + w * w));
        rhs[j] = -byWeight[j] - (2 * u * w * byBound[j]) / (u * u + w * w);
      }),
    );
    const weightStep = await this.#solveSystem({ point, damping, rhs });
    const boundStep = new Float64Array(problem.size);
    await job.drive(
      eachGradually(this.#bounded, 4 * COST.call, (j) => {
        const [w, u] = [weights[j], bounds[j]];
        const room = (u - w) * (u + w);
        boundStep[j] =
          (2 * u * w * weightStep[j] - (t * room * room * byBound[j]) / 2) / (u * u + w * w);
      }),
    );
    const step = { weights: weightStep, margins: await job.drive(problem.multiply(weightStep)) };
    const slope = dot(byWeight, weightStep) + dot(byBound, boundStep);
    if (!(slope < 0)) {
      return 0;
    }
    const noise = lossRounding(point);
    /** The change of φ − loss along the step, summed as changes so that nothing cancels. */
    const penaltyRise = (length: number) =>
      foldRanges(weights.length, 4 * COST.call, 0, (start, end, rise) => {
        for (let j = start; j < end && rise !== Infinity; j++) {
          const [w, dw] = [weights[j], length * weightStep[j]];
          const [u, du] = [bounds[j], length * boundStep[j]];
          rise += lambda * (l1[j] * du + ridge[j] * dw * (w + dw / 2));
          if (l1[j] > 0) {
            if (!(Math.abs(w + dw) < u + du)) {
              return Infinity;
            }
            rise -= (Math.log1p((du - dw) / (u - w)) + Math.log1p((du + dw) / (u + w))) / t;
          }
        }
        return rise;
      });
    const { trial, length, isAccepted } = await job.drive(
      backtrack(
        (length) => barrierTrial(point, step, length, penaltyRise(length)),
        ({ rise }, length) => rise <= DECREASE_SHARE * length * slope + noise,
      ),
    );
    if (!isAccepted) {
      return 0;
    }
    addScaled(bounds, length, boundStep);
    this.#point = await job.drive(withFreeRefitted(trial.next));
    return length;
  }
}
