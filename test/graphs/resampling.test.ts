/** What the bootstrap and stability selection draw, and what they make of it. */
import { expect, test } from 'vitest';
import { fitGraph } from '../../src/graphs/fit.js';
import { graphicalLasso } from '../../src/graphs/methods/continuous/graphical-lasso/method.js';
import { learnGraphicalLasso } from '../../src/index.js';
import { engineOn } from '../support/engines.js';
import { total } from '../support/networks.js';
import { covariancesOf, linearRows, meanOf } from '../support/structures.js';

const ROWS = linearRows(2, [[0, 1, 0.5]], 500, 1);
const engine = await engineOn('cpu', { threads: 1 });

test("the bootstrap interval of a correlation is as wide as the delta method's 95%", async () => {
  const covariances = covariancesOf(ROWS);
  const means = [0, 1].map((j) => meanOf(ROWS.map((row) => row[j])));
  const scores = ROWS.map((row) =>
    row.map((value, j) => (value - means[j]) / Math.sqrt(covariances[j][j])),
  );
  const r = meanOf(scores.map(([x, y]) => x * y));
  const influences = scores.map(([x, y]) => x * y - (r * (x * x + y * y)) / 2);
  const error = Math.hypot(...influences) / ROWS.length;
  const { edges } = await learnGraphicalLasso(ROWS, {
    lambda: 1e-3,
    bootstrap: 2000,
    seed: 1,
    engine,
  });
  // The 2.5% point of B normal draws has an error of 2.67/√B = 0.06. A 90% interval would be off by 0.32.
  expect(Math.abs((edges[0].weight - edges[0].lower) / error - 1.96)).toBeLessThan(4 * 0.06);
  expect(Math.abs((edges[0].upper - edges[0].weight) / error - 1.96)).toBeLessThan(4 * 0.06);
});

test.each([
  ['bootstrap', 500],
  ['subsamples', 250],
])(
  "each of the %s's samples has %d of the 500 rows, and an edge's stability is its share of them",
  async (name, size) => {
    const [samples, found] = [[], []];
    const watched = {
      ...graphicalLasso,
      *prepare(...given) {
        const problem = yield* graphicalLasso.prepare(...given);
        async function fit(batch) {
          const fits = await problem.fit(batch);
          samples.push(...batch.samples);
          found.push(...fits.map(({ edges }) => edges.length));
          return fits;
        }
        return { ...problem, fit };
      },
    };
    // Half a standard error below the correlation, so that only most samples have the edge.
    const lambda = (await learnGraphicalLasso(ROWS, { lambda: 1e-6 })).edges[0].weight - 0.018;
    const options = {
      lambda,
      [name]: 100,
      seed: 1,
      engine,
      ...(size < 500 && { minStability: 0.501 }),
    };
    const { edges } = await fitGraph(watched, ROWS, options);
    expect(samples.slice(1).map(total)).toEqual(Array(100).fill(size));
    expect(samples.some((counts) => Math.max(...counts) > 1)).toBe(name === 'bootstrap');
    expect(edges[0].stability).toBe(total(found.slice(1)) / 100);
    expect(edges[0].stability).toBeLessThan(1);
  },
);
