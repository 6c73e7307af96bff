/**
 * How the columns of a matrix vary on some of its rows, which is what a fold or a resample is
 * standardised by. Sums over the rows that are left out are taken from sums over all, so that many
 * such sets cost one pass.
 */
import { isSparse, rowStart, type SparseMatrix } from '../math/matrix.js';
import { columnMoments, countWeighted } from '../math/moments.js';
import {
  asStep,
  COST,
  eachGradually,
  once,
  repeatGradually,
  vectorOf,
  type Pausing,
  type ResultOf,
} from '../math/pauses.js';
import { RandomStream } from '../math/random.js';
import { partStarts } from '../math/vector.js';
import type { ModelMatrix } from './model-matrix.js';

export interface Spreads {
  /** For each feature's column. A constant's deviation is exactly 0. */
  readonly means: Float64Array;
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

/** The rows in the order of their parts, each with its weight and its weighted noise. */
function* sortByPart({ rowWeights, noise }: Weighing, parts: Uint8Array, count: number) {
  const sizes = new Array<number>(count).fill(0);
  yield* eachGradually(parts, COST.call, (part) => sizes[part]++);
  const starts = partStarts(sizes);
  const next = starts.slice();
  const [rows, factors] = [new Uint32Array(parts.length), new Float64Array(3 * parts.length)];
  yield* eachGradually(parts, COST.call, (part, i) => {
    const at = next[part]++;
    rows[at] = i;
    factors[3 * at] = rowWeights[i];
    factors[3 * at + 1] = rowWeights[i] * noise[2 * i];
    factors[3 * at + 2] = rowWeights[i] * noise[2 * i + 1];
  });
  return { starts, rows, factors };
}

/** Taking a part's rows together keeps its sums in registers. */
function sumFullColumn(
  data: Float64Array,
  first: number,
  j: number,
  sorted: ResultOf<typeof sortByPart>,
  sums: Sums[],
): void {
  const { starts, rows, factors } = sorted;
  for (let part = 0; part < sums.length; part++) {
    let plain = 0;
    let squares = 0;
    let firstMark = 0;
    let secondMark = 0;
    for (let at = starts[part], end = starts[part + 1]; at < end; at++) {
      const x = data[first + rows[at]];
      const weighted = factors[3 * at] * x;
      plain += weighted;
      squares += weighted * x;
      firstMark += factors[3 * at + 1] * x;
      secondMark += factors[3 * at + 2] * x;
    }
    const ofPart = sums[part];
    ofPart[4 * j] = plain;
    ofPart[4 * j + 1] = squares;
    ofPart[4 * j + 2] = firstMark;
    ofPart[4 * j + 3] = secondMark;
  }
}

function sumSparseColumn(
  { data, indices, indptr }: SparseMatrix,
  j: number,
  parts: Uint8Array,
  by: Weighing,
  sums: Sums[],
): void {
  for (let k = indptr[j]; k < indptr[j + 1]; k++) {
    addEntry(sums[parts[indices[k]]], 4 * j, data[k], indices[k], by);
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
    const columns = x.byColumn;
    const cost = 4 * (x.columnCost + count);
    if (isSparse(columns)) {
      yield* repeatGradually(features.length, cost, (j) =>
        sumSparseColumn(columns, j, parts, by, sums),
      );
    } else {
      const sorted = yield* sortByPart(by, parts, count);
      yield* repeatGradually(features.length, cost, (j) =>
        sumFullColumn(columns.data, j * parts.length, j, sorted, sums),
      );
    }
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
    const means = new Float64Array(features.length);
    const deviations = new Float64Array(features.length);
    const marks = new Float64Array(2 * features.length);
    const cancelled: number[] = [];
    yield* repeatGradually(features.length, COST.call, (j) => {
      const mean = (means[j] = meanAt(4 * j));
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
        [means[j], deviations[j]] = [mean, deviation];
        isFaint ||= deviation > 0 && deviation < Math.sqrt(CANCELLED) * Math.abs(mean);
      });
    }
    return { means, deviations, marks, isFaint };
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
