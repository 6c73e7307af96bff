import { expect, onTestFinished, test, vi } from 'vitest';
import { openSession } from '../../src/engine/session.js';
import { readMeasurements } from '../../src/graphs/data/measurements.js';
import { BY_COVARIANCES, readNodes } from '../../src/graphs/data/nodes.js';
import { SimdSolver } from '../../src/graphs/methods/continuous/graphical-lasso/simd-solver.js';
import { learnGraphicalLasso } from '../../src/index.js';
import { denseGram } from '../../src/math/dense-gram.js';
import { finish } from '../../src/math/pauses.js';
import { enableWasm } from '../../src/math/wasm.js';
import { total } from '../support/networks.js';
import { normalMatrix, toRows } from '../support/random.js';
import { linearRows } from '../support/structures.js';

async function bothWays(run) {
  onTestFinished(() => enableWasm(true));
  const fast = await run();
  enableWasm(false);
  return [fast, await run()];
}

/** Two chains, and a node alone. */
function chains(count, rows, weight) {
  const arrows = Array.from({ length: count - 2 }, (_, i) => [i, i + 1, weight]);
  return linearRows(count, arrows.toSpliced(count >> 1, 1), rows, 1);
}

const ONE_FACTOR = toRows(normalMatrix(200, 15, 2)).map(([factor, ...noise]) =>
  noise.map((value, j) => (1 + j / 4) * (factor + 0.1 * value)),
);

test.each([
  ['components', chains(23, 300, 0.5), {}],
  ['a penalised diagonal', chains(8, 100, 0.7), { penalizeDiagonal: true, standardize: false }],
  ['strong correlations', ONE_FACTOR, {}],
  ['unequal prices', ONE_FACTOR, { lambda: 0.02, standardize: false }],
  ['fewer rows than nodes', chains(30, 12, 0.9), { lambda: 0.03 }],
  ['a column twice', chains(6, 50, 0.5).map((row) => [...row, row[0]]), { lambda: 0.01 }],
  ['a cap on the sweeps', chains(9, 50, 0.9), { lambda: 0.05, maxIterations: 2 }],
])('the graphical lasso is the same with SIMD and without: %s', async (_, rows, options) => {
  const solve = vi.spyOn(SimdSolver.prototype, 'solve');
  onTestFinished(() => solve.mockRestore());
  const [fast, plain] = await bothWays(() => learnGraphicalLasso(rows, options));
  expect(solve).toHaveBeenCalled();
  expect(fast).toMatchObject({
    lambda: plain.lambda,
    converged: !options.maxIterations,
    objective: expect.closeTo(plain.objective, 9),
    gap: expect.closeTo(plain.gap, 9),
    edges: plain.edges.map(({ from, to, weight }) => ({
      from,
      to,
      weight: expect.closeTo(weight, 7),
    })),
  });
});

test.each([
  [1, 1],
  [70, 5],
  [131, 12],
  [515, 7],
])(
  'the Gram matrix of %i × %i is the sum over its rows, bit for bit alike',
  async (count, size) => {
    const rows = toRows(normalMatrix(count, size, 3));
    const weights = Float64Array.from(rows, (_, i) => (i + 1) % 3);
    const copy = (j, first, end, block, at) =>
      rows.slice(first, end).forEach((row, r) => (block[at + r] = row[j]));
    const [fast, plain] = await bothWays(() => finish(denseGram(size, weights, copy)));
    expect(fast).toEqual(plain);
    fast.forEach((entry, at) => {
      const [a, b] = [Math.floor(at / size), at % size];
      const expected = total(rows.map((row, i) => weights[i] * row[a] * row[b]));
      expect(entry).toBeCloseTo(b <= a ? expected : 0, 11);
    });
  },
);

const POSITIVE = chains(4, 140, 0.5).map((row) => row.map(Math.exp));
const withColumn = (cellAt) => POSITIVE.map((row, i) => [...row, cellAt(i)]);
const GAPS = withColumn((i) => (i % 9 < 3 ? [null, NaN, undefined][i % 9] : i));

test.each([
  ['numbers', POSITIVE, {}],
  ['logarithms', POSITIVE, { transform: 'log' }],
  ['a 0 under log', withColumn((i) => i), { transform: 'log' }],
  ['gaps', GAPS, {}],
  ['dropped gaps', GAPS, { missing: 'drop' }],
  ['refused gaps', GAPS, { missing: 'error' }],
  ['an empty column', withColumn(() => NaN), { missing: 'drop' }],
  ['a column of counts', withColumn((i) => i % 3), { counts: '5' }],
  ['one odd row', withColumn((i) => Number(i === 3)), {}],
  ['two odd rows', withColumn((i) => Number(i < 2)), {}],
  [
    'odd rows that do not count',
    withColumn((i) => Number(i < 9)),
    { counts: POSITIVE.map((_, i) => Number(i > 8)) },
  ],
  ['a late word', withColumn((i) => (i === 139 ? '7' : i)), {}],
  ['a huge value', withColumn((i) => (i === 139 ? 1e61 : i)), {}],
  ['a tiny span', withColumn((i) => 1e-70 * i), {}],
])('measurements are read as any nodes are: %s', (_, table, { transform, ...others }) => {
  const outcomeOf = (read) => {
    const session = openSession({});
    try {
      const nodes = finish(read(session, { table, ...others }, { transform }, BY_COVARIANCES));
      return [nodes, session.log.finish(null).warnings];
    } catch (error) {
      return error.message;
    }
  };
  expect(outcomeOf(readMeasurements)).toEqual(outcomeOf(readNodes));
});
