/** A penalised regression, loss(X·w + offsets) + penalty(w), and a point in its domain. All f64. */
import type { Rows } from '../math/logistic.js';
import { addRow, dotRow } from '../math/products.js';
import { addScaled } from '../math/vector.js';
import type { Loss } from './losses/loss.js';
import type { ModelMatrix } from './model-matrix.js';
import { allGroups, coordinatesOf, type Penalty } from './penalties/penalty.js';

export class Problem {
  readonly matrix: ModelMatrix;
  readonly loss: Loss;
  readonly rows: Rows;
  readonly penalty: Penalty;
  /** The number of weights. */
  readonly size: number;
  readonly groups: Uint32Array;
  /** The coordinates that are not penalised. */
  readonly free: Uint32Array;

  constructor(parts: Pick<Problem, 'matrix' | 'loss' | 'rows' | 'penalty'>) {
    const { matrix, penalty } = parts;
    this.matrix = matrix;
    this.loss = parts.loss;
    this.rows = parts.rows;
    this.penalty = penalty;
    this.size = matrix.x.shape[1];
    this.groups = allGroups(penalty);
    this.free = coordinatesOf(
      penalty,
      this.groups.filter((group) => penalty.isFree(group)),
    );
  }

  /** A zero for each margin. */
  zeroMargins(): Float64Array {
    return new Float64Array(this.rows.labels.length);
  }

  /** The inner product of a coordinate's column with a number for each margin. */
  dotColumn(coordinate: number, perMargin: Float64Array): number {
    return dotRow(this.matrix.columns, coordinate, perMargin);
  }

  addColumn(coordinate: number, scale: number, perMargin: Float64Array): void {
    addRow(this.matrix.columns, coordinate, scale, perMargin);
  }

  /** X·weights. Zeros cost nothing. */
  multiply(weights: Float64Array): Float64Array {
    const result = this.zeroMargins();
    for (let j = 0; j < weights.length; j++) {
      if (weights[j] !== 0) {
        this.addColumn(j, weights[j], result);
      }
    }
    return result;
  }

  /** Xᵀ·perMargin: the gradient, if those are the loss's slopes. */
  multiplyTransposed(perMargin: Float64Array): Float64Array {
    const result = new Float64Array(this.size);
    for (let j = 0; j < result.length; j++) {
      result[j] = this.dotColumn(j, perMargin);
    }
    return result;
  }
}

/** Weights, with the loss and its derivatives there. It never changes. */
export class Point {
  readonly problem: Problem;
  readonly weights: Float64Array;
  readonly margins: Float64Array;
  readonly slopes: Float64Array;
  readonly curvatures: Float64Array;
  readonly loss: number;

  constructor(problem: Problem, weights: Float64Array, margins = problem.multiply(weights)) {
    this.problem = problem;
    this.weights = weights;
    this.margins = margins;
    this.slopes = problem.zeroMargins();
    this.curvatures = problem.zeroMargins();
    this.loss = problem.loss.evaluate(problem.rows, margins, this.slopes, this.curvatures);
  }

  /** The point `length` of the way along a step. */
  along(step: Step, length: number): Point {
    const weights = this.weights.slice();
    const margins = this.margins.slice();
    addScaled(weights, length, step.weights);
    addScaled(margins, length, step.margins);
    return new Point(this.problem, weights, margins);
  }

  /** Multiplies a change of margins, in place, by the loss's second derivative. */
  curve(perMargin: Float64Array): Float64Array {
    for (let i = 0; i < perMargin.length; i++) {
      perMargin[i] *= this.curvatures[i];
    }
    return perMargin;
  }
}

/** A change of weights, and the change of margins that it makes. */
export interface Step {
  readonly weights: Float64Array;
  readonly margins: Float64Array;
}
