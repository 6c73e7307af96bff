/**
 * Least squares depends on its rows only through their means and cross-products. So a tall problem is
 * replaced by one with two rows more than it has features, which has the same loss at all weights. The
 * solver and its certificate then cost as little as glmnet's covariance updates, for every penalty.
 * Folds add up the cross-products of the other folds, and so the data are multiplied only once.
 */
import type { Engine } from '../engine/engine.js';
import { crossProducts, type CrossProducts } from '../kernels/lasso/cross-products.js';
import { LassoWorkspace, OutOfRoom } from '../kernels/lasso/workspace.js';
import { factorGradually } from '../math/cholesky.js';
import { COST, eachGradually, mapPausing, repeatGradually, type Pausing } from '../math/pauses.js';
import { sum } from '../math/vector.js';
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
/** Cross-products square the condition number, so nearly dependent columns and tight gaps need the rows. */
const LEAST_PIVOT = 1e-6;
const LEAST_TOLERANCE = 1e-10;

/** Whether `fits` fits of a problem should be compressed, if its rows come in so many `parts`. */
export function isCompressible(
  { engine, solver, tolerances }: Settings & { readonly engine: Engine },
  { loss, matrix, rows }: Problem,
  fits: number,
  parts = 1,
): boolean {
  const [count, size] = matrix.x.shape;
  const isOnHost = engine.backend === 'cpu' || (engine.backend === 'auto' && !engine.verify);
  return (
    isOnHost &&
    solver.isHostBound === true &&
    loss.simd === 'squares' &&
    !rows.offsets &&
    !matrix.x.isSparse &&
    fits >= LEAST.fits &&
    count >= LEAST.rowsPerFeature * size &&
    matrix.x.entries >= LEAST.entries &&
    size <= MOST.features &&
    parts * size ** 2 <= MOST.storedProducts &&
    tolerances['duality-gap'] >= LEAST_TOLERANCE &&
    matrix.norms.every((norm) => norm > 1e-100 && norm < 1e100)
  );
}

/**
 * Those of the features and then the labels, for each fold or else for all rows. Undefined without
 * WebAssembly, or if a fold has no weight.
 */
export function* crossProductsOf(
  { matrix, rows }: Problem,
  folds?: Folds,
): Pausing<CrossProducts[] | undefined> {
  const count = rows.labels.length;
  const parts = Array.from({ length: folds?.count ?? 1 }, (): number[] => []);
  yield* eachGradually(
    rows.rowWeights,
    COST.call,
    (weight, i) => weight > 0 && parts[folds?.foldOf[i] ?? 0].push(i),
  );
  if (parts.some(({ length }) => length === 0)) {
    return undefined;
  }
  const { data } = matrix.x.byColumn;
  const columns = [
    ...matrix.features.map((_, j) => data.subarray(j * count, (j + 1) * count)),
    rows.labels,
  ];
  const space = new LassoWorkspace();
  try {
    return yield* mapPausing(parts, (part) =>
      crossProducts(space, columns, rows.rowWeights, Uint32Array.from(part)),
    );
  } catch (error) {
    if (error instanceof OutOfRoom) {
      return undefined;
    }
    throw error;
  } finally {
    space.destroy();
  }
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

/** Rows with these cross-products, laid out as `matrix` is. Undefined if its columns are nearly dependent. */
export function* compress(
  matrix: ModelMatrix,
  { weight, means, products }: CrossProducts,
): Pausing<{ matrix: ModelMatrix; rows: Rows } | undefined> {
  const size = means.length;
  const count = size + 1;
  const factor = yield* factorGradually(products.slice(), size);
  for (let j = 0, at = 0; j < size; j++, at += size + 1) {
    // The pivot of a constant, or of labels that are fitted exactly, is marked as infinite.
    factor[at] = factor[at] < Infinity ? factor[at] : 0;
    if (j < size - 1 && !(factor[at] ** 2 >= LEAST_PIVOT * products[at])) {
      return undefined;
    }
  }
  const data = new Float64Array(size * count);
  const columnAt = (j: number) => data.subarray(j * count, (j + 1) * count);
  yield* repeatGradually(size, 4 * size, (j) =>
    reflect(factor.subarray(j * size, j * size + j + 1), means[j], weight ** -0.5, columnAt(j)),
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

/** The mean loss at a point, on rows that have these cross-products. */
export function lossOn({ weight, means, products }: CrossProducts, point: Point): number {
  const size = means.length;
  const { coordinates, values } = point.nonZeros();
  // The intercept has the place that the labels have among the cross-products.
  const hasIntercept = coordinates.at(-1) === size - 1;
  const used = coordinates.length - Number(hasIntercept);
  const ofLabels = (size - 1) * size;
  let bias = (hasIntercept ? values[used] : 0) - means[size - 1];
  let squares = products[ofLabels + size - 1];
  for (let a = 0; a < used; a++) {
    const row = coordinates[a] * size;
    let cross = -products[ofLabels + coordinates[a]];
    for (let b = 0; b < a; b++) {
      cross += products[row + coordinates[b]] * values[b];
    }
    squares += values[a] * (2 * cross + products[row + coordinates[a]] * values[a]);
    bias += values[a] * means[coordinates[a]];
  }
  return (Math.max(0, squares) / weight + bias ** 2) / 2;
}
