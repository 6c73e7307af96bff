/**
 * The steps of proximal-newton.ts in WebAssembly, for the commonest problems: squared, logistic,
 * Poisson or multinomial loss, a lasso or elastic net, and a working set small enough for a Gram matrix. The model is
 * minimised exactly, on a Cholesky factor that lasts from step to step and from λ to λ. Whatever does
 * not fit or does not converge is handed to the plain refiner, from the point reached.
 */
import { ResidentSet, type SimdLoss } from '../../kernels/lasso/resident-set.js';
import { OutOfRoom } from '../../kernels/lasso/workspace.js';
import type { Pausing } from '../../math/pauses.js';
import { backtrack, SUFFICIENT_DECREASE } from '../../math/search.js';
import { lowerBound } from '../certificate.js';
import { lossRounding } from '../newton.js';
import { ElasticNet } from '../penalties/elastic-net.js';
import { Point } from '../point.js';
import type { Problem } from '../problem.js';
import { iterationsLost } from './hessian-source.js';
import { ProximalNewton, violationAllowedBy } from './proximal-newton.js';
import type { Goal, Refined, Refiner, SolverContext } from './solver.js';

const MAX_ORDER = 1500;
/** Multiply-adds in a Gram matrix. */
const MAX_BUILD = 1e9;
/** Coordinate descent needs about this ÷ √tolerance sweeps, which for a rough answer may cost less than a Gram matrix. */
const SWEEPS_AT_TOLERANCE_1 = 2;
const SMALL_BUILD = 5e5;
const MAX_ITERATIONS = 30;
const SHORTEST_STEP = 2 ** -10;
/** Stands for no bound, without making NaN of a curvature of 0. */
const WIDEST_RADIUS = 1e100;

function isSuitable({ penalty, isSymmetric, free, columns, matrix }: Problem): boolean {
  const isOnlyIntercept = free.every((j) => columns[j] === matrix.features.length);
  return penalty instanceof ElasticNet && !isSymmetric && isOnlyIntercept;
}

export function newtonRefiner(context: SolverContext): Refiner {
  const plain = new ProximalNewton(context);
  const { problem } = context.start;
  const { simd } = problem.loss;
  return simd && isSuitable(problem) ? new SimdNewton(context, plain, simd) : plain;
}

interface Progress {
  /** The last point that was read back from the workspace. */
  point: Point;
  loss: number;
  iterations: number;
  /** Whether the workspace's duals and correlations are those of its point. */
  hasDuals: boolean;
}

class SimdNewton implements Refiner {
  readonly #context: SolverContext;
  readonly #plain: Refiner;
  readonly #set: ResidentSet;
  /** Iterations lost since the Gram matrix was built. */
  #lost = 0;
  /** With a ridge, the factor holds for one λ only. */
  #lambda = NaN;

  constructor(context: SolverContext, plain: Refiner, loss: SimdLoss) {
    const { rows, blocks } = context.start.problem;
    this.#context = context;
    this.#plain = plain;
    this.#set = new ResidentSet(context.workspace, context.lane, rows, loss, blocks);
  }

  #isGramWorthIt({ tolerance }: Goal): boolean {
    const { build, extension, sweep } = this.#set.costs();
    return (
      build < MAX_BUILD &&
      Math.min(build, extension) <
        (SWEEPS_AT_TOLERANCE_1 / Math.sqrt(tolerance)) * sweep + SMALL_BUILD
    );
  }

  *#updateGram(): Pausing {
    const { extension, iteration, build } = this.#set.costs();
    if (extension + 2 * this.#lost * iteration >= build) {
      yield* this.#set.buildGram();
      this.#lost = 0;
    } else {
      yield* this.#set.extendGram();
    }
  }

  #finishDuals({ free }: Problem): Pausing {
    if (free.length > 0) {
      this.#set.centreDuals();
    }
    return this.#set.correlate();
  }

  *#lossAt(length: number): Pausing<number> {
    const loss = this.#context.workspace.calls.tryStep(length);
    yield;
    return loss;
  }

  /** One step. Returns what its forecast duals add to the gap, or undefined if there is no step. */
  *#step(lambda: number, tolerance: number, progress: Progress): Pausing<number | undefined> {
    const { problem } = progress.point;
    const { calls } = this.#context.workspace;
    yield* this.#updateGram();
    if (!(yield* this.#set.solveModel(lambda, tolerance))) {
      return undefined;
    }
    yield* this.#set.multiplyChange();
    const before = calls.penaltyAt(lambda, 0);
    const slope = Math.min(0, calls.lossSlope() + calls.penaltyAt(lambda, 1) - before);
    const { trial, length, isAccepted } = yield* backtrack(
      (length) => this.#lossAt(length),
      (loss, length) =>
        loss - progress.loss + calls.penaltyAt(lambda, length) - before <=
        SUFFICIENT_DECREASE * length * slope + lossRounding({ problem, loss: progress.loss }),
      SHORTEST_STEP,
    );
    if (!isAccepted) {
      return undefined;
    }
    calls.acceptStep(length);
    const error = calls.forecastDuals(Math.min(WIDEST_RADIUS, problem.loss.trustRadius));
    yield* this.#finishDuals(problem);
    this.#lost += iterationsLost(length < 1 ? 1 : error / calls.lastGain() || 0);
    progress.loss = trial;
    progress.iterations++;
    progress.hasDuals = length === 1;
    return length === 1 ? error : Infinity;
  }

  /** Returns whether it reached the goal. */
  *#iterate(lambda: number, goal: Goal, progress: Progress): Pausing<boolean> {
    const { onIteration, workspace } = this.#context;
    const { calls } = workspace;
    for (;;) {
      const allowed = violationAllowedBy(calls.penaltyAt(lambda, 0), lambda, goal.tolerance);
      if (calls.largestViolation(lambda) <= allowed || progress.iterations >= goal.maxIterations) {
        progress.hasDuals &&= goal.use !== 'final';
        return true;
      }
      const isHopeful = progress.iterations < MAX_ITERATIONS && this.#isGramWorthIt(goal);
      const error = isHopeful
        ? yield* this.#step(lambda, Math.max(allowed / 2, 1e-14 * lambda), progress)
        : undefined;
      if (error === undefined) {
        return false;
      }
      onIteration?.();
      if (goal.use !== 'final' && error <= goal.tolerance / 4) {
        return true;
      }
    }
  }

  *#proof(point: Point, lambda: number, { hasDuals, iterations }: Progress): Pausing<Refined> {
    const { calls } = this.#context.workspace;
    if (!hasDuals) {
      calls.plainDuals();
      yield* this.#finishDuals(point.problem);
    }
    const { duals, correlations } = this.#set.readDuals();
    const bound = yield* lowerBound(point, duals, correlations, lambda, calls.conjugate);
    return { point, duals, iterations, proof: { correlations, bound } };
  }

  /** Takes `progress` as far as the workspace can. Without a proof, the plain refiner has to go on. */
  *#refine(penalty: ElasticNet, lambda: number, goal: Goal, progress: Progress) {
    const { problem, weights, evaluation } = progress.point;
    if (!this.#set.holds(evaluation)) {
      yield* progress.point.evaluate();
    }
    yield* this.#set.load(
      { coordinates: problem.coordinates, weights, l1: penalty.l1, ridge: penalty.ridge },
      evaluation,
    );
    if (lambda !== this.#lambda && penalty.ridge.some((factor) => factor > 0)) {
      this.#context.workspace.calls.clearFactor();
    }
    this.#lambda = lambda;
    const isDone = yield* this.#iterate(lambda, goal, progress);
    progress.point = Point.withLoss(problem, this.#set.readWeights(), progress.loss);
    this.#set.markAs(progress.point.evaluation);
    return isDone ? yield* this.#proof(progress.point, lambda, progress) : undefined;
  }

  async refine(start: Point, lambda: number, goal: Goal): Promise<Refined> {
    const { job } = this.#context;
    const { penalty, size } = start.problem;
    const progress = { point: start, loss: start.loss, iterations: 0, hasDuals: false };
    try {
      if (penalty instanceof ElasticNet && size <= MAX_ORDER) {
        await job.checkpoint();
        const refined = await job.drive(this.#refine(penalty, lambda, goal, progress));
        if (refined) {
          return refined;
        }
      }
    } catch (error) {
      if (!(error instanceof OutOfRoom)) {
        throw error;
      }
    }
    this.#lost = Infinity;
    const refined = await this.#plain.refine(progress.point, lambda, {
      ...goal,
      maxIterations: goal.maxIterations - progress.iterations,
    });
    return { ...refined, iterations: refined.iterations + progress.iterations };
  }
}
