/**
 * Minimises a quadratic model plus a penalty by cycling over the groups. Cycling soon finds which
 * weights are zero, but converges slowly on correlated columns. So it is helped by a Newton step on
 * the non-zero weights for an elastic net, and otherwise by Anderson extrapolation (Bertrand and
 * Massias 2021).
 */
import { extrapolate } from '../../math/anderson.js';
import { foldRanges, inRanges, repeatGradually, type Pausing } from '../../math/pauses.js';
import { sum } from '../../math/vector.js';
import { ElasticNet } from '../penalties/elastic-net.js';
import { countGroups, type ConvexPenalty } from '../penalties/penalty.js';
import { GramHessian } from './hessians.js';
import type { QuadraticModel } from './quadratic-model.js';
import { Support } from './support-solve.js';

const MAX_SWEEPS = 3000;
const SWEEPS_PER_SOLVE = 3;
const SWEEPS_PER_EXTRAPOLATION = 6;
/** A change this small beside the weight itself is rounding. */
const ROUNDING = 1e-15;

export class CoordinateDescent {
  readonly weights: Float64Array;
  readonly #model: QuadraticModel;
  readonly #penalty: ConvexPenalty;
  readonly #lambda: number;
  /** For each group, a curvature that no step on it has exceeded yet. */
  readonly #bounds: Float64Array;
  /** The weights and the slopes before a step on several weights at once. */
  readonly #before: Float64Array;
  readonly #slopes: Float64Array;

  constructor(model: QuadraticModel, penalty: ConvexPenalty, lambda: number, start: Float64Array) {
    this.weights = start.slice();
    this.#model = model;
    this.#penalty = penalty;
    this.#lambda = lambda;
    this.#before = new Float64Array(start.length);
    this.#slopes = new Float64Array(start.length);
    this.#bounds = new Float64Array(countGroups(penalty));
    for (let group = 0; group < this.#bounds.length; group++) {
      for (let j = penalty.starts[group]; j < penalty.starts[group + 1]; j++) {
        this.#bounds[group] = Math.max(this.#bounds[group], model.curvatures[j]);
      }
    }
  }

  /** Each step returns how far the group was from its optimality conditions. */
  #stepOne(group: number, j: number, tolerance: number): number {
    const { weights } = this;
    const old = weights[j];
    const curvature = this.#bounds[group];
    weights[j] -= this.#model.slope(j) / curvature;
    this.#penalty.shrink(group, weights, 1 / curvature, this.#lambda);
    const change = weights[j] - old;
    if (old === 0 && curvature * Math.abs(change) <= tolerance) {
      // Otherwise the twin of a column that is in use would enter, with a weight of rounding's size.
      weights[j] = 0;
    } else if (change !== 0) {
      this.#model.move(j, change);
    }
    return curvature * (Math.abs(change) - ROUNDING * Math.abs(old));
  }

  /** Moves the model from `#before` to `weights`. */
  #moveModel(start: number, end: number): void {
    const { weights } = this;
    const before = this.#before;
    for (let j = start; j < end; j++) {
      if (weights[j] !== before[j]) {
        this.#model.move(j, weights[j] - before[j]);
      }
    }
  }

  /** After that, adds the change dᵀHd/2 beyond the linear to `bend`. */
  #addBend(start: number, end: number, bend: number): number {
    const { weights } = this;
    const before = this.#before;
    for (let j = start; j < end; j++) {
      if (weights[j] !== before[j]) {
        bend += ((weights[j] - before[j]) * (this.#model.slope(j) - this.#slopes[j])) / 2;
      }
    }
    return bend;
  }

  #undo(start: number, end: number): void {
    for (let j = start; j < end; j++) {
      if (this.weights[j] !== this.#before[j]) {
        this.#model.move(j, this.#before[j] - this.weights[j]);
        this.weights[j] = this.#before[j];
      }
    }
  }

  /** A proximal gradient step. One that meets more curvature than it allowed for is taken back. */
  #stepBlock(group: number, start: number, end: number): number {
    const { weights } = this;
    const bound = this.#bounds[group];
    for (let j = start; j < end; j++) {
      this.#before[j] = weights[j];
      this.#slopes[j] = this.#model.curvatures[j] > 0 ? this.#model.slope(j) : 0;
      weights[j] -= this.#slopes[j] / bound;
    }
    this.#penalty.shrink(group, weights, 1 / bound, this.#lambda);
    let squares = 0;
    let size = 0;
    for (let j = start; j < end; j++) {
      squares += (weights[j] - this.#before[j]) ** 2;
      size += Math.abs(weights[j]);
    }
    this.#moveModel(start, end);
    const met = (2 * this.#addBend(start, end, 0)) / squares;
    if (met > 1.5 * bound) {
      // The trace bounds the true curvature, and keeps rounding in a tiny step from raising this.
      this.#bounds[group] = Math.min(met, sum(this.#model.curvatures.subarray(start, end)));
      this.#undo(start, end);
    }
    return bound * (Math.sqrt(squares) - ROUNDING * size);
  }

  /** Returns the largest violation of these groups, or that of the groups before them. */
  #sweep(first: number, last: number, tolerance: number, violation: number): number {
    const { starts } = this.#penalty;
    for (let group = first; group < last; group++) {
      const start = starts[group];
      const end = starts[group + 1];
      if (this.#bounds[group] > 0) {
        const distance =
          end - start === 1
            ? this.#stepOne(group, start, tolerance)
            : this.#stepBlock(group, start, end);
        violation = Math.max(violation, distance);
      }
    }
    return violation;
  }

  /** Jumps to `target` if that lowers the objective. */
  *#tryJump(target: Float64Array): Pausing {
    const { weights } = this;
    const { cost } = this.#model.hessian;
    if (!target.every(Number.isFinite)) {
      return;
    }
    let rise = 0;
    yield* repeatGradually(weights.length, cost, (j) => {
      if (target[j] !== weights[j]) {
        this.#slopes[j] = this.#model.slope(j);
        rise += this.#slopes[j] * (target[j] - weights[j]);
      }
    });
    let rounding = 0;
    for (let group = 0; group < this.#bounds.length; group++) {
      const before = this.#penalty.value(group, weights, this.#lambda);
      rise += this.#penalty.value(group, target, this.#lambda) - before;
      rounding += ROUNDING * before;
    }
    if (rise > rounding) {
      return;
    }
    this.#before.set(weights);
    weights.set(target);
    yield* inRanges(weights.length, cost, (start, end) => this.#moveModel(start, end));
    const bend = yield* foldRanges(weights.length, cost, 0, (start, end, before) =>
      this.#addBend(start, end, before),
    );
    if (rise + bend > rounding) {
      yield* inRanges(weights.length, cost, (start, end) => this.#undo(start, end));
    }
  }

  /** Sweeps until no group is further than `tolerance` from its optimality conditions. */
  *run(tolerance: number): Pausing {
    const { weights } = this;
    const [model, penalty] = [this.#model, this.#penalty];
    const { hessian } = model;
    const support =
      penalty instanceof ElasticNet && new Support(model, penalty, this.#lambda, weights);
    const groups = this.#bounds.length;
    const groupCost = (2 * hessian.cost * weights.length) / groups;
    const sweep = (first: number, last: number, violation: number) =>
      this.#sweep(first, last, tolerance, violation);
    let recent: Float64Array[] = [];
    for (let sweeps = 1, since = 1; sweeps <= MAX_SWEEPS; sweeps++, since++) {
      if (!((yield* foldRanges(groups, groupCost, 0, sweep)) > tolerance)) {
        break;
      }
      if (support && hessian instanceof GramHessian) {
        // Factor once the sweeps since the last time have cost about half as much.
        if (since > weights.length / 24) {
          yield* support.solveByCholesky(hessian.matrix);
          since = 0;
        }
      } else if (support) {
        if (since >= SWEEPS_PER_SOLVE) {
          yield* support.solveIteratively(tolerance / 2);
          since = 0;
        }
      } else if (recent.push(weights.slice()) === SWEEPS_PER_EXTRAPOLATION) {
        yield* this.#tryJump(extrapolate(recent));
        recent = [];
      }
    }
    model.complete(weights);
  }
}
