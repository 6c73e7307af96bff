/**
 * A penalised regression, loss(X·w + offsets) + penalty(w). All f64.
 *
 * The margins come in K blocks, one for each output of the loss, and coordinate j·K + k is the
 * weight of column j in block k. A problem may have only some of the coordinates, as a working set
 * or a node of a graph does, and numbers those from 0.
 */
import { fillGradually, inRanges, type Pausing } from '../math/pauses.js';
import { addRow, dotRow } from '../math/products.js';
import { gather, range } from '../math/vector.js';
import type { Loss, Rows } from './losses/loss.js';
import type { ModelMatrix } from './model-matrix.js';
import { coordinatesOf, countGroups, type Penalty } from './penalties/penalty.js';

export interface ProblemParts {
  readonly matrix: ModelMatrix;
  readonly loss: Loss;
  readonly rows: Rows;
  readonly penalty: Penalty;
  /** In rising order. Default: all. */
  readonly coordinates?: Uint32Array;
  /**
   * For a joint pseudo-likelihood. There is then a block of `rows` for each feature, and the weight of
   * feature j in block k is also that of k in block j. The coordinates must all have j > k.
   */
  readonly isSymmetric?: boolean;
}

function columnsOf(coordinates: Uint32Array, blocks: number): Uint32Array {
  const columns = new Uint32Array(coordinates.length);
  for (let j = 0; j < columns.length; j++) {
    columns[j] = coordinates[j] / blocks;
  }
  return columns;
}

function pick(coordinates: Uint32Array, places: Uint32Array): Uint32Array {
  const picked = new Uint32Array(places.length);
  for (let a = 0; a < places.length; a++) {
    picked[a] = coordinates[places[a]];
  }
  return picked;
}

function freeGroups(penalty: Penalty): Uint32Array {
  const groups = [];
  for (let group = 0, count = countGroups(penalty); group < count; group++) {
    if (penalty.isFree(group)) {
      groups.push(group);
    }
  }
  return new Uint32Array(groups);
}

export class Problem implements ProblemParts {
  readonly matrix: ModelMatrix;
  readonly loss: Loss;
  readonly rows: Rows;
  readonly penalty: Penalty;
  readonly coordinates: Uint32Array;
  readonly isSymmetric: boolean;
  readonly blocks: number;
  /** The column of each coordinate. */
  readonly columns: Uint32Array;
  /** The number of weights. */
  readonly size: number;
  /** The weights that are not penalised. */
  readonly free: Uint32Array;

  constructor({ matrix, loss, rows, penalty, coordinates, isSymmetric = false }: ProblemParts) {
    const blocks = isSymmetric ? matrix.features.length : loss.outputs;
    this.isSymmetric = isSymmetric;
    this.blocks = blocks;
    this.matrix = matrix;
    this.loss = loss;
    this.rows = rows;
    this.penalty = penalty;
    this.coordinates = coordinates ?? range(matrix.x.shape[1] * blocks);
    this.columns = blocks === 1 ? this.coordinates : columnsOf(this.coordinates, blocks);
    this.size = this.coordinates.length;
    this.free = coordinatesOf(penalty, freeGroups(penalty));
  }

  /** The problem in which only `groups`, in rising order, may differ from zero. */
  restrict(groups: Uint32Array): Problem {
    const coordinates = pick(this.coordinates, coordinatesOf(this.penalty, groups));
    return this.withPenalty(this.penalty.select(groups), coordinates);
  }

  withPenalty(penalty: Penalty, coordinates = this.coordinates): Problem {
    const { matrix, loss, rows, isSymmetric } = this;
    return new Problem({ matrix, loss, rows, penalty, coordinates, isSymmetric });
  }

  /** A zero for each margin. */
  zeroMargins(): Float64Array {
    return new Float64Array(this.matrix.x.shape[0] * this.blocks);
  }

  blockOf(j: number): number {
    return this.coordinates[j] % this.blocks;
  }

  /** Whether weight j acts a second time, with its column and its block exchanged. */
  isMirrored(j: number): boolean {
    return this.isSymmetric && this.columns[j] < this.blocks;
  }

  /** The part of `perMargin` that belongs to one block. */
  part(perMargin: Float64Array, block: number): Float64Array {
    const rows = this.matrix.x.shape[0];
    return this.blocks === 1 ? perMargin : perMargin.subarray(block * rows, (block + 1) * rows);
  }

  /** The inner product of weight j's column with a number for each margin. */
  dotColumn(j: number, perMargin: Float64Array, dot = dotRow): number {
    const { byColumn } = this.matrix.x;
    const column = this.columns[j];
    const block = this.blockOf(j);
    const direct = dot(byColumn, column, this.part(perMargin, block));
    return this.isMirrored(j)
      ? direct + dot(byColumn, block, this.part(perMargin, column))
      : direct;
  }

  addColumn(j: number, scale: number, perMargin: Float64Array): void {
    const { byColumn } = this.matrix.x;
    const column = this.columns[j];
    const block = this.blockOf(j);
    addRow(byColumn, column, scale, this.part(perMargin, block));
    if (this.isMirrored(j)) {
      addRow(byColumn, block, scale, this.part(perMargin, column));
    }
  }

  /** The Euclidean norm of each weight's column. */
  columnNorms(): Float64Array {
    const { norms } = this.matrix;
    const direct = gather(norms, this.columns);
    return this.isSymmetric
      ? direct.map((size, j) => Math.hypot(size, this.isMirrored(j) ? norms[this.blockOf(j)] : 0))
      : direct;
  }

  #addColumns(weights: Float64Array, result: Float64Array, start: number, end: number): void {
    for (let j = start; j < end; j++) {
      if (weights[j] !== 0) {
        this.addColumn(j, weights[j], result);
      }
    }
  }

  /** X·weights. Zeros cost nothing. */
  *multiply(weights: Float64Array): Pausing<Float64Array> {
    const result = this.zeroMargins();
    yield* inRanges(weights.length, this.matrix.x.columnCost, (start, end) =>
      this.#addColumns(weights, result, start, end),
    );
    return result;
  }

  #dotEach(
    perMargin: Float64Array,
    dot: typeof dotRow,
    result: Float64Array,
    start: number,
    end: number,
  ) {
    for (let j = start; j < end; j++) {
      result[j] = this.dotColumn(j, perMargin, dot);
    }
  }

  /** Xᵀ·perMargin: the gradient, if those are the loss's slopes. */
  *multiplyTransposed(perMargin: Float64Array, dot = dotRow): Pausing<Float64Array> {
    const result = new Float64Array(this.size);
    yield* inRanges(this.size, this.matrix.x.columnCost, (start, end) =>
      this.#dotEach(perMargin, dot, result, start, end),
    );
    return result;
  }

  /** The same for the weights `among` alone. */
  dotColumns(
    among: Uint32Array,
    perMargin: Float64Array,
    result: Float64Array = new Float64Array(among.length),
  ): Pausing<Float64Array> {
    const { columnCost } = this.matrix.x;
    return fillGradually(result, (a) => this.dotColumn(among[a], perMargin), columnCost);
  }
}
