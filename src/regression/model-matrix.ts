/**
 * The matrix that solvers see: the features that vary, standardised, then a column of ones.
 *
 * With a free intercept, centring a column changes no fit, only how well conditioned it is. So a
 * column is centred only if every entry is stored anyway, and a sparse matrix stays sparse.
 */
import { InputError } from '../core/errors.js';
import { columnsWithRoom, readDenseColumns, viewMatrix } from '../math/column-input.js';
import { inFasterForm, isSparse, rowCost, rowStart } from '../math/matrix.js';
import type { Matrix, SparseMatrix } from '../math/matrix.js';
import { columnMoments, countWeighted } from '../math/moments.js';
import {
  COST,
  fillGradually,
  inRanges,
  keepGradually,
  vectorOf,
  type Pausing,
} from '../math/pauses.js';
import { sortGradually } from '../math/sort.js';
import { TwoWayMatrix } from '../math/two-way-matrix.js';
import { countUpTo, norm, range } from '../math/vector.js';
import { ColumnWriter } from './column-writer.js';

/** With more columns than this for each stored entry, the empty ones are taken out first. */
const MOST_COLUMNS_PER_ENTRY = 8;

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

/** The deviation under other weights of each feature's column, or of those `among` them. */
export function* columnDeviations(
  { x, features }: ModelMatrix,
  rowWeights: Float64Array,
  among: ArrayLike<number> = range(features.length),
): Pausing<Float64Array> {
  const weighted = countWeighted(rowWeights);
  const deviations = new Float64Array(among.length);
  yield* inRanges(among.length, 8 * x.columnCost, (start, end) => {
    for (let a = start; a < end; a++) {
      deviations[a] = columnMoments(x.byColumn, among[a], rowWeights, weighted).deviation;
    }
  });
  return deviations;
}

/** `columns` has a row for each column. */
export function* withColumns(
  layout: Omit<ModelMatrix, 'x' | 'norms'>,
  columns: Matrix,
): Pausing<ModelMatrix> {
  const { data } = columns;
  const normOf = (j: number) => norm(data.subarray(rowStart(columns, j), rowStart(columns, j + 1)));
  const norms = yield* vectorOf(columns.shape[0], normOf, COST.lookup + rowCost(columns));
  return { ...layout, x: new TwoWayMatrix(columns, 'column'), norms };
}

/** The rows of `columns` as features, with no shift or scale, and a column of ones if wanted. */
export function* plainModelMatrix(columns: Matrix, hasIntercept: boolean): Pausing<ModelMatrix> {
  const source = yield* inFasterForm(columns);
  const writer = new ColumnWriter(source, 'copy');
  yield* inRanges(source.shape[0], 4 * rowCost(source), (start, end) => {
    for (let j = start; j < end; j++) {
      writer.add(j, j, 0, 1);
    }
  });
  return writer.finish(hasIntercept);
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
  const isMostlyEmpty = x.data.length > 0 && x.shape[1] > MOST_COLUMNS_PER_ENTRY * x.data.length;
  if (!isSparse(x) || options.order || !isMostlyEmpty) {
    return yield* standardiseColumns(yield* columnsWithRoom(x), options);
  }
  const { occupied, x: narrow } = yield* occupiedColumns(x);
  return yield* standardiseColumns(yield* columnsWithRoom(narrow), options, occupied);
}

/** The same from a caller's matrix, which is checked on the way. */
export function* readModelMatrix(x: unknown, options: ModelMatrixOptions): Pausing<ModelMatrix> {
  const columns = yield* readDenseColumns('x', x);
  return yield* columns
    ? standardiseColumns(columns, options)
    : buildModelMatrix(yield* viewMatrix('x', x), options);
}

interface Standardising {
  readonly source: Matrix;
  readonly writer: ColumnWriter;
  readonly options: ModelMatrixOptions;
  readonly weighted: number;
  /** The feature of each column, if that is not its own number. */
  readonly features?: Float64Array;
}

function standardiseRange(work: Standardising, start: number, end: number): void {
  const { source, writer, weighted, features } = work;
  const { rowWeights, standardize, intercept, order } = work.options;
  for (let a = start; a < end; a++) {
    const column = order ? order[a] : a;
    const stored = rowStart(source, column + 1) - rowStart(source, column);
    if (stored === 0) {
      continue;
    }
    const feature = features ? features[column] : column;
    const { mean, deviation } = columnMoments(source, column, rowWeights, weighted);
    if (!Number.isFinite(deviation)) {
      const message = `The values of feature ${feature + 1} span more than 10³⁰⁸. Scale them.`;
      throw new InputError('invalid-value', message);
    }
    if (deviation > 0) {
      const centre = intercept && stored === rowWeights.length ? mean : 0;
      writer.add(column, feature, centre, standardize ? deviation : 1);
    }
  }
}

/** `source` is from `columnsWithRoom`, and is used up. */
function* standardiseColumns(
  source: Matrix,
  options: ModelMatrixOptions,
  features?: Float64Array,
): Pausing<ModelMatrix> {
  const { order, rowWeights, intercept } = options;
  const writer = new ColumnWriter(source, order ? 'copy' : 'in place');
  const work = { source, writer, options, weighted: countWeighted(rowWeights), features };
  yield* inRanges(order?.length ?? source.shape[0] - 1, 4 * rowCost(source), (start, end) =>
    standardiseRange(work, start, end),
  );
  return writer.finish(intercept);
}
