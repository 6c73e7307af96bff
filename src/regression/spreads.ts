/**
 * How the columns of a matrix vary on some of its rows, which is what a fold or a resample is
 * standardised by. Sums over the rows that are left out are taken from sums over all, so that many
 * such sets cost one pass.
 *
 * A lasso cannot tell two columns apart that are multiples of each other on the rows fitted, and equally
 * penalised. Its weights are then not unique, and nor are its count of non-zeros and its predictions
 * for other rows. So such twins are found, by their covariances with noise, and only the first is used.
 */
import { isSparse, rowStart, type Matrix } from '../math/matrix.js';
import { columnMoments, countWeighted } from '../math/moments.js';
import {
  asStep,
  COST,
  eachGradually,
  once,
  repeatGradually,
  vectorOf,
  type Pausing,
} from '../math/pauses.js';
import { RandomStream } from '../math/random.js';
import type { ModelMatrix } from './model-matrix.js';

export interface Spreads {
  /** For each feature's column. It is exactly 0 for a constant. */
  readonly deviations: Float64Array;
  /** The sizes of each column's covariances with two columns of noise, or zeros if they are not known. */
  readonly marks: Float64Array;
  /** Whether some column varies too little, for its size, for f32 to follow. */
  readonly isFaint: boolean;
}

/**
 * For each feature's column, and then for a column of ones: the weighted sums of x, of x², and of x
 * times each column of noise.
 */
export type Sums = Float64Array;

/** A variance below this share of the squares that it comes from has lost too many digits. */
const CANCELLED = 1e-6;
const LEAST_SQUARES = 1e-200;

interface Weighing {
  readonly rowWeights: Float64Array;
  readonly noise: Float64Array;
}

function addEntry(sums: Sums, at: number, x: number, i: number, { rowWeights, noise }: Weighing) {
  const weighted = rowWeights[i] * x;
  sums[at] += weighted;
  sums[at + 1] += weighted * x;
  sums[at + 2] += weighted * noise[2 * i];
  sums[at + 3] += weighted * noise[2 * i + 1];
}

function addColumn(columns: Matrix, j: number, parts: Uint8Array, by: Weighing, sums: Sums): void {
  const { data } = columns;
  const indices = isSparse(columns) ? columns.indices : undefined;
  for (let start = rowStart(columns, j), k = start, end = rowStart(columns, j + 1); k < end; k++) {
    const i = indices ? indices[k] : k - start;
    addEntry(sums, 4 * parts[i], data[k], i, by);
  }
}

export class ColumnSums {
  readonly #matrix: ModelMatrix;
  readonly #noise: () => Pausing<Float64Array>;

  constructor(matrix: ModelMatrix) {
    const random = new RandomStream(1);
    this.#matrix = matrix;
    this.#noise = once(() => vectorOf(2 * matrix.x.shape[0], () => random.word() / 2 ** 31 - 1));
  }

  /** For each of `count` parts of the rows. By default there is one. */
  *byPart(
    rowWeights: Float64Array,
    parts: Uint8Array = new Uint8Array(rowWeights.length),
    count = 1,
  ): Pausing<Sums[]> {
    const { x, features } = this.#matrix;
    const by = { rowWeights, noise: yield* this.#noise() };
    const sums = Array.from({ length: count }, () => new Float64Array(4 * features.length + 4));
    const ofColumn = new Float64Array(4 * count);
    yield* repeatGradually(features.length, 4 * (x.columnCost + count), (j) => {
      addColumn(x.byColumn, j, parts, by, ofColumn);
      for (let at = 0; at < ofColumn.length; at++) {
        sums[at >> 2][4 * j + (at & 3)] = ofColumn[at];
        ofColumn[at] = 0;
      }
    });
    yield* eachGradually(parts, COST.call, (part, i) =>
      addEntry(sums[part], 4 * features.length, 1, i, by),
    );
    return sums;
  }

  /** For a few rows. */
  *ofRows(rowWeights: Float64Array, rows: readonly number[]): Pausing<Sums> {
    const { x, features } = this.#matrix;
    const by = { rowWeights, noise: yield* this.#noise() };
    const byRow = yield* x.form('row');
    const indices = isSparse(byRow) ? byRow.indices : undefined;
    const sums = new Float64Array(4 * features.length + 4);
    yield* eachGradually(rows, (4 * x.entries) / x.shape[0], (i) => {
      for (let start = rowStart(byRow, i), k = start, end = rowStart(byRow, i + 1); k < end; k++) {
        const j = indices ? indices[k] : k - start;
        if (j < features.length) {
          addEntry(sums, 4 * j, byRow.data[k], i, by);
        }
      }
      addEntry(sums, 4 * features.length, 1, i, by);
    });
    return sums;
  }

  /**
   * On the rows of `all` that are not among those of `held`. Columns whose sums cancel are worked out
   * from the weights of those rows, which add up to 1.
   */
  *spreads(
    all: Sums,
    held: Sums | undefined,
    weights: () => Pausing<Float64Array>,
  ): Pausing<Spreads> {
    const { x, features, hasIntercept } = this.#matrix;
    const ones = 4 * features.length;
    const total = all[ones] - (held?.[ones] ?? 0);
    const meanAt = (at: number) => (all[at] - (held ? held[at] : 0)) / total;
    const [first, second] = [2, 3].map((which) => (hasIntercept ? meanAt(ones + which) : 0));
    const deviations = new Float64Array(features.length);
    const marks = new Float64Array(2 * features.length);
    const cancelled: number[] = [];
    yield* repeatGradually(features.length, COST.call, (j) => {
      const mean = meanAt(4 * j);
      const variance = meanAt(4 * j + 1) - mean * mean;
      const least = CANCELLED * Math.max(LEAST_SQUARES, all[4 * j + 1] / total);
      if (variance > least && variance < Infinity && total > CANCELLED * all[ones]) {
        deviations[j] = Math.sqrt(variance);
        marks[2 * j] = Math.abs(meanAt(4 * j + 2) - mean * first);
        marks[2 * j + 1] = Math.abs(meanAt(4 * j + 3) - mean * second);
      } else {
        cancelled.push(j);
      }
    });
    let isFaint = false;
    if (cancelled.length > 0) {
      const rowWeights = yield* weights();
      const weighted = countWeighted(rowWeights);
      yield* eachGradually(cancelled, 8 * x.columnCost, (j) => {
        const { mean, deviation } = columnMoments(x.byColumn, j, rowWeights, weighted);
        deviations[j] = deviation;
        isFaint ||= deviation > 0 && deviation < Math.sqrt(CANCELLED) * Math.abs(mean);
      });
    }
    return { deviations, marks, isFaint };
  }

  /** Under weights that add up to 1. */
  *spreadsUnder(rowWeights: Float64Array): Pausing<Spreads> {
    const [all] = yield* this.byPart(rowWeights);
    return yield* this.spreads(
      all,
      undefined,
      asStep(() => rowWeights),
    );
  }
}

/** The columns that have an earlier twin, among those that have a lasso's penalty `l1` and no other. */
export function* laterTwins({ marks }: Spreads, l1: (column: number) => number): Pausing<number[]> {
  const count = marks.length / 2;
  // Twins agree in both marks to the precision of f32, and other columns once in 10¹⁴ pairs.
  const keys = new Float32Array(marks.length);
  const bits = new Uint32Array(keys.buffer);
  const mask = 2 ** Math.ceil(Math.log2(2 * count + 1)) - 1;
  const table = new Int32Array(mask + 1).fill(-1);
  const twins: number[] = [];
  yield* repeatGradually(count, 2 * COST.call, (j) => {
    const penalty = l1(j);
    const key = (keys[2 * j] = marks[2 * j] / penalty);
    keys[2 * j + 1] = marks[2 * j + 1] / penalty;
    if (!(key > 1e-30 && key < 1e30)) {
      return;
    }
    let slot = (bits[2 * j] ^ bits[2 * j + 1]) & mask;
    for (let k = table[slot]; k >= 0; k = table[(slot = (slot + 1) & mask)]) {
      if (keys[2 * k] === keys[2 * j] && keys[2 * k + 1] === keys[2 * j + 1]) {
        twins.push(j);
        return;
      }
    }
    table[slot] = j;
  });
  return twins;
}
