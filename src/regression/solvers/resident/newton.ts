/** The steps of proximal-newton.ts on a resident working set, and the gap that they reach there. */
import * as layout from '../../../kernels/lasso/constants.js';
import type { ResidentSet } from '../../../kernels/lasso/resident-set.js';
import type { Pausing } from '../../../math/pauses.js';
import { backtrack, SUFFICIENT_DECREASE } from '../../../math/search.js';
import { saturatedLoss } from '../../losses/loss.js';
import { lossRounding } from '../../newton.js';
import type { Problem } from '../../problem.js';
import { violationAllowedBy } from '../proximal-newton.js';
import type { Goal } from '../solver.js';
import { ModelSolver, type Accuracy, type Solved } from './model.js';

/** Unless a step is expected to be the last, it need only bring the violation down to this share. */
const FORCING = 0.03;
const MAX_STEPS = 60;
/** After so many steps at one λ, a Gram matrix in f32 is taken to be at fault. */
const MAX_SINGLE_STEPS = 15;
/** After so many, each has a new Gram matrix. */
const MAX_STALE_STEPS = 10;
/** The iterations that are counted as lost for a step that had to be cut, and one that left much of the error. */
const LOST = { shortStep: 10, slowStep: 3 };
const SHORTEST_STEP = 2 ** -10;
/** Stands for no bound, without making NaN of a curvature of 0. */
const WIDEST_RADIUS = 1e100;
/** A violation below this share of λ is rounding. */
const LEAST_VIOLATION = 1e-14;
/** Margins that are continued from earlier ones gather rounding, so every so often they are multiplied out. */
const STRIDES_CARRIED = 8;

export class ResidentNewton {
  /** At the current point. */
  loss = 0;
  iterations = 0;
  readonly #set: ResidentSet;
  readonly #problem: Problem;
  protected readonly model: ModelSolver;
  readonly #radius: number;
  readonly #onIteration: (() => void) | undefined;
  /** The set's count of admissions when the gradient was worked out at this point. */
  #gradientFor = -1;
  /** What the margins add to the gap at the duals: now, and after the last first step at a λ. */
  #error = 0;
  #firstError = Infinity;
  #strides = 0;
  #saturatedLoss: number | undefined;

  constructor(set: ResidentSet, problem: Problem, onIteration?: () => void) {
    this.#set = set;
    this.#problem = problem;
    this.model = new ModelSolver(set);
    this.#radius = Math.min(WIDEST_RADIUS, problem.loss.trustRadius);
    this.#onIteration = onIteration;
  }

  #accept(length: number, loss: number): void {
    this.#set.calls.acceptStep(length);
    this.loss = loss;
    this.#gradientFor = -1;
  }

  /** Moves to the weights that the set was loaded with, and makes the slopes there the duals. */
  begin(): void {
    this.#accept(1, this.#set.calls.tryStep(1));
    this.#set.calls.chooseDuals(this.#radius, 0, 0);
  }

  /** Goes on by `ratio` times the stride since the last call, if that lowers the objective at λ. */
  *predict(lambda: number, ratio: number): Pausing {
    const set = this.#set;
    const { calls } = set;
    const rest = set.slotArray(layout.SPARE);
    if (!(ratio > 0 && this.model.gainsByPrediction)) {
      calls.markStride();
      return;
    }
    calls.continueStride(ratio, ++this.#strides % STRIDES_CARRIED === 0 ? 0 : ratio, rest);
    yield* set.multiply(rest, set.rowArray(layout.STEP));
    const loss = calls.tryStep(1);
    if (loss + calls.penaltyAt(lambda, 1) < this.loss + calls.penaltyAt(lambda, 0)) {
      this.#accept(1, loss);
    }
  }

  /** A bound on the gap of the working set, if the duals are divided by at least `worst`. */
  *gap(lambda: number, tolerance: number, worst = 1): Pausing<number> {
    const { calls } = this.#set;
    const scale = 1 / Math.max(worst, calls.worstInside(lambda));
    let ofMargins = calls.marginTerms(scale);
    if (!(ofMargins <= tolerance / 2) && this.#error <= tolerance / 2) {
      // The terms are convex in the scale, and at 0 they add up to the excess of the loss.
      const { loss, rows } = this.#problem;
      this.#saturatedLoss ??= yield* saturatedLoss(loss, rows);
      const convex = this.#error + (1 - scale) * Math.max(0, this.loss - this.#saturatedLoss);
      ofMargins = ofMargins < convex ? ofMargins : convex;
    }
    return ofMargins + calls.weightTerms(lambda, scale);
  }

  penaltyAt(lambda: number): number {
    return this.#set.calls.penaltyAt(lambda, 0);
  }

  /** How many times its limit a correlation outside the working set may be, at little cost to the gap. */
  leeway(lambda: number, tolerance: number): number {
    const share = violationAllowedBy(this.penaltyAt(lambda), 1, tolerance / 2);
    return this.#set.calls.worstInside(lambda) + share;
  }

  protected *updateGradient(): Pausing {
    const set = this.#set;
    if (this.#gradientFor !== set.admitted) {
      yield* set.correlate(
        set.calls.marginsAddress() + 8 * set.span,
        set.slotArray(layout.GRADIENT),
      );
      this.#gradientFor = set.admitted;
    }
  }

  /** Makes the duals the slopes that a full step foretold. Returns what the margins then add to the gap. */
  protected forecastDuals({ stiffness, isByGram }: Solved): number {
    return this.#set.calls.chooseDuals(this.#radius, stiffness, Number(isByGram));
  }

  protected useSlopesAsDuals(): void {
    const { calls } = this.#set;
    this.#error = calls.chooseDuals(this.#radius, 0, 0);
    calls.copyGradient();
  }

  #plainGap(lambda: number, tolerance: number): Pausing<number> {
    this.useSlopesAsDuals();
    return this.gap(lambda, tolerance);
  }

  *#lossAt(length: number): Pausing<number> {
    const loss = this.#set.calls.tryStep(length);
    yield;
    return loss;
  }

  /** Returns how the model was solved, if a full step was taken; null for a shorter one, and undefined for none. */
  protected *step(lambda: number, accuracy: Accuracy): Pausing<Solved | null | undefined> {
    const { calls } = this.#set;
    const solved = yield* this.model.solve(lambda, accuracy);
    if (!solved) {
      return undefined;
    }
    const before = calls.penaltyAt(lambda, 0);
    const rise = calls.penaltyAt(lambda, 1) - before;
    const slope = Math.min(0, calls.lossSlope() + rise);
    const allowed = this.loss + lossRounding({ problem: this.#problem, loss: this.loss });
    const { trial, length, isAccepted } = yield* backtrack(
      (length) => this.#lossAt(length),
      (loss, length) =>
        loss + (length < 1 ? calls.penaltyAt(lambda, length) - before : rise) <=
        allowed + SUFFICIENT_DECREASE * length * slope,
      SHORTEST_STEP,
    );
    if (!isAccepted) {
      return undefined;
    }
    this.#accept(length, trial);
    this.iterations++;
    this.#onIteration?.();
    return length === 1 ? solved : null;
  }

  /** Returns whether it reached the goal or its last iteration. Then the set has duals, and their correlations. */
  *refine(lambda: number, { tolerance, maxIterations, use }: Goal): Pausing<boolean> {
    const set = this.#set;
    const { calls } = set;
    const isQuadratic = set.problem.loss === 'squares';
    const mayStopEarly = use !== 'final';
    let expected = isQuadratic ? 0 : this.#firstError;
    for (let steps = 0, strictness = 1; steps < MAX_STEPS; steps++) {
      yield* this.updateGradient();
      const violation = calls.largestViolation(lambda);
      const usual = violationAllowedBy(
        calls.penaltyAt(lambda, 0),
        lambda,
        mayStopEarly ? 3 * tolerance : tolerance,
      );
      const isMet = violation <= usual * strictness;
      const isSpent = this.iterations >= maxIterations;
      if (isMet || isSpent || (isQuadratic && mayStopEarly && steps > 0)) {
        if ((yield* this.#plainGap(lambda, tolerance)) <= tolerance / 2 || isSpent) {
          return true;
        }
        strictness = isMet ? violation / usual / 10 : strictness;
      }
      if (!(violation > LEAST_VIOLATION * lambda)) {
        return false;
      }
      const target = Math.max((usual * strictness) / 2, LEAST_VIOLATION * lambda);
      const isLast = isQuadratic || (mayStopEarly && expected <= tolerance / 2);
      const enough = isLast ? target : Math.max(target, FORCING * violation);
      this.model.lose(steps >= MAX_STALE_STEPS ? Infinity : Math.min(1, steps));
      const solved = yield* this.step(lambda, { violation, tolerance: target, enough });
      if (solved === undefined || steps === MAX_SINGLE_STEPS) {
        if (!this.model.sharpen() && solved === undefined) {
          return false;
        }
      }
      if (!solved) {
        this.model.lose(solved === null ? LOST.shortStep : Infinity);
      } else if (!isQuadratic) {
        const error = this.forecastDuals(solved);
        this.model.observe(solved);
        const contraction = error / calls.lastGain();
        this.#error = error;
        this.#firstError = steps === 0 ? error : this.#firstError;
        expected = error * Math.min(1, contraction);
        if (mayStopEarly && solved.isFull && error <= tolerance / 2) {
          yield* set.correlate(set.rowArray(layout.DUALS), set.slotArray(layout.CORRELATIONS));
          if ((yield* this.gap(lambda, tolerance)) <= 0.75 * tolerance) {
            return true;
          }
        }
        this.model.lose(contraction > 0.25 ? LOST.slowStep : 0);
      }
    }
    return false;
  }
}
