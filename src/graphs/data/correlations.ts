/** The correlations of columns with missing values, in two passes over the data. */
import { factorGradually, isFullRank } from '../../math/cholesky.js';
import { denseGram, type ColumnCopier } from '../../math/dense-gram.js';
import { copyGradually, COST, mapGradually, repeatGradually } from '../../math/pauses.js';
import type { Pausing } from '../../math/pauses.js';
import { mean, sum } from '../../math/vector.js';
import type { DataNode } from './column-reader.js';
import { rescaled } from './moments.js';

export interface Correlations {
  readonly size: number;
  /** The number of rows, by their counts. */
  readonly rows: number;
  readonly means: Float64Array;
  /** With divisor n. One that is 0 goes with a row of the identity. */
  readonly deviations: Float64Array;
  readonly matrix: Float64Array;
}

function sharesOf(counts: Float64Array, total: number): Float64Array {
  const shares = new Float64Array(counts.length);
  for (let i = 0; i < counts.length; i++) {
    shares[i] = counts[i] / total;
  }
  return shares;
}

/** A column's mean and its share of the weight, over the rows that have a value, and whether any that counts has none. */
function centreOf(column: Float64Array, weights: Float64Array) {
  // Measuring from a value that counts makes a constant's mean exact.
  let start = 0;
  while (start < column.length - 1 && (weights[start] === 0 || Number.isNaN(column[start]))) {
    start++;
  }
  const first = column[start];
  let total = 0;
  let share = 0;
  let lost = 0;
  for (let i = 0; i < column.length; i++) {
    if (Number.isNaN(column[i])) {
      lost += weights[i];
    } else {
      total += weights[i] * (column[i] - first);
      share += weights[i];
    }
  }
  return { mean: share > 0 ? first + total / share : 0, share, hasGaps: lost > 0 };
}

/** It gives the distance from the mean, where a missing value stands. */
function copyCentred(columns: Float64Array[], means: Float64Array): ColumnCopier {
  return (j, first, end, block, at) => {
    const column = columns[j];
    const centre = means[j];
    for (let i = first; i < end; i++, at++) {
      block[at] = Number.isNaN(column[i]) ? 0 : column[i] - centre;
    }
  };
}

/** It gives 1 for a value, and 0 for a gap. */
function copyPresence(columns: Float64Array[]): ColumnCopier {
  return (j, first, end, block, at) => {
    const column = columns[j];
    for (let i = first; i < end; i++, at++) {
      block[at] = Number.isNaN(column[i]) ? 0 : 1;
    }
  };
}

/** Overwrites the lower triangle of some products with the whole square of their ratios, which has a diagonal of ones. */
function* dividedBy(
  products: Float64Array,
  size: number,
  divisorOf: (a: number, b: number) => number,
) {
  yield* repeatGradually(size, COST.call * size, (a) => {
    for (let b = 0, at = a * size; b < a; b++, at++) {
      const divisor = divisorOf(a, b);
      products[at] = products[b * size + a] = divisor > 0 ? products[at] / divisor : 0;
    }
    products[a * (size + 1)] = 1;
  });
  return products;
}

/**
 * Each entry comes from the rows that have both columns. If those do not make a positive definite
 * matrix, missing values stand at their means, which always do.
 */
export function* correlate(
  nodes: readonly DataNode[],
  counts: Float64Array,
): Pausing<Correlations> {
  const columns = nodes.map((node) => node.columns[0]);
  const [size, rows] = [columns.length, sum(counts)];
  const weights = sharesOf(counts, rows);
  const centres = yield* mapGradually(columns, 4 * counts.length, (column) =>
    centreOf(column, weights),
  );
  const means = Float64Array.from(centres, (centre) => centre.mean);
  const products = yield* denseGram(size, weights, copyCentred(columns, means));
  const deviations = Float64Array.from(centres, ({ share }, j) =>
    share > 0 ? Math.sqrt(products[j * (size + 1)] / share) : 0,
  );
  let matrix = yield* dividedBy(products, size, (a, b) => deviations[a] * deviations[b]);
  if (centres.some(({ hasGaps }) => hasGaps)) {
    const shares = yield* denseGram(size, weights, copyPresence(columns));
    const pairwise = yield* dividedBy(
      yield* copyGradually(matrix),
      size,
      (a, b) => shares[a * size + b],
    );
    matrix = isFullRank(yield* factorGradually(yield* copyGradually(pairwise), size))
      ? pairwise
      : matrix;
  }
  return { size, rows, matrix, means, deviations };
}

/** The covariances once each column is divided by its deviation or, if they must share a scale, by the mean of those. */
export function* scaledCovariances({ matrix, deviations }: Correlations, shareScale: boolean) {
  const sds = deviations.map((sd) => sd || 1);
  const scales = shareScale ? sds.map(() => mean(sds)) : sds;
  const ratios = sds.map((sd, j) => sd / scales[j]);
  return { scales, matrix: yield* rescaled(matrix, ratios) };
}
