/** The DAGs of several groups. */
import { describe, expect, test } from 'vitest';
import { finish } from '../../src/math/pauses.js';
import { costOf, fitFusedNode, refit } from '../../src/graphs/methods/directed/fused-dags/node.js';
import { regress } from '../../src/graphs/methods/directed/shared/least-squares.js';
import { learnFusedDags } from '../../src/index.js';
import { asMatrix, near } from '../support/dags.js';
import { linearRows, populationRows } from '../support/structures.js';

describe('two groups with one shared, one changed and one lost edge', () => {
  const graphs = [
    [
      [0, 4, 0.8],
      [1, 4, 0.9],
      [2, 4, 0.7],
    ],
    [
      [0, 4, 0.8],
      [1, 4, -0.6],
    ],
  ];
  const parts = graphs.map((arrows, g) => linearRows(5, arrows, 300, g + 1, () => 1 + g / 2));
  const problem = { groups: parts.map(asMatrix), pairs: [[0, 1]], kappa: 0.5 };
  const rows = parts.flatMap((own, g) => own.map((row) => [...row, ['before', 'later'][g]]));

  test('at the true budget have the best of all supports and ties', () => {
    const choices = [
      [0, 0],
      [1, 0],
      [0, 1],
      [1, 1],
      [1, 2],
    ];
    const patterns = Array.from(
      { length: 625 },
      (_, code) => new Map([0, 1, 2, 3].map((j) => [j, choices[Math.floor(code / 5 ** j) % 5]])),
    );
    const least = Math.min(
      ...patterns
        .filter((own) => costOf(problem, own) <= 6)
        .map((own) => refit(problem, own).deviance),
    );
    expect(finish(fitFusedNode(problem, { budget: 6, truncation: 0.001 })).deviance).toBeCloseTo(
      least,
      7,
    );
  });

  test.each([0.001, Infinity])(
    'with a huge budget are least squares apart (truncation %d)',
    (truncation) => {
      const apart = problem.groups.flatMap((own) => [...regress(own, 4, [0, 1, 2, 3]).weights]);
      expect([...finish(fitFusedNode(problem, { budget: 1e4, truncation })).weights]).toEqual(
        near(apart, 8),
      );
    },
  );

  test('are told apart by EBIC', async () => {
    const graph = await learnFusedDags(rows, { groupBy: '6' });
    expect(graph.edges).toMatchObject([
      { from: '1', changed: false, weights: near([0.8, 0.8], 0), direction: 'identified' },
      { from: '2', changed: true, weights: near([0.9, -0.6], 0) },
      { from: '3', changed: true, weights: [expect.closeTo(0.7, 0), 0] },
    ]);
    expect(graph.groups).toMatchObject([
      { name: 'before', sds: near([1, 1, 1, 1, 1], 0) },
      { name: 'later', sds: near([1.5, 1.5, 1.5, 1.5, 1.5], 0) },
    ]);
    await expect(learnFusedDags(rows, { groupBy: '6', order: [...'1234'] })).rejects.toThrow(
      /lacks "5"/,
    );
  });
});

test("the populations of two groups give their weights exactly, in the data's units", async () => {
  const rows = [0.8, -0.5].flatMap((weight, g) =>
    populationRows(2, [[0, 1, weight]], (node) => 3 - 2 * node).map((row) => [...row, g]),
  );
  const { edges } = await learnFusedDags(rows, { groupBy: '3', counts: Array(8).fill(100) });
  expect(edges).toMatchObject([{ weights: near([0.8, -0.5], 9), changed: true }]);
});
