/**
 * A penalised regression, loss(X·w + offsets) + penalty(w). All f64.
 *
 * With K outputs, coordinate j·K + k is the weight of column j in output k. A problem may have only
 * some of the coordinates, as a working set or a node of a graph does, and numbers those from 0.
 */
import { addRow, dotRow } from '../math/products.js';
import { range } from '../math/vector.js';
import type { Loss, Rows } from './losses/loss.js';
import type { ModelMatrix } from './model-matrix.js';
import { coordinatesOf, groupsWhere, type Penalty } from './penalties/penalty.js';

export interface ProblemParts {
  readonly matrix: ModelMatrix;
  readonly loss: Loss;
  readonly rows: Rows;
  readonly penalty: Penalty;
  /** In rising order. Default: all. */
  readonly coordinates?: Uint32Array;
}

export class Problem implements ProblemParts {
  readonly matrix: ModelMatrix;
  readonly loss: Loss;
  readonly rows: Rows;
  readonly penalty: Penalty;
  readonly coordinates: Uint32Array;
  /** The column of each coordinate. */
  readonly columns: Uint32Array;
  /** The number of weights. */
  readonly size: number;
  /** The weights that are not penalised. */
  readonly free: Uint32Array;

  constructor({ matrix, loss, rows, penalty, coordinates }: ProblemParts) {
    const { outputs } = loss;
    this.matrix = matrix;
    this.loss = loss;
    this.rows = rows;
    this.penalty = penalty;
    this.coordinates = coordinates ?? range(matrix.x.shape[1] * outputs);
    this.columns = outputs === 1 ? this.coordinates : this.coordinates.map((c) => c / outputs);
    this.size = this.coordinates.length;
    this.free = coordinatesOf(
      penalty,
      groupsWhere(penalty, (group) => penalty.isFree(group)),
    );
  }

  /** The problem in which only `groups`, in rising order, may differ from zero. */
  restrict(groups: Uint32Array): Problem {
    const { matrix, loss, rows, penalty } = this;
    const coordinates = coordinatesOf(penalty, groups).map((j) => this.coordinates[j]);
    return new Problem({ matrix, loss, rows, penalty: penalty.select(groups), coordinates });
  }

  /** A zero for each margin. */
  zeroMargins(): Float64Array {
    return new Float64Array(this.rows.labels.length * this.loss.outputs);
  }

  outputOf(j: number): number {
    return this.coordinates[j] % this.loss.outputs;
  }

  /** The part of `perMargin` that belongs to one output. */
  part(perMargin: Float64Array, output: number): Float64Array {
    const rows = this.rows.labels.length;
    return perMargin.length === rows
      ? perMargin
      : perMargin.subarray(output * rows, (output + 1) * rows);
  }

  /** The inner product of weight j's column with a number for each margin. */
  dotColumn(j: number, perMargin: Float64Array): number {
    return dotRow(this.matrix.x.byColumn, this.columns[j], this.part(perMargin, this.outputOf(j)));
  }

  addColumn(j: number, scale: number, perMargin: Float64Array): void {
    addRow(this.matrix.x.byColumn, this.columns[j], scale, this.part(perMargin, this.outputOf(j)));
  }

  /** Adds X·weights to `result`. Zeros cost nothing. */
  multiply(weights: Float64Array, result = this.zeroMargins()): Float64Array {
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
