/**
 * The matrix that solvers see: the features that vary, standardised, then a column of ones.
 *
 * With a free intercept, centring a column changes no fit, only how well conditioned it is. So a
 * column is centred only if every entry is stored anyway, and a sparse matrix stays sparse.
 */
import { InputError } from '../core/errors.js';
import {
  inFasterForm,
  isSparse,
  rowCost,
  rowStart,
  transposeGradually,
  type Matrix,
  type SparseMatrix,
} from '../math/matrix.js';
import {
  COST,
  eachGradually,
  fillGradually,
  keepGradually,
  mapGradually,
  repeatGradually,
  vectorOf,
  type Pausing,
} from '../math/pauses.js';
import { sortGradually } from '../math/sort.js';
import { TwoWayMatrix } from '../math/two-way-matrix.js';
import { countUpTo, range } from '../math/vector.js';

export interface ModelMatrix {
  readonly x: TwoWayMatrix;
  /** Each column's Euclidean norm. */
  readonly norms: Float64Array;
  /** For each column but the intercept's: its feature, and how that was shifted and scaled. */
  readonly features: readonly number[];
  readonly centres: Float64Array;
  readonly scales: Float64Array;
  readonly hasIntercept: boolean;
}

/** The same as plain data, which can be posted to a worker. `columns` has a row for each column. */
export type StoredMatrix = Omit<ModelMatrix, 'x'> & { readonly columns: Matrix };

/** The thread that stored a matrix gets it back, and with it a transpose that it may have made. */
const originals = /* @__PURE__ */ new WeakMap<Matrix, TwoWayMatrix>();

export function storeMatrix({ x, ...layout }: ModelMatrix): StoredMatrix {
  originals.set(x.byColumn, x);
  return { ...layout, columns: x.byColumn };
}

export function restoreMatrix({ columns, ...layout }: StoredMatrix): ModelMatrix {
  return { ...layout, x: originals.get(columns) ?? new TwoWayMatrix(columns, 'column') };
}

export interface ModelMatrixOptions {
  /** They add up to 1. Rows without weight do not count towards means and variances. */
  readonly rowWeights: Float64Array;
  readonly standardize: boolean;
  readonly intercept: boolean;
  /** The features to use, in the order wanted. Default: all. */
  readonly order?: Uint32Array;
}

export interface Moments {
  readonly mean: number;
  /** With divisor n, and exactly 0 for a constant. */
  readonly deviation: number;
}

/** The weighted moments of one row of `columns`. `weighted` is the number of rows with weight. */
export function columnMoments(
  columns: Matrix,
  column: number,
  rowWeights: Float64Array,
  weighted: number,
): Moments {
  const { data } = columns;
  const indices = isSparse(columns) ? columns.indices : undefined;
  const start = rowStart(columns, column);
  const end = rowStart(columns, column + 1);
  let mean = 0;
  let stored = 0;
  let storedWeight = 0;
  let low = Infinity;
  let high = -Infinity;
  for (let k = start; k < end; k++) {
    const weight = rowWeights[indices ? indices[k] : k - start];
    if (weight > 0) {
      mean += weight * data[k];
      stored++;
      storedWeight += weight;
      low = data[k] < low ? data[k] : low;
      high = data[k] > high ? data[k] : high;
    }
  }
  const hasZeros = stored < weighted;
  const span = hasZeros ? Math.max(high, 0) - Math.min(low, 0) : high - low;
  if (span === 0) {
    return { mean, deviation: 0 };
  }
  // In units of the span, no square can overflow or vanish.
  let variance = hasZeros ? Math.max(0, 1 - storedWeight) * (mean / span) ** 2 : 0;
  for (let k = start; k < end; k++) {
    const offset = (data[k] - mean) / span;
    variance += rowWeights[indices ? indices[k] : k - start] * offset * offset;
  }
  return { mean, deviation: span * Math.sqrt(variance) };
}

export function countWeighted(rowWeights: Float64Array): number {
  let count = 0;
  for (let i = 0; i < rowWeights.length; i++) {
    count += Number(rowWeights[i] > 0);
  }
  return count;
}

/** The deviation of each feature's column under other weights. */
export function columnDeviations({ x, features }: ModelMatrix, rowWeights: Float64Array) {
  const weighted = countWeighted(rowWeights);
  const deviationOf = (j: number) => columnMoments(x.byColumn, j, rowWeights, weighted).deviation;
  return vectorOf(features.length, deviationOf, 8 * x.columnCost);
}

function standardise(
  from: Float64Array,
  start: number,
  end: number,
  centre: number,
  scale: number,
  to: Float64Array,
  at: number,
): void {
  for (let k = start, shift = at - start; k < end; k++) {
    to[k + shift] = (from[k] - centre) / scale;
  }
}

/** The chosen rows of `source`, shifted and scaled, and then a row of ones if wanted. */
function* assemble(source: Matrix, layout: Omit<ModelMatrix, 'x' | 'norms'>): Pausing<ModelMatrix> {
  const { features, centres, scales, hasIntercept } = layout;
  const rows = source.shape[1];
  const count = features.length + Number(hasIntercept);
  const indptr = new Uint32Array(count + 1);
  yield* repeatGradually(count, COST.call, (j) => {
    const isOnes = j === features.length;
    const length = isOnes
      ? rows
      : rowStart(source, features[j] + 1) - rowStart(source, features[j]);
    indptr[j + 1] = indptr[j] + length;
  });
  const data = new Float64Array(indptr[count]).fill(1, indptr[features.length]);
  const indices = new Uint32Array(isSparse(source) ? data.length : 0);
  const sourceIndices = isSparse(source) ? source.indices : undefined;
  yield* eachGradually(features, 4 * rowCost(source), (feature, j) => {
    const [start, end] = [rowStart(source, feature), rowStart(source, feature + 1)];
    standardise(source.data, start, end, centres[j], scales[j], data, indptr[j]);
    for (let k = start; sourceIndices && k < end; k++) {
      indices[indptr[j] + k - start] = sourceIndices[k];
    }
  });
  for (let k = indptr[features.length]; k < indices.length; k++) {
    indices[k] = k - indptr[features.length];
  }
  const shape = [count, rows] as const;
  const columns = sourceIndices ? { shape, data, indices, indptr } : { shape, data };
  return yield* withColumns(layout, columns);
}

/** `columns` has a row for each column. */
export function* withColumns(
  layout: Omit<ModelMatrix, 'x' | 'norms'>,
  columns: Matrix,
): Pausing<ModelMatrix> {
  return { ...layout, x: new TwoWayMatrix(columns, 'column'), norms: yield* rowNorms(columns) };
}

function rowNorms(matrix: Matrix): Pausing<Float64Array> {
  const { data } = matrix;
  const normOf = (j: number) => {
    let total = 0;
    for (let k = rowStart(matrix, j), end = rowStart(matrix, j + 1); k < end; k++) {
      total += data[k] * data[k];
    }
    return Math.sqrt(total);
  };
  return vectorOf(matrix.shape[0], normOf, rowCost(matrix));
}

/** The rows of `columns` as features, with no shift or scale, and a column of ones if wanted. */
export function* plainModelMatrix(columns: Matrix, hasIntercept: boolean): Pausing<ModelMatrix> {
  const features = Array.from(range(columns.shape[0]));
  const centres = new Float64Array(features.length);
  const layout = { features, centres, scales: centres.map(() => 1), hasIntercept };
  return yield* assemble(yield* inFasterForm(columns), layout);
}

/** The columns that store anything, and the matrix of those alone. */
function* occupiedColumns(x: SparseMatrix) {
  const sorted = yield* sortGradually(yield* vectorOf(x.indices.length, (k) => x.indices[k]));
  const occupied = yield* keepGradually(sorted, (k) => k === 0 || sorted[k] !== sorted[k - 1]);
  const placeOf = (k: number) => countUpTo(occupied, x.indices[k]) - 1;
  const indices = yield* fillGradually(new Uint32Array(sorted.length), placeOf, COST.lookup);
  return { occupied, x: { ...x, shape: [x.shape[0], occupied.length] as const, indices } };
}

/** Time and memory follow the stored entries, however many columns are empty. */
export function* buildModelMatrix(x: Matrix, options: ModelMatrixOptions): Pausing<ModelMatrix> {
  if (!isSparse(x) || options.order || x.shape[1] <= x.data.length || x.data.length === 0) {
    return yield* standardiseColumns(x, options, (column) => column);
  }
  const { occupied, x: narrow } = yield* occupiedColumns(x);
  return yield* standardiseColumns(narrow, options, (column) => occupied[column]);
}

function* standardiseColumns(
  x: Matrix,
  options: ModelMatrixOptions,
  featureOf: (column: number) => number,
): Pausing<ModelMatrix> {
  const { rowWeights, standardize, intercept: hasIntercept } = options;
  const source = yield* transposeGradually(yield* inFasterForm(x));
  const weighted = countWeighted(rowWeights);
  const features: number[] = [];
  const centres = new Float64Array(x.shape[1]);
  const scales = new Float64Array(x.shape[1]);
  yield* eachGradually(options.order ?? range(x.shape[1]), 8 * rowCost(source), (feature) => {
    const { mean, deviation } = columnMoments(source, feature, rowWeights, weighted);
    if (!Number.isFinite(deviation)) {
      const message = `The values of feature ${featureOf(feature) + 1} span more than 10³⁰⁸. Scale them.`;
      throw new InputError('invalid-value', message);
    }
    if (deviation === 0) {
      return;
    }
    const isFull = rowStart(source, feature + 1) - rowStart(source, feature) === x.shape[0];
    centres[features.length] = hasIntercept && isFull ? mean : 0;
    scales[features.length] = standardize ? deviation : 1;
    features.push(feature);
  });
  const matrix = yield* assemble(source, { features, centres, scales, hasIntercept });
  return { ...matrix, features: yield* mapGradually(features, COST.call, featureOf) };
}
