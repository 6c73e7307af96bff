/** Tall least squares is solved on a few rows with the same cross-products. For a very tight gap it is not. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { crossValidate, fitPath } from '../../src/index.js';
import { PathFollower } from '../../src/regression/follower.js';
import { Point } from '../../src/regression/point.js';
import { engineOn } from '../support/engines.js';
import { regressionData, violationOf } from '../support/regression.js';

const ROWS = 1001;
const { x, y } = regressionData('gaussian', { rows: ROWS, features: 22, zeros: 0 });
const folds = y.map((_, i) => i % 4);
const withColumn = (valueOf) => x.map((row, i) => [...row, valueOf(row, i)]);
/** A full set of indicators of 41 levels, and some measurements. */
const sparse = x.map((row, i) => [
  ...Array.from({ length: 41 }, (_, j) => Number(i % 41 === j)),
  ...row.slice(0, 19),
]);

test.each([
  ['a lasso', x, {}, true],
  ['weights', x, { rowWeights: y.map((_, i) => i % 3), alpha: 0.3 }, true],
  ['no intercept', x, { intercept: false, standardize: false, tolerance: 1e-5 }, true],
  ['groups', x, { penalty: 'group', groups: x[0].map((_, j) => j >> 1) }, true],
  [
    'a column that is constant outside a fold',
    withColumn((_, i) => (i % 4 ? 0.1 : y[i])),
    {},
    true,
  ],
  ['a column that fits y exactly', withColumn((_, i) => 3 * y[i]), {}, true],
  ['dependent columns', withColumn((row) => row[0] - row[1]), {}, true],
  ['nearly dependent columns', withColumn((row, i) => row[0] + 1e-5 * y[i]), {}, false],
  [
    'columns whose difference is just above rounding',
    withColumn((row, i) => row[0] + 1e-8 * y[i]),
    {},
    false,
  ],
  ['sparse columns', sparse, { rowWeights: y.map((_, i) => 1 + (i % 3)), alpha: 0.9 }, true],
  [
    'a sparse column that is constant outside a fold',
    sparse.map((row, i) => [...row, i % 8 ? 0.1 : 0]),
    { alpha: 0.9 },
    true,
  ],
])(
  'the path and the folds are those of the rows, with %s',
  async (_, data, given, isCompressed) => {
    const solve = vi.spyOn(PathFollower.prototype, 'moveTo');
    const prove = vi.spyOn(Point.prototype, 'objective');
    onTestFinished(() => void vi.restoreAllMocks());
    const options = { folds, lambdaCount: 12, lambdaMinRatio: 0.01, tolerance: 1e-7, ...given };
    const engine = await engineOn('cpu', { threads: 1 });
    const fast = await crossValidate(data, y, { ...options, engine });
    const onAllRows = solve.mock.settledResults.filter(
      ({ value }) => value.point.problem.rows.labels.length === ROWS,
    );
    expect(onAllRows.length === 0).toBe(isCompressed);
    // The chosen fit is always proved on the rows themselves.
    const isProved = prove.mock.contexts.some(({ problem }) => problem.rows.labels.length === ROWS);
    expect(isProved || !isCompressed).toBe(true);

    const plain = await crossValidate(data, y, { ...options, tolerance: 9e-11, engine });
    expect(fast.warnings).toEqual(plain.warnings);
    expect(fast.selected).toBe(plain.selected);
    fast.path.forEach((fit, k) => {
      expect(Math.abs(fit.objective - plain.path[k].objective)).toBeLessThan(options.tolerance);
      expect(violationOf({ x: data, y }, options, { ...fast, ...fit })).toBeLessThan(1e-4);
      expect(fast.cv.mean[k] / plain.cv.mean[k]).toBeCloseTo(1, 4);
    });
  },
);

test('a full set of indicators is compressed on many rows of one weight too', async () => {
  const solve = vi.spyOn(PathFollower.prototype, 'moveTo');
  onTestFinished(() => void vi.restoreAllMocks());
  const rows = 100_000;
  const indices = Uint32Array.from({ length: rows }, (_, i) => (i % 11) % 7);
  const indptr = Uint32Array.from({ length: rows + 1 }, (_, i) => i);
  const levels = { shape: [rows, 7], data: new Float64Array(rows).fill(1), indices, indptr };
  const labels = Float64Array.from(indices, (level, i) => level + Math.sin(i));
  const engine = await engineOn('cpu', { threads: 1 });
  const { converged } = await fitPath(levels, labels, { family: 'gaussian', engine });
  expect(converged).toBe(true);
  expect(solve.mock.settledResults.at(-1).value.point.problem.rows.labels).toHaveLength(9);
});
