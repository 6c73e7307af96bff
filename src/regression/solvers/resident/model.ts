/**
 * Minimises the quadratic model of each Newton step, by whichever is cheaper: exactly, on a Gram matrix
 * and its factor, or by conjugate gradients. A Gram matrix is dear to build, so it lasts from step to step
 * and from λ to λ, until the iterations lost to its age have cost as much. Costs are about nanoseconds,
 * and are worked out from sizes and counts, never from a clock.
 */
import { descend } from '../../../kernels/lasso/descent.js';
import { descendGroups } from '../../../kernels/lasso/group-descent.js';
import { ResidentGram } from '../../../kernels/lasso/resident-gram.js';
import type { ResidentSet } from '../../../kernels/lasso/resident-set.js';
import type { Pausing } from '../../../math/pauses.js';
import { clamp } from '../../../math/vector.js';

/** A Gram matrix that has to be made anew serves about so many steps. */
const STEPS_SERVED = 8;
/** A renewal that costs no more than this is always made. */
const TRIFLE = 5000;
const MAX_TURNS = 5000;
/** Groups take turns on the Gram matrix too, at this cost for each entry and each slot. */
const GRAM_TURN = { entry: 0.12, slot: 8 };

export interface Accuracy {
  /** The largest violation of the optimality conditions now, and that to reach in the end. */
  readonly violation: number;
  readonly tolerance: number;
  /** That to reach in this step, where stopping early saves time. */
  readonly enough: number;
}

/** The model's Hessian was `stiffness` times the Gram matrix, or else times the loss's own. */
export interface Solved {
  readonly stiffness: number;
  readonly isByGram: boolean;
  /** Whether it was solved to the `tolerance`. */
  readonly isFull: boolean;
}

export class ModelSolver {
  readonly #set: ResidentSet;
  readonly #gram: ResidentGram;
  readonly #isQuadratic: boolean;
  readonly #hasRidge: boolean;
  readonly #isGrouped: boolean;
  /** Iterations lost since the Gram matrix or its factor was made. */
  #lost = 0;
  /** What the Gram matrix has saved of late, or would have. */
  #credit = 0;
  /** The turns that conjugate gradients have needed, over those that were expected. */
  #slowness = 1;
  /** As curvatures rise or fall together, the Gram matrix is scaled by this. */
  #stiffness = 1;
  #admitted = 0;
  #lambda = 0;

  constructor(set: ResidentSet) {
    this.#set = set;
    this.#gram = new ResidentGram(set);
    this.#isQuadratic = set.problem.loss === 'squares';
    this.#hasRidge = set.problem.ridge.some((factor) => factor > 0);
    this.#isGrouped = set.problem.groups !== undefined;
  }

  /** An exact step on a quadratic ends at the optimum from wherever it starts. */
  get gainsByPrediction(): boolean {
    return !this.#isQuadratic || this.#hasRidge || this.#isGrouped || !this.#gram.exists;
  }

  /** Notes that a step fell short, which lost so many iterations. */
  lose(iterations: number): void {
    this.#lost += iterations;
  }

  /** Notes a full step, whose duals have been chosen. */
  observe({ isByGram, stiffness }: Solved): void {
    const { calls } = this.#set;
    if (isByGram && !this.#isQuadratic) {
      const ratio = calls.curvatureAlongStep() / (2 * calls.lastGain());
      this.#stiffness = stiffness * clamp(ratio || 1, 0.5, 2);
    }
  }

  /** Notes that steps fail even with a new Gram matrix. Returns whether a more exact one may help. */
  sharpen(): boolean {
    const wasSingle = this.#gram.isSingle;
    this.#gram.mayBeSingle = false;
    this.#lost = wasSingle ? Infinity : this.#lost;
    return wasSingle;
  }

  /** For a tenth of the violation, if the columns were random: their condition is Marchenko and Pastur's. */
  get #turnsPerDecade(): number {
    const { size, matrix, problem } = this.#set;
    const freedom = matrix.rows * Math.max(1, problem.classes - 1);
    const root = Math.sqrt(Math.min(0.9, size / freedom));
    return ((matrix.x.isSparse ? 1 : 3) * (1 + root)) / (1 - root);
  }

  #plan({ violation, tolerance, enough }: Accuracy) {
    const { passCost, span, size, admitted } = this.#set;
    const { build, factor, extension, exact } = this.#gram.costs(admitted - this.#admitted);
    this.#admitted = admitted;
    const turn = 2.5 * passCost + 1.5 * span + 8 * size + 500;
    const decades = Math.log10(violation / (this.#isQuadratic ? tolerance : enough));
    const turns = 3 + this.#slowness * this.#turnsPerDecade * decades;
    const solve = this.#isGrouped
      ? turns * size * (GRAM_TURN.entry * size + GRAM_TURN.slot)
      : exact;
    const iteration = 2 * passCost + (this.#isQuadratic ? 3 : 8) * span + solve + 3000;
    const renewal = this.#isQuadratic ? factor : build;
    const isDue = (this.#isQuadratic ? 0 : extension) + this.#lost * iteration + TRIFLE >= renewal;
    let isByGram = build < Infinity && !(this.#isGrouped && solve > turns * turn);
    if (this.#gram.exists) {
      const direct = solve + (isDue ? renewal : extension);
      this.#credit = Math.min(2 * build, this.#credit + turns * turn - direct);
      isByGram &&= this.#credit >= 0 && extension < Infinity;
    } else {
      const upkeep =
        solve + Math.min(build, extension) + (this.#isQuadratic ? 0 : build / STEPS_SERVED);
      this.#credit = Math.max(0, this.#credit + turns * turn - upkeep);
      isByGram &&= this.#credit >= build || turns * turn >= build;
    }
    return { isByGram, isDue, most: Math.min(MAX_TURNS, Math.max(3 * turns, build / turn)) };
  }

  *#solveByGram(lambda: number, accuracy: Accuracy, isDue: boolean): Pausing<Solved | undefined> {
    const [gram, { calls }] = [this.#gram, this.#set];
    if (!gram.exists || (isDue && !this.#isQuadratic)) {
      yield* gram.build(lambda);
      [this.#lost, this.#stiffness] = [0, 1];
    } else {
      yield* gram.extend();
      if (isDue && this.#hasRidge && lambda !== this.#lambda) {
        calls.clearFactor(lambda);
        this.#lambda = lambda;
        this.#lost = 0;
      }
    }
    const stiffness = this.#stiffness;
    if (this.#isGrouped) {
      const descent = descendGroups(this.#set, lambda, accuracy.enough, MAX_TURNS, stiffness);
      return { stiffness, isByGram: true, isFull: this.#noteDescent(yield* descent, accuracy) };
    }
    const isFound = yield* gram.solve(lambda, accuracy.tolerance, stiffness);
    return isFound ? { stiffness, isByGram: true, isFull: true } : undefined;
  }

  *#solveByDescent(lambda: number, accuracy: Accuracy, most: number): Pausing<Solved | undefined> {
    if (this.#gram.exists) {
      this.#gram.discard();
      this.#credit = 0;
    }
    const method = this.#isGrouped ? descendGroups : descend;
    const reached = yield* method(this.#set, lambda, accuracy.enough, most);
    return { stiffness: 1, isByGram: false, isFull: this.#noteDescent(reached, accuracy) };
  }

  /** Returns whether it reached the `tolerance`. */
  #noteDescent({ turns, violation }: { turns: number; violation: number }, accuracy: Accuracy) {
    const decades = Math.max(0.5, Math.log10(accuracy.violation / violation) || 0);
    this.#slowness = (this.#slowness + turns / (decades * this.#turnsPerDecade)) / 2;
    return violation <= accuracy.tolerance;
  }

  /** Leaves the change of weights and the step of margins in the set. Undefined if it finds none. */
  solve(lambda: number, accuracy: Accuracy): Pausing<Solved | undefined> {
    const { isByGram, isDue, most } = this.#plan(accuracy);
    return isByGram
      ? this.#solveByGram(lambda, accuracy, isDue)
      : this.#solveByDescent(lambda, accuracy, most);
  }
}
