/** The weighted means and centred cross-products of some columns and then of labels, over some of their rows. */
import { denseGram } from './dense-gram.js';
import { isSparse, type SparseMatrix } from './matrix.js';
import { inRanges, type Pausing } from './pauses.js';
import { addRow } from './products.js';
import type { TwoWayMatrix } from './two-way-matrix.js';
import { addScaled, difference, gather, range, sum } from './vector.js';

export interface CrossProducts {
  /** That of all the rows. */
  readonly weight: number;
  readonly means: Float64Array;
  /** Σ weight·(a − mean)·(b − mean), in the lower triangle. For a constant column they are exactly 0. */
  readonly products: Float64Array;
}

export interface Sample {
  readonly x: TwoWayMatrix;
  /** How many of its columns are used, from the first. */
  readonly features: number;
  readonly labels: Float64Array;
  readonly rowWeights: Float64Array;
}

/** Sums are taken about some origin. A centred one must be this share of what it comes from. */
const LEAST_SHARE = { dense: 1 / 64, sparse: 1e-4 };

/** From the Gram matrix of the columns less their `origins`, and then of a column of ones. */
function centre(gram: Float64Array, origins: Float64Array, leastShare: number) {
  const size = origins.length;
  const sums = gram.subarray(size * (size + 1));
  const weight = sums[size];
  const products = new Float64Array(size * size);
  const cancelled = [];
  for (let a = 0; a < size; a++) {
    const shift = sums[a] / weight;
    for (let b = 0; b <= a; b++) {
      products[a * size + b] = gram[a * (size + 1) + b] - shift * sums[b];
    }
    if (products[a * size + a] < leastShare * gram[a * (size + 2)]) {
      cancelled.push(a);
    }
  }
  const means = origins.map((origin, a) => origin + sums[a] / weight);
  return { weight, means, products, cancelled };
}

/** One of its own values, so that a constant's is exact, and seldom one that is far out. */
function medianOfThree(column: Float64Array, rows: Uint32Array): number {
  const places = Uint32Array.of(rows[0], rows[rows.length >> 1], rows[rows.length - 1]);
  return gather(column, places).sort()[1];
}

function pack(
  column: Float64Array,
  origin: number,
  rows: Uint32Array,
  first: number,
  end: number,
  block: Float64Array,
  at: number,
): void {
  for (let a = first; a < end; a++, at++) {
    block[at] = column[rows[a]] - origin;
  }
}

function* ofDense({ x, features, labels, rowWeights }: Sample, rows: Uint32Array) {
  const [count] = x.shape;
  const { data } = x.byColumn;
  const columns = Array.from(range(features), (j) => data.subarray(j * count, (j + 1) * count));
  columns.push(labels);
  const weights = gather(rowWeights, rows);
  const about = (origins: Float64Array) =>
    denseGram(features + 2, weights, (j, first, end, block, at) =>
      j > features
        ? block.fill(1, at, at + end - first)
        : pack(columns[j], origins[j], rows, first, end, block, at),
    );
  const origins = Float64Array.from(columns, (column) => medianOfThree(column, rows));
  const rough = centre(yield* about(origins), origins, LEAST_SHARE.dense);
  return rough.cancelled.length > 0 ? centre(yield* about(rough.means), rough.means, 0) : rough;
}

function addSparseRows(
  { features, labels, rowWeights }: Sample,
  { data, indices, indptr }: SparseMatrix,
  rows: Uint32Array,
  origin: number,
  gram: Float64Array,
): void {
  const pitch = features + 2;
  const [ofLabels, ofOnes] = [features * pitch, (features + 1) * pitch];
  for (let a = 0; a < rows.length; a++) {
    const i = rows[a];
    const weight = rowWeights[i];
    const label = labels[i] - origin;
    const start = indptr[i];
    for (let k = start, end = indptr[i + 1]; k < end && indices[k] < features; k++) {
      const j = indices[k];
      const scale = weight * data[k];
      for (let l = start, row = j * pitch; l <= k; l++) {
        gram[row + indices[l]] += scale * data[l];
      }
      gram[ofLabels + j] += scale * label;
      gram[ofOnes + j] += scale;
    }
    gram[ofLabels + features] += weight * label * label;
    gram[ofOnes + features] += weight * label;
    gram[ofOnes + features + 1] += weight;
  }
}

/** Sparse columns cannot be shifted, so one that varies too little for its size must be a constant. */
function* ofSparse(sample: Sample, byRow: SparseMatrix, rows: Uint32Array) {
  const { x, features, labels } = sample;
  const size = features + 1;
  const origins = new Float64Array(size).fill(medianOfThree(labels, rows), features);
  const gram = new Float64Array((size + 1) ** 2);
  const ofBlock = new Float64Array(gram.length);
  const rowCost = (4 + x.entries / x.shape[0]) ** 2;
  // The errors of like terms all go one way, so they are added in blocks, each dearer than adding it up.
  const block = Math.ceil(Math.max(Math.sqrt(rows.length), (2 * gram.length) / rowCost));
  for (let first = 0; first < rows.length; first += block) {
    const some = rows.subarray(first, first + block);
    yield* inRanges(some.length, rowCost, (start, end) =>
      addSparseRows(sample, byRow, some.subarray(start, end), origins[features], ofBlock),
    );
    addScaled(gram, 1, ofBlock);
    ofBlock.fill(0);
  }
  const result = centre(gram, origins, LEAST_SHARE.sparse);
  for (const j of result.cancelled) {
    const column = new Float64Array(labels.length);
    if (j < features) {
      addRow(x.byColumn, j, 1, column);
    }
    const values = gather(column, rows);
    if (j === features || values.some((value) => value !== values[0])) {
      return undefined;
    }
    result.means[j] = values[0];
    for (let a = 0; a < size; a++) {
      result.products[Math.max(a, j) * size + Math.min(a, j)] = 0;
    }
    yield;
  }
  return result;
}

/** `rows` must all have weight. Undefined if the sums would lose too many digits. */
export function* crossProducts(
  sample: Sample,
  rows: Uint32Array,
): Pausing<CrossProducts | undefined> {
  const form = yield* sample.x.form(sample.x.isSparse ? 'row' : 'column');
  return isSparse(form) ? yield* ofSparse(sample, form, rows) : yield* ofDense(sample, rows);
}

/** `shifts` lead from the pooled means to the part's. The range is of rows of the result. */
function addPart(
  total: Float64Array,
  { weight, products }: CrossProducts,
  shifts: Float64Array,
  start: number,
  end: number,
): void {
  for (let a = start; a < end; a++) {
    const scale = weight * shifts[a];
    for (let b = 0, at = a * shifts.length; b <= a; b++, at++) {
      total[at] += products[at] + scale * shifts[b];
    }
  }
}

/** Those of the rows of all the parts together. Nothing is subtracted, so nothing cancels. */
export function* poolCrossProducts(parts: readonly CrossProducts[]): Pausing<CrossProducts> {
  if (parts.length === 1) {
    return parts[0];
  }
  const weight = sum(Float64Array.from(parts, (part) => part.weight));
  const means = parts[0].means.map(
    (first, a) =>
      first +
      parts.reduce((total, part) => total + part.weight * (part.means[a] - first), 0) / weight,
  );
  const products = new Float64Array(means.length ** 2);
  for (const part of parts) {
    const shifts = difference(part.means, means);
    yield* inRanges(means.length, means.length, (start, end) =>
      addPart(products, part, shifts, start, end),
    );
  }
  return { weight, means, products };
}
