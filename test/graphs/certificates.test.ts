/** What a result says that it has proved, and what it says when a cap cuts it short. */
import { describe, expect, test } from 'vitest';
import { GRAPH_METHODS } from '../../src/graphs/methods/catalogue.js';
import { scorerFor } from '../../src/graphs/methods/directed/gaussian-dag/search.js';
import { regress } from '../../src/graphs/methods/directed/shared/least-squares.js';
import { certifySearch, scoreAll } from '../../src/graphs/methods/directed/shared/search.js';
import { learnGraph } from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { asMatrix, DAGS, parentsOf } from '../support/dags.js';
import { GRAPH_CASES } from '../support/graph-cases.js';
import { total } from '../support/networks.js';
import { graphOf, hammingDistance, linearRows, populationRows } from '../support/structures.js';

function learn(method, options) {
  const [rows, needed] = GRAPH_CASES[method];
  return learnGraph(rows, { method, seed: 1, missing: 'drop', ...needed, ...options });
}
const complaintsOf = ({ warnings }) =>
  warnings.filter((warning) => !/missing values/.test(warning));

const BY_DEFAULT = {
  'duality-gap': ['elasso', 'constrained', 'potts-ising', 'graphical-lasso', 'kernel'],
  'kkt-residual': ['pairwise', 'crf', 'mixed'],
  'restricted-kkt-residual': ['log-linear'],
  'stationary-point': ['pseudo-likelihood'],
  'local-optimum': ['dag-search', 'gaussian-dag', 'intervention-dag'],
  none: ['fused-dags'],
};

test.each([
  ...GRAPH_METHODS.map(({ name }) => [
    name,
    {},
    Object.keys(BY_DEFAULT).find((key) => BY_DEFAULT[key].includes(name)),
  ]),
  ['pseudo-likelihood', { estimator: 'lasso' }, 'duality-gap'],
  ['potts-ising', { penalty: 'firth' }, 'stationary-point'],
  ['pairwise', { likelihood: 'bethe', lambda: 15 }, 'stationary-point'],
  ['log-linear', { maxOrder: 2 }, 'kkt-residual'],
  ['kernel', { estimator: 'lasso' }, 'kkt-residual'],
  ['gaussian-dag', { solver: 'dc' }, 'none'],
])(
  '%s with %j converges with no warning, under the certificate %s',
  async (method, options, certificate) => {
    const graph = await learn(method, options);
    expect(graph).toMatchObject({ certificate, converged: true });
    expect(graph.gap).toBeLessThanOrEqual(1e-6);
    expect(complaintsOf(graph)).toEqual([]);
  },
);

test("a search's gap is the most that any DAG one move away gains", () => {
  const covariances = asMatrix(
    linearRows(
      4,
      [
        [2, 0, 0.8],
        [0, 1, -0.6],
        [3, 1, 0.5],
      ],
      150,
      1,
    ),
  );
  const scorer = scorerFor({ covariances, nodes: 4, rows: 150, hasEqualVariances: false }, 5);
  const scores = DAGS.map(
    (arrows) =>
      5 * arrows.length +
      total(
        parentsOf(4, arrows).map(
          (parents, node) => 150 * Math.log(regress(covariances, node, parents).variance),
        ),
      ),
  );
  const graphs = DAGS.map((arrows) => graphOf(4, arrows));
  for (let d = 0; d < DAGS.length; d += 11) {
    const near = scores.filter((_, k) => hammingDistance(graphs[k], graphs[d]) <= 1);
    const gain = scores[d] - Math.min(...near);
    const families = finish(
      scoreAll(
        scorer,
        parentsOf(4, DAGS[d]).map((parents) => ({ parents })),
      ),
    );
    expect(finish(certifySearch(families))).toMatchObject({
      gap: expect.closeTo(gain, 8),
      converged: gain < 1e-6,
    });
  }
});

describe('a cap is named, and its remedy works', () => {
  async function expectCap(job, capped, warning, ...remedies) {
    const graph = await job(capped);
    expect(graph.converged).toBe(false);
    expect(graph.warnings).toContainEqual(expect.stringMatching(warning));
    for (const remedy of remedies) {
      expect((await job({ ...capped, ...remedy })).converged).toBe(true);
    }
    return graph;
  }

  test.each([
    ['elasso', { lambda: 0.01 }],
    ['pseudo-likelihood', { lambda: 0.01, solver: 'cma' }],
    ['constrained', {}],
    ['potts-ising', { penalty: 'cauchy' }],
    ['pairwise', { lambda: 5 }],
    ['log-linear', { lambda: 5 }],
    ['crf', { lambda: 5 }],
    ['graphical-lasso', { lambda: 0.01 }],
    ['mixed', { lambda: 0.05 }],
    ['kernel', { lambda: 0.01 }],
    ['gaussian-dag', { solver: 'dc', maxEdges: 6 }],
    ['fused-dags', { maxIterations: 2 }],
  ])('the iterations of %s', (method, options) =>
    expectCap(
      (more) => learn(method, more),
      { maxIterations: 1, ...options },
      /aise (lambda or )?maxIterations/,
      { maxIterations: 5000 },
    ),
  );

  test('the evaluations of dag-search, in resamples too', async () => {
    const job = (options) => learn('dag-search', options);
    const warning = /only 0 of 20 restarts.*Raise maxEvaluations, or set restarts to 0/;
    await expectCap(job, { maxEvaluations: 5 }, warning, { maxEvaluations: 1000 }, { restarts: 0 });
    expect((await job({ maxEvaluations: 5, bootstrap: 2 })).warnings.at(-1)).toMatch(
      /2 of 2 resamples.*maxEvaluations/,
    );
  });

  // The last node has two strong parents, and so few rows allow it one.
  const collider = populationRows(3, [
    [0, 2, 30],
    [1, 2, 30],
  ]);

  test('the parents of gaussian-dag', async () => {
    const job = (options) => learnGraph(collider, { method: 'gaussian-dag', ...options });
    const [few, many] = [0.9, 10].map((count) => ({ counts: Array(6).fill(count) }));
    const { gap } = await expectCap(
      job,
      few,
      /parents are capped at 1.*Set maxEdges to 1/,
      { maxEdges: 1 },
      many,
    );
    expect(gap).toBeGreaterThan(1);
  });

  test('the parents of fused-dags', async () => {
    const rows = [0, 1].flatMap((group) => collider.map((row) => [...row, group]));
    const job = (options) => learnGraph(rows, { method: 'fused-dags', groupBy: '4', ...options });
    const counts = rows.map((_, i) => Number(i % 6 < 4));
    await expectCap(
      job,
      { counts },
      /"3" would gain from more parents.*Give budget/,
      { budget: 4 },
      { counts: undefined },
    );
  });

  test('even beside another warning', async () => {
    const rows = GRAPH_CASES.kernel[0].map((row) => [...row, row[0]].map((value) => value > 0));
    const { warnings } = await learnGraph(rows, {
      lambda: 0.01,
      refit: true,
      maxIterations: 30,
      tolerance: 1e-300,
    });
    expect(warnings).toEqual([
      expect.stringMatching(/separable/),
      expect.stringMatching(/stopped at a gap/),
    ]);
  });
});

describe('tuning that ends at a cap says so', () => {
  // So many rows show an edge that is too weak to enter anywhere on a grid.
  const states = Array.from({ length: 8 }, (_, k) => [k & 1, (k >> 1) & 1, k >> 2]);
  const counts = states.map(([a, b, c]) => 1e12 * Math.exp(3 * (a === b) + 5e-5 * (b === c)));

  test.each(['elasso', 'pseudo-likelihood', 'pairwise', 'log-linear', 'graphical-lasso', 'mixed'])(
    'the grid of %s, unless nothing is left to enter',
    async (method) => {
      const tuned = await learnGraph(states, { method, counts });
      const [, end] = /smallest λ that tuning tries, (.*?), .*Give lambda/.exec(tuned.warnings[0]);
      const further = await learnGraph(states, { method, counts, lambda: end / 1000 });
      expect(further.edges.length).toBeGreaterThan(tuned.edges.length);
      expect(further.warnings).toEqual([]);
      const pairs = states.map((state) => state.slice(0, 2));
      expect((await learnGraph(pairs, { method, counts })).warnings).toEqual([]);
    },
  );

  test('the lasso that prunes for dag-search', async () => {
    const rows = populationRows(4, [
      [0, 3, 90],
      [1, 3, 30],
      [2, 3, 10],
    ]);
    const job = (count, options) =>
      learnGraph(rows, {
        method: 'dag-search',
        order: ['1', '2', '3', '4'],
        types: { 1: 'gaussian', 2: 'gaussian', 3: 'gaussian', 4: 'gaussian' },
        counts: rows.map(() => count / rows.length),
        ...options,
      });
    const cut = await job(5);
    expect(cut.edges).toHaveLength(2);
    expect(cut.warnings).toEqual([expect.stringMatching(/missing at "4". Set pruning to none/)]);
    for (const whole of [await job(5, { pruning: 'none' }), await job(50)]) {
      expect(whole.edges).toHaveLength(3);
      expect(whole.warnings).toEqual([]);
    }
  });
});
