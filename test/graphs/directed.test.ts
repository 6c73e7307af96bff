import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { finish } from '../../src/engine/job.js';
import { Dag } from '../../src/graphs/directed/dag.js';
import { DcStep } from '../../src/graphs/directed/dc.js';
import { fixedArrows } from '../../src/graphs/directed/essential.js';
import { costOf, fitFusedNode, refit } from '../../src/graphs/directed/fused-node.js';
import { regress } from '../../src/graphs/directed/least-squares.js';
import {
  fitLogistic,
  learnDagSearch,
  learnFusedDags,
  learnGaussianDag,
  learnInterventionDag,
  sampleGraph,
} from '../../src/index.js';
import { projectOntoGroupBall } from '../../src/optimise/norms.js';
import { pairwiseDescent } from '../../src/optimise/pairwise-descent.js';
import { ADAPTERS, engineOn } from '../support/engines.js';
import { total } from '../support/networks.js';
import { normalMatrix, toRows, uniforms } from '../support/random.js';
import {
  allPairs,
  ancestralRows,
  arrowsOf,
  covariancesOf,
  graphOf,
  hammingDistance,
  linearRows,
  populationRows,
  sortedNodes,
} from '../support/structures.js';

const near = (values, digits) => Array.from(values, (own) => expect.closeTo(own, digits));
const parentsOf = (count, arrows) =>
  Array.from({ length: count }, (_, node) =>
    arrows
      .filter(([, j]) => j === node)
      .map(([i]) => i)
      .sort(),
  );
const asMatrix = (rows) => ({
  size: rows[0].length,
  rows: rows.length,
  matrix: Float64Array.from(covariancesOf(rows).flat()),
});

function allDigraphs(count) {
  const arrows = allPairs(count).flatMap(([i, j]) => [
    [i, j],
    [j, i],
  ]);
  return Array.from({ length: 2 ** arrows.length }, (_, code) =>
    arrows.filter((_, k) => (code >> k) & 1),
  );
}

const DAGS = allDigraphs(4).filter((arrows) => sortedNodes(4, arrows));

test.each([
  [3, 25],
  [4, 543],
])('on %d nodes, the constraints of acyclicity can be met for just the %d DAGs', (count, dags) => {
  const nodes = [...Array(count).keys()];
  const isFeasible = (arrows) =>
    nodes.every((k) => {
      const d = nodes.map((i) =>
        nodes.map((j) =>
          i === j ? 0 : (j !== k) - arrows.some(([from, to]) => from === j && to === i),
        ),
      );
      nodes.forEach((via) =>
        nodes.forEach((i) =>
          nodes.forEach((j) => (d[i][j] = Math.min(d[i][j], d[i][via] + d[via][j]))),
        ),
      );
      return nodes.every((i) => d[i][i] >= 0);
    });
  const feasible = allDigraphs(count).filter(isFeasible);
  expect(feasible).toHaveLength(dags);
  expect(feasible.every((arrows) => sortedNodes(count, arrows))).toBe(true);
});

test('after any edits, ancestors and reversals are those of a search', () => {
  const node = fc.nat(5);
  fc.assert(
    fc.property(fc.array(fc.tuple(node, node), { minLength: 20, maxLength: 40 }), (edits) => {
      const dag = new Dag(6);
      edits.forEach(([i, j]) =>
        dag.has(i, j) ? dag.remove(i, j) : dag.canAdd(i, j) && dag.add(i, j),
      );
      const arrows = dag.parents.flatMap((own, j) => own.map((i) => [i, j]));
      const reaches = (i, j) => dag.parents[j].some((own) => own === i || reaches(i, own));
      const pairs = allPairs(6).flatMap(([i, j]) => [
        [i, j],
        [j, i],
      ]);
      expect(pairs.map(([i, j]) => dag.reaches(i, j))).toEqual(
        pairs.map(([i, j]) => reaches(i, j)),
      );
      expect(arrows.map(([i, j]) => dag.canReverse(i, j))).toEqual(
        arrows.map(([i, j], e) => sortedNodes(6, arrows.with(e, [j, i])) !== undefined),
      );
    }),
  );
});

test.each([[[]], [[0]], [[1, 3]]])(
  'an arrow is fixed just if all equivalent DAGs have it, with experiments on %j',
  (targets) => {
    const has = (arrows, a, b) => arrows.some(([i, j]) => i === a && j === b);
    const joined = (arrows, a, b) => has(arrows, a, b) || has(arrows, b, a);
    const classOf = (arrows) =>
      JSON.stringify([
        allPairs(4).map(([a, b]) =>
          joined(arrows, a, b)
            ? targets.some((own) => own === a || own === b) && has(arrows, a, b)
            : null,
        ),
        allPairs(4).map(([a, b]) =>
          [0, 1, 2, 3].filter(
            (c) => !joined(arrows, a, b) && has(arrows, a, c) && has(arrows, b, c),
          ),
        ),
      ]);
    const classes = DAGS.map(classOf);
    const wrong = DAGS.filter((arrows, d) => {
      const isFixed = fixedArrows(
        parentsOf(4, arrows),
        ({ i, j }) => targets.includes(i) || targets.includes(j),
      );
      return arrows.some(
        ([i, j]) =>
          isFixed({ i, j }) !==
          DAGS.every((other, k) => classes[k] !== classes[d] || has(other, i, j)),
      );
    });
    expect(wrong).toEqual([]);
  },
);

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
    const step = new DcStep(problem, new Dag(3));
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

test('pairwise descent closes its gap, and under the identity it is a projection', () => {
  const target = normalMatrix(1, 8, 1).data;
  const solve = (matrix, weights) => {
    const state = { x: new Float64Array(8), gradient: target.map((own) => -own) };
    const quadratic = {
      entry: (j, k) => matrix[j][k],
      addColumn: (j, scale, into) => matrix[j].forEach((own, k) => (into[k] += scale * own)),
    };
    expect(
      pairwiseDescent(quadratic, { weights, radius: 1.5 }, state, {
        tolerance: 1e-12,
        maxIterations: 1e4,
      }),
    ).toBeLessThan(1e-12);
    return state.x;
  };
  const projected = target.slice();
  projectOntoGroupBall(projected, Uint32Array.from(Array(9).keys()), 1.5);
  expect([
    ...solve(
      [...target].map((_, j) => target.map((_, k) => j === k)),
      new Float64Array(8).fill(1),
    ),
  ]).toEqual(near(projected, 9));

  const [matrix, weights] = [
    covariancesOf(toRows(normalMatrix(20, 8, 2))),
    target.map((_, j) => j / 4),
  ];
  const x = solve(matrix, weights);
  const slopes = matrix.map((row, j) => total(row.map((own, k) => own * x[k])) - target[j]);
  expect(slopes[0]).toBeCloseTo(0, 10);
  expect(
    total(slopes.map((own, j) => own * x[j])) +
      1.5 * Math.max(...slopes.slice(1).map((own, j) => Math.abs(own) / weights[j + 1])),
  ).toBeCloseTo(0, 9);
  expect(total(x.map((own, j) => weights[j] * Math.abs(own)))).toBeCloseTo(1.5, 10);
});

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
