/**
 * Least squares depends on its rows only through their means and cross-products. So a tall problem is
 * replaced by one with two rows more than it has features, which has the same loss at all weights. The
 * solver and its certificate then cost as little as glmnet's covariance updates, for every penalty.
 * Folds add up the cross-products of the other folds, and so the data are multiplied only once.
 */
import type { Engine } from '../engine/engine.js';
import { factorGradually } from '../math/cholesky.js';
import { crossProducts, type CrossProducts } from '../math/cross-products.js';
import { findGradually, mapPausing, repeatGradually, type Pausing } from '../math/pauses.js';
import { dot, range, scatter, sum } from '../math/vector.js';
import type { Folds } from './folds.js';
import type { Settings } from './follower.js';
import type { Rows } from './losses/loss.js';
import { withColumns, type ModelMatrix } from './model-matrix.js';
import type { Point } from './point.js';
import type { Problem } from './problem.js';
import { equalRowWeights } from './row-weights.js';

/** With fewer rows for each feature, or fewer fits, making the small problem costs more than it saves. */
const LEAST = { rowsPerFeature: 3, entries: 20_000, fits: 10 };
const MOST = { features: 1500, storedProducts: 2 ** 24 };
/** The small problem is dense. For a sparse one, its entries and the cost of its factor, for each stored entry. */
const MOST_PER_ENTRY = { square: 2, cube: 400 };
/** Cross-products square the condition number, so nearly dependent columns and tight gaps need the rows. */
const LEAST_PIVOT = 1e-6;
const LEAST_TOLERANCE = 1e-10;
/** A column depends exactly on others if all its correlations are theirs to this much, which is rounding. */
const ROUNDING = 1e-12;

/** Whether `fits` fits of a problem should be compressed, if its rows come in so many `parts`. */
function isCompressible(
  { engine, solver, tolerances }: Settings & { readonly engine: Engine },
  { loss, matrix, rows }: Problem,
  fits: number,
  parts: number,
): boolean {
  const [count, size] = matrix.x.shape;
  const { square, cube } = MOST_PER_ENTRY;
  const suitsSparse = size ** 2 <= matrix.x.entries * Math.min(square, cube / size);
  const isOnHost = engine.backend === 'cpu' || (engine.backend === 'auto' && !engine.verify);
  return (
    isOnHost &&
    solver.isHostBound === true &&
    loss.simd === 'squares' &&
    !rows.offsets &&
    (!matrix.x.isSparse || suitsSparse) &&
    fits >= LEAST.fits &&
    count >= LEAST.rowsPerFeature * size &&
    matrix.x.entries >= LEAST.entries &&
    size <= MOST.features &&
    parts * size ** 2 <= MOST.storedProducts &&
    tolerances['duality-gap'] >= LEAST_TOLERANCE &&
    matrix.norms.every((norm) => norm > 1e-100 && norm < 1e100)
  );
}

/** The rows that have weight, in each fold or else in one part. */
function rowsByPart(rowWeights: Float64Array, folds?: Folds): Uint32Array[] {
  const sizes = new Uint32Array(folds?.count ?? 1);
  for (let i = 0; i < rowWeights.length; i++) {
    sizes[folds ? folds.foldOf[i] : 0] += rowWeights[i] > 0 ? 1 : 0;
  }
  const parts = Array.from(sizes, (size) => new Uint32Array(size));
  for (let i = rowWeights.length - 1; i >= 0; i--) {
    const part = folds ? folds.foldOf[i] : 0;
    if (rowWeights[i] > 0) {
      parts[part][--sizes[part]] = i;
    }
  }
  return parts;
}

/**
 * Those of the features and then the labels, for each fold or else for all rows. Undefined unless `fits`
 * fits should be compressed; or if a fold has no weight, or they cannot be had exactly enough.
 */
export function* crossProductsOf(
  settings: Settings & { readonly engine: Engine },
  problem: Problem,
  fits: number,
  folds?: Folds,
): Pausing<CrossProducts[] | undefined> {
  if (!isCompressible(settings, problem, fits, folds?.count ?? 1)) {
    return undefined;
  }
  const { x, features } = problem.matrix;
  const { labels, rowWeights } = problem.rows;
  const parts = rowsByPart(rowWeights, folds);
  if (parts.some(({ length }) => length === 0)) {
    return undefined;
  }
  const sample = { x, features: features.length, labels, rowWeights };
  const all = yield* mapPausing(parts, (part) => crossProducts(sample, part));
  return all.every((part) => part !== undefined) ? all : undefined;
}

/** Whether a factor that has left column j out gives its products with all later ones nonetheless. */
function isReproduced(products: Float64Array, factor: Float64Array, size: number, j: number) {
  const rowOf = (i: number) => factor.subarray(i * size, i * size + j);
  const rootOf = (i: number) => Math.sqrt(products[i * (size + 1)]);
  for (let i = j; i < size; i++) {
    const residual = products[i * size + j] - dot(rowOf(i), rowOf(j));
    if (!(Math.abs(residual) <= ROUNDING * rootOf(i) * rootOf(j))) {
      return false;
    }
  }
  return true;
}

/**
 * One column of the small problem, from its row of the Cholesky factor. A reflection turns the factor's
 * rows into one more, whose mean is 0, so that the intercept keeps its column of ones.
 */
function reflect(factorRow: Float64Array, mean: number, scale: number, column: Float64Array): void {
  const root = Math.sqrt(column.length);
  const total = scale * sum(factorRow);
  column.fill(mean - total / (root - 1));
  column[column.length - 1] = mean + total;
  for (let i = 0; i < factorRow.length; i++) {
    column[i] += root * scale * factorRow[i];
  }
}

/**
 * The features by rising deviation, and then the labels. Of a set that adds up to a constant, the factor
 * then leaves out the largest, which the others give with the least rounding.
 */
function factoringOrder({ scales }: ModelMatrix, products: Float64Array): Uint32Array {
  const order = range(scales.length + 1);
  const deviations = scales.map((scale, j) => scale * Math.sqrt(products[j * (order.length + 1)]));
  order.subarray(0, -1).sort((a, b) => deviations[a] - deviations[b] || a - b);
  return order;
}

function reorder(products: Float64Array, order: Uint32Array): Float64Array {
  const size = order.length;
  const result = new Float64Array(products.length);
  for (let a = 0; a < size; a++) {
    for (let b = 0; b <= a; b++) {
      const i = order[a];
      const j = order[b];
      result[a * size + b] = products[i > j ? i * size + j : j * size + i];
    }
  }
  return result;
}

/** Rows with these cross-products, laid out as `matrix` is. Undefined if its columns are nearly, but not exactly, dependent. */
export function* compress(
  matrix: ModelMatrix,
  { weight, means, products: given }: CrossProducts,
): Pausing<{ matrix: ModelMatrix; rows: Rows } | undefined> {
  const size = means.length;
  const count = size + 1;
  const order = factoringOrder(matrix, given);
  const products = reorder(given, order);
  const factor = yield* factorGradually(products.slice(), size, ROUNDING);
  const isUnsound = (j: number) => {
    const at = j * (size + 1);
    if (factor[at] < Infinity) {
      return j < size - 1 && factor[at] ** 2 < LEAST_PIVOT * products[at];
    }
    // An infinite pivot marks a constant, a column that depends on others, or labels that are fitted exactly.
    factor[at] = 0;
    return products[at] !== 0 && !isReproduced(products, factor, size, j);
  };
  if ((yield* findGradually(size, size * size, isUnsound)) >= 0) {
    return undefined;
  }
  const data = new Float64Array(size * count);
  const columnAt = (j: number) => data.subarray(j * count, (j + 1) * count);
  yield* repeatGradually(size, 4 * size, (j) =>
    reflect(
      factor.subarray(j * size, j * size + j + 1),
      means[order[j]],
      weight ** -0.5,
      columnAt(order[j]),
    ),
  );
  const labels = columnAt(size - 1).slice();
  columnAt(size - 1).fill(1);
  const width = matrix.x.shape[1];
  return {
    matrix: yield* withColumns(matrix, {
      shape: [width, count],
      data: data.subarray(0, width * count),
    }),
    rows: { labels, rowWeights: equalRowWeights(count) },
  };
}

/** Σ products[a, b]·weights[b] over b < a. Two sums let the additions overlap. */
function dotBelow(products: Float64Array, a: number, weights: Float64Array): number {
  const row = a * weights.length;
  let total = a % 2 ? products[row] * weights[0] : 0;
  let other = 0;
  for (let b = a % 2; b < a; b += 2) {
    total += products[row + b] * weights[b];
    other += products[row + b + 1] * weights[b + 1];
  }
  return total + other;
}

/** The mean loss at a point, on rows that have these cross-products. */
export function lossOn({ weight, means, products }: CrossProducts, point: Point): number {
  const size = means.length;
  const weights = scatter(point.weights, point.problem.coordinates, new Float64Array(size));
  // The intercept has the place that the labels have among the cross-products.
  const intercept = weights[size - 1];
  weights[size - 1] = -1;
  let squares = 0;
  for (let a = 0; a < size; a++) {
    if (weights[a] !== 0) {
      const diagonal = products[a * (size + 1)] * weights[a];
      squares += weights[a] * (2 * dotBelow(products, a, weights) + diagonal);
    }
  }
  return (Math.max(0, squares) / weight + (intercept + dot(weights, means)) ** 2) / 2;
}
