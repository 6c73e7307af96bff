/** Each method's penalty and criterion have the scale that the docs state, by closed forms for a few nodes. */
import { expect, test } from 'vitest';
import { learnGraph } from '../../src/index.js';
import { populationRows } from '../support/structures.js';

const N = 1000;
const TWO_BITS = [
  [0, 0],
  [1, 1],
  [0, 1],
  [1, 0],
];
const agreeing = (share) => [share, share, 1 - share, 1 - share].map((part) => (N * part) / 2);

/** `learnAt` is given the share of the threshold that the evidence is to reach. */
async function expectThreshold(learnAt) {
  expect([(await learnAt(0.98)).edges.length, (await learnAt(1.02)).edges.length]).toEqual([0, 1]);
}

test.each([
  ['graphical-lasso', 4],
  ['gaussian-dag', 4],
  ['dag-search', 2],
])('under %s, an edge must gain a deviance of log n + %dγ log p', (method, factor) =>
  expectThreshold((share) => {
    const deviance = share * (Math.log(N) + factor * Math.log(2));
    const rows = populationRows(2, [[0, 1, Math.sqrt(Math.expm1(deviance / N))]]);
    return learnGraph(rows, { method, counts: Array(4).fill(N / 4), gamma: 1, seed: 1 });
  }),
);

test('under the pseudo-likelihood, an edge must gain log n in its two conditionals', () =>
  expectThreshold((share) => {
    // Each gains n·r², up to a share of r²/6.
    const r = Math.sqrt((share * Math.log(N)) / (2 * N));
    return learnGraph(TWO_BITS, {
      method: 'pseudo-likelihood',
      estimator: 'lasso',
      counts: agreeing((1 + r) / 2),
    });
  }));

test("in a mixed field, an edge enters when its covariances' norm passes λ times the root of their number", () => {
  const rows = [0, 1, 2].flatMap((a) => [0, 1, 2].map((b) => [a, b]));
  const counts = rows.map(([a, b]) => (a === b ? 200 : 100));
  const norm = Math.SQRT2 * Math.hypot(2 / 12 - 1 / 9, 1 / 12 - 1 / 9);
  return expectThreshold((share) =>
    learnGraph(rows, {
      method: 'mixed',
      counts,
      alpha: 0,
      standardize: false,
      lambda: norm / 2 / share,
    }),
  );
});

test('a binding width is the J of two spins', async () => {
  const { edges } = await learnGraph(TWO_BITS, {
    method: 'constrained',
    counts: agreeing(0.9),
    width: 0.3,
    tolerance: 1e-10,
  });
  expect(edges[0].weight).toBeCloseTo(4 * 0.3, 6);
});

test("the Potts-Ising lasso takes λ from two nodes' chance of agreeing", async () => {
  const { edges } = await learnGraph(TWO_BITS, {
    method: 'potts-ising',
    counts: agreeing(0.9),
    lambda: 0.1,
  });
  expect(edges[0].weight).toBeCloseTo(2 * Math.log(0.8 / 0.2), 5);
});

test('the bandwidth is in the units of the data', async () => {
  const rows = populationRows(2, [[0, 1, 1]]);
  const { edges } = await learnGraph(rows, {
    method: 'kernel',
    estimator: 'lasso',
    standardize: false,
    bandwidth: 3,
    lambda: 0.1,
  });
  const mean = rows.reduce((all, [x, y]) => all + Math.exp(-((x - y) ** 2) / 9), 0) / rows.length;
  expect(edges[0].weight).toBeCloseTo(2 * (mean - 0.1), 7);
});
