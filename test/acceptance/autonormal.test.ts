/** The posterior of an autonormal field, against quadrature of its closed likelihood. */
import { expect, test } from 'vitest';
import { autonormalModel, infer } from '../../src/index.js';
import { engineOn } from '../support/engines.js';
import { expectPosterior, quadrature } from '../support/posteriors.js';
import { normalMatrix, toRows } from '../support/random.js';

const [ROWS, COLUMNS] = [16, 20];

/** Each value shares some noise with its neighbour in the row. */
const grid = toRows(normalMatrix(ROWS, COLUMNS + 1, 1)).map((row) =>
  row.slice(1).map((value, j) => value + 0.15 * row[j]),
);

const sumOverSites = (term) =>
  grid.reduce((total, row, i) => row.reduce((sum, _, j) => sum + term(i, j), total), 0);
const products = (down, across) =>
  sumOverSites((i, j) => grid[i][j] * (grid[i + down]?.[j + across] ?? 0));

function exactPosterior() {
  const squares = products(0, 0);
  const pairs = [products(0, 1), products(1, 0), products(1, 1) + products(1, -1)];
  const logDeterminants = new Map();
  const logDeterminant = (horizontal, vertical, diagonal) =>
    sumOverSites((i, j) => {
      const down = 2 * Math.cos((Math.PI * (i + 1)) / (ROWS + 1));
      const across = 2 * Math.cos((Math.PI * (j + 1)) / (COLUMNS + 1));
      return Math.log(1 - horizontal * across - vertical * down - diagonal * down * across);
    });
  const logDensity = (horizontal, vertical, diagonal, variance) => {
    if (Math.abs(horizontal) + Math.abs(vertical) + 2 * Math.abs(diagonal) >= 0.5) {
      return -Infinity;
    }
    const weights = [horizontal, vertical, diagonal];
    const key = String(weights);
    if (!logDeterminants.has(key)) {
      logDeterminants.set(key, logDeterminant(...weights));
    }
    const form = weights.reduce((total, weight, a) => total - 2 * weight * pairs[a], squares);
    // The prior of the variance is log-uniform.
    const power = (ROWS * COLUMNS) / 2 + 1;
    return logDeterminants.get(key) / 2 - form / (2 * variance) - power * Math.log(variance);
  };
  const box = [
    [-0.2, 0.45],
    [-0.3, 0.3],
    [-0.22, 0.22],
    [0.6, 1.6],
  ];
  return quadrature(logDensity, box, 20);
}

const exact = exactPosterior();

test.each([
  ['exact-likelihood', {}],
  ['exchange', {}],
  ['dmh', { mean: 0.15, sd: 0.1 }],
])('%s has the exact posterior of all four parameters', async (method, bias) => {
  const model = autonormalModel(grid, { centre: false });
  const engine = await engineOn('cpu');
  const posterior = await infer(model, { method, iterations: 6000, seed: 1, engine });
  expect(Object.keys(posterior.parameters)).toHaveLength(exact.length);
  expectPosterior(posterior, exact, bias);
});
