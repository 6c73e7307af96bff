/** The learners of one DAG, against enumeration and known populations. */
import { describe, expect, test } from 'vitest';
import { Dag } from '../../src/graphs/methods/directed/shared/dag.js';
import { DcStep } from '../../src/graphs/methods/directed/gaussian-dag/dc.js';
import { regress } from '../../src/graphs/methods/directed/shared/least-squares.js';
import {
  fitLogistic,
  learnDagSearch,
  learnGaussianDag,
  learnInterventionDag,
  sampleGraph,
} from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { asMatrix, DAGS, near, parentsOf } from '../support/dags.js';
import { ADAPTERS, engineOn } from '../support/engines.js';
import { total } from '../support/networks.js';
import { uniforms } from '../support/random.js';
import {
  ancestralRows,
  arrowsOf,
  chanceOfArrows,
  equalVarianceCase,
  graphOf,
  hammingDistance,
  linearRows,
  populationRows,
} from '../support/structures.js';

describe('against all 543 DAGs on four nodes', () => {
  const rows = linearRows(
    4,
    [
      [2, 0, 0.8],
      [0, 1, -0.6],
      [3, 1, 0.5],
      [2, 3, 0.3],
    ],
    150,
    1,
  );
  const variancesOf = (arrows) =>
    parentsOf(4, arrows).map((own, node) => regress(COVARIANCES, node, own).variance);
  const COVARIANCES = asMatrix(rows);

  test.each([0, 1, 2, 3, 4, 6])(
    'the Gaussian DAG with at most %d edges has the least loss',
    async (maxEdges) => {
      const least = Math.min(
        ...DAGS.filter(({ length }) => length <= maxEdges).map((own) => total(variancesOf(own))),
      );
      const [search, dc] = await Promise.all(
        ['search', 'dc'].map((solver) => learnGaussianDag(rows, { maxEdges, solver })),
      );
      expect(total(search.sds.map((sd) => sd * sd))).toBeCloseTo(least, 10);
      expect(total(dc.sds.map((sd) => sd * sd))).toBeGreaterThan(least - 1e-10);
      expect(dc.edges.length).toBeLessThanOrEqual(maxEdges);
    },
  );

  test.each(['l1mb', 'none'])(
    'the search with the pruning %s has the least BIC',
    async (pruning) => {
      const bic = (own) =>
        150 * total(variancesOf(own).map((variance) => Math.log(2 * Math.PI * Math.E * variance))) +
        Math.log(150) * (4 + own.length);
      expect((await learnDagSearch(rows, { pruning, gamma: 0, seed: 1 })).objective).toBeCloseTo(
        Math.min(...DAGS.map(bic)),
        7,
      );
    },
  );
});

describe('the chain of three', () => {
  const chain = [
    [0, 1, 0.5],
    [1, 2, 0.5],
  ];
  const rows = populationRows(3, chain);
  const covariances = asMatrix(rows);

  test('has the loss 1.5, and more when reversed, so its arrows rest on equal variances', async () => {
    expect(
      total([[1], [2], []].map((own, node) => regress(covariances, node, own).variance)) / 2,
    ).toBeCloseTo(1.53244, 5);
    const graph = await learnGaussianDag(rows, { counts: Array(6).fill(1000) });
    expect(total(graph.sds.map((sd) => sd * sd)) / 2).toBeCloseTo(1.5, 12);
    expect(graph.edges).toEqual(
      graphOf(3, chain).edges.map((own) => ({
        ...own,
        weight: expect.closeTo(0.5, 12),
        direction: 'assumed',
      })),
    );
    expect(
      (await learnGaussianDag(rows, { counts: Array(6).fill(10), maxEdges: 2 })).edges.map(
        ({ direction }) => direction,
      ),
    ).toContain('unidentified');
  });

  test.each([0.1, 0.01])('gains no edge in an exact step from zero, at τ = %d', (truncation) => {
    const problem = {
      covariances,
      nodes: 3,
      truncation,
      budgets: [Infinity, 0],
      hasEqualVariances: true,
      tolerance: 1e-10,
      maxIterations: 1e5,
    };
    const step = finish(DcStep.from(problem, new Dag(3)));
    expect(finish(step.solve())).toBeLessThan(1e-10);
    [0, 0.386, 0.428, 0.614, 0, 0.54, 0.572, 0.46, 0].forEach((own, at) =>
      expect(Math.abs(step.b[at] / truncation - own)).toBeLessThan(1e-3),
    );
  });

  test('loses its directions to standardising, with a warning', async () => {
    const scaled = linearRows(
      3,
      chain.map(([i, j]) => [i, j, 1]),
      2000,
      1,
    ).map((row) => row.map((own, j) => own / Math.sqrt(j + 1)));
    expect((await learnGaussianDag(scaled)).warnings).toEqual([
      expect.stringMatching(/not equal.*do not trust the directions/),
    ]);
  });
});

test.each(['search', 'dc'])(
  'with a covariate on each node, the population gives A and B exactly by %s',
  async (solver) => {
    const arrows = [
      [0, 1, -1.2],
      [2, 0, 1.5],
      [3, 0, 2],
      [4, 1, -3],
      [5, 2, 2.5],
    ];
    const graph = await learnInterventionDag(
      populationRows(6, arrows, (node) => 0.7 + node / 10),
      { covariates: [...'456'], counts: Array(12).fill(100), solver },
    );
    expect(arrowsOf(graph)).toEqual(arrows.map((own) => near(own, 9)));
    expect(graph.targets).toEqual(
      [...'456'].map((covariate, k) => ({ covariate, nodes: [String(k + 1)] })),
    );
    expect(graph.edges.every(({ direction }) => direction === 'identified')).toBe(true);
  },
);

test('a treatment alone identifies the arrows below it', async () => {
  const rows = populationRows(3, [
    [2, 0, 1],
    [0, 1, 1],
  ]);
  const { edges } = await learnInterventionDag(rows, {
    covariates: ['3'],
    counts: Array(6).fill(100),
  });
  expect(edges).toMatchObject([
    { from: '1', to: '2', direction: 'identified' },
    { from: '3', to: '1', direction: 'identified' },
  ]);
});

test('from 50 rows, a hub among 100 nodes is nearer than the empty graph, and not by chance', async () => {
  const { rows, truth } = equalVarianceCase('hub', 100, 50, 1);
  const graph = await learnGaussianDag(rows);
  expect(hammingDistance(graph, truth)).toBeLessThan(truth.edges.length);
  expect(chanceOfArrows(graph, truth)).toBeLessThan(1e-3);
});

describe('a chain of sigmoids', () => {
  const chain = [
    [0, 1, 1.2],
    [1, 2, -1.2],
  ];
  const uniform = uniforms(1);
  const isSet = (node, row) => node === 1 && row >= 1000;
  const rows = ancestralRows(3, chain, 1500, (node, margin, row) =>
    uniform() < (isSet(node, row) ? 0.5 : 1 / (1 + Math.exp(-margin))) ? 1 : -1,
  );
  const directionsOf = ({ edges }) => edges.map(({ direction }) => direction);

  test('has no known direction from observations, unless an order is given', async () => {
    expect(directionsOf(await learnDagSearch(rows.slice(0, 1000), { seed: 1 }))).toEqual([
      'unidentified',
      'unidentified',
    ]);
    const ordered = await learnDagSearch(rows.slice(0, 1000), { order: [...'321'] });
    expect(ordered.edges).toMatchObject([
      { from: '2', to: '1', direction: 'assumed' },
      { from: '3', to: '2', direction: 'assumed' },
    ]);
  });

  test.each(['cpu', ...ADAPTERS])(
    'gets both from one experiment, whose rows its target does not learn from (%s)',
    async (backend) => {
      const table = rows.map((row, i) => [...row, isSet(1, i) ? 'b' : null]);
      const options = {
        nodeNames: [...'abc', 'set'],
        interventions: 'set',
        seed: 1,
        engine: await engineOn(backend),
      };
      const graph = await learnDagSearch(table, options);
      const seen = rows.slice(0, 1000);
      const { coefficients, intercept } = await fitLogistic(
        seen.map(([a]) => [a > 0]),
        seen.map((row) => row[1]),
        { lambda: 0 },
      );
      expect(graph.edges).toMatchObject([
        { from: 'a', to: 'b', weight: expect.closeTo(coefficients[1], 7) },
        { from: 'b', to: 'c' },
      ]);
      expect(graph.fields[1]).toEqual(near([intercept], 7));
      expect(directionsOf(graph)).toEqual(['identified', 'identified']);
      await expect(learnDagSearch(table.with(0, [1, 1, 1, 'z']), options)).rejects.toThrow(
        /Column "set" has "z"/,
      );
    },
  );
});

test('a DAG of mixed nodes is drawn from and learnt again', async () => {
  const model = {
    ...{ kind: 'dag', nodes: [...'abcd'], sds: [2, 0, 0, 0.5], fields: [1, [0, 0], -0.5, 3] },
    types: ['gaussian', { type: 'categorical', levels: [...'xyz'] }, 'bernoulli', 'gaussian'],
    edges: [
      { from: 'a', to: 'b', table: [[0.5, -0.5]] },
      { from: 'b', to: 'd', table: [[1], [-2]] },
      { from: 'c', to: 'd', weight: 0.7 },
    ],
  };
  const graph = await learnDagSearch(await sampleGraph(model, { draws: 4000, seed: 1 }), {
    order: model.nodes,
  });
  expect(hammingDistance(graph, model)).toBe(0);
  graph.edges.forEach(({ weight, table = [[weight]] }, e) =>
    table
      .flat()
      .forEach((own, k) =>
        expect(Math.abs(own - (model.edges[e].table?.flat()[k] ?? 0.7))).toBeLessThan(0.1),
      ),
  );
  await expect(
    sampleGraph({
      kind: 'dag',
      ...graphOf(3, [
        [0, 1],
        [1, 2],
        [2, 0],
      ]),
    }),
  ).rejects.toThrow(/cycle/);
});
