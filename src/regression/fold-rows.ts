/** Fewer rows for a device to fit the folds of tall least squares on: each fold's, compressed. */
import type { CrossProducts } from '../math/cross-products.js';
import { mapPausing, repeatGradually, vectorOf, type Pausing } from '../math/pauses.js';
import { concatenated, range } from '../math/vector.js';
import { compress } from './compression.js';
import type { Folds, WholeData } from './folds.js';
import { withColumns } from './model-matrix.js';

/** Compressing costs the host a factor for each fold, and must save at least this many times the rows. */
const LEAST_SAVING = 2;

export interface FoldRows extends Pick<WholeData, 'matrix' | 'rows'> {
  readonly folds: Folds;
}

/** Rows with the same loss in each fold at all weights. Undefined if there would be too many, or none. */
export function* stackFolds(
  { matrix, rows, folds }: FoldRows,
  parts: readonly CrossProducts[],
): Pausing<FoldRows | undefined> {
  const each = parts[0].means.length + 1;
  const count = each * parts.length;
  if (LEAST_SAVING * count > rows.labels.length) {
    return undefined;
  }
  const all = yield* mapPausing(parts, (part) => compress(matrix, part));
  const small = all.filter((fold) => fold !== undefined);
  if (small.length < parts.length) {
    return undefined;
  }
  const [, width] = matrix.x.shape;
  const data = new Float64Array(width * count);
  yield* repeatGradually(width, count, (j) =>
    small.forEach(({ matrix: { x } }, fold) =>
      data.set(x.byColumn.data.subarray(j * each, (j + 1) * each), j * count + fold * each),
    ),
  );
  const foldOf = range(count).map((i) => i / each);
  return {
    matrix: yield* withColumns(matrix, { shape: [width, count], data }),
    rows: {
      labels: concatenated(small.map((fold) => fold.rows.labels)),
      rowWeights: yield* vectorOf(count, (i) => parts[foldOf[i]].weight / each),
    },
    folds: { ...folds, foldOf },
  };
}
