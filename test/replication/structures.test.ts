/** Mixed, higher-order and directed graphs: the papers' experiments, and real tables. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  learnCrf,
  learnDagSearch,
  learnFusedDags,
  learnGaussianDag,
  learnInterventionDag,
  learnLogLinear,
  learnMixed,
  learnPairwise,
  predictCrf,
  sampleGraph,
} from '../../src/index.js';
import { readTable } from '../../src/io/index.js';
import { expectPrecisionOfScikitLearn } from '../support/graphical-lasso.js';
import { compareEdges, pairsOf } from '../support/networks.js';
import { isinglass, report } from '../support/processes.js';
import { dataFile } from '../support/reference.js';
import * as recipes from '../support/structures.js';

const { hammingDistance, meanOf, overSeeds } = recipes;
const file = (name) => dataFile('graphical', name);
const table = (name, drop) => readTable(readFileSync(file(name)), { drop });

test('the coronary path enters its 15 terms in the order of the thesis', () => {
  const { path, nodes, converged } = report([
    'graph',
    file('coronary_reinis'),
    '--method',
    'log-linear',
    '--lambda',
    12.4,
    '--path',
  ]);
  const letters = path.map((term) =>
    term.nodes.map((name) => 'ABCDEF'[nodes.indexOf(name)]).join(''),
  );
  const entries = [
    534.51, 112.21, 88.75, 88.32, 84.41, 75.12, 70.47, 32.25, 25.19, 17.33, 15.64, 15.3, 15, 15,
    12.54,
  ];
  expect(letters.join(' ')).toBe('BC AC BE AE CE DE AD BF EF CD AF ADE DF DEF AB ABC');
  entries.forEach((lambda, k) => expect(Math.abs(path[k].lambda - lambda)).toBeLessThan(0.01));
  expect(converged).toBe(true);
});

test('under the pseudo-likelihood it begins otherwise, and at λ = 20 it is the pairwise fit', () => {
  const graph = (...flags) =>
    report(['graph', file('coronary_reinis'), '--method', 'log-linear', ...flags]);
  const { path, nodes } = graph('--likelihood', 'pseudo', '--lambda', 80, '--path');
  expect(path[0].lambda).toBeCloseTo(1069.01, 1);
  expect(
    path
      .slice(0, 7)
      .map((term) => term.nodes.map((name) => 'ABCDEF'[nodes.indexOf(name)]).join(''))
      .join(' '),
  ).toBe('BC AC AE DE AD BE CE');
  expect(graph('--lambda', 20)).toMatchObject({
    objective: expect.closeTo(6719.9579, 3),
    terms: [],
  });
});

test('the news at λ = 1024 have the four edges of the thesis, and no higher term', async () => {
  const graph = await learnLogLinear(await table('news20_w100', ['newsgroup']), { lambda: 1024 });
  expect([pairsOf(graph), graph.terms]).toEqual([
    ['bible|god', 'christian|god', 'dos|windows', 'god|jesus'],
    [],
  ]);
});

test("the graphical lasso of the logarithms of Sachs is scikit-learn's", async () => {
  const { columns } = await table('sachs_continuous');
  const rows = Array.from(columns[0].values, (_, i) =>
    columns.map(({ values }) => Math.log(values[i])),
  );
  await expectPrecisionOfScikitLearn(rows, { lambda: 0.05, standardize: true });
});

test.each([
  [{}, 0.95],
  [{ chance: 0.02 }, 0.88],
  [{ chance: 0.05 }, 0.86],
  [{ chance: 0.1 }, 0.86],
  [{ kernel: 'polynomial' }, 0.995],
])('the kernel model %j reaches an F-score of %d', async (setting, least) => {
  const scores = await overSeeds(5, async (seed) => {
    const own = await recipes.kernelCase({ ...setting, count: 50 }, seed);
    return recipes.paperScore(await recipes.bestKernelFit(own), own.truth);
  });
  expect(meanOf(scores)).toBeGreaterThanOrEqual(least);
});

test('a mixed graph is recovered better from more rows, when sparse, and by edge than by weight', async () => {
  const recover = async (absent, zeros, draws) => {
    const { truth, options } = recipes.mixedModel(32, absent, zeros, 1);
    const graph = await learnMixed(
      await sampleGraph(truth, { draws, chains: 4, warmup: 2000, thin: 10, seed: 1 }),
      options,
    );
    const cells = ({ edges }) => ({
      edges: edges.flatMap(({ from, to, table: own }) =>
        own
          .flat()
          .flatMap((weight, at) => (weight ? [{ from: `${from} ${to}`, to: `#${at}` }] : [])),
      ),
    });
    expect(graph.converged).toBe(true);
    return {
      edges: compareEdges(graph, truth).f1,
      weights: compareEdges(cells(graph), cells(truth)).f1,
    };
  };
  const [few, many, dense] = [
    await recover(0.9, 0.5, 300),
    await recover(0.9, 0.5, 3000),
    await recover(0.5, 0.1, 3000),
  ];
  expect(many.edges).toBeGreaterThan(Math.max(0.9, few.edges, dense.edges, many.weights));
});

test('a conditional structure predicts better than none, and is nearer the truth than a generative one', async () => {
  const results = await overSeeds(3, async (seed) => {
    const { table: rows, covariates, truth } = recipes.crfCase(10, 10, 1000, seed);
    const [train, held] = [rows.slice(0, 500), rows.slice(500)];
    const accuracy = async (graph) =>
      meanOf(
        (await predictCrf(graph, held)).probabilities.flatMap((own, i) =>
          own.map(([, p], node) => Number(p > 0.5 === (held[i][node] === 1))),
        ),
      );
    const [learnt, empty] = [
      await learnCrf(train, { covariates }),
      await learnCrf(train, { covariates, lambda: 1e6 }),
    ];
    const generative = await learnPairwise(train.map((row) => row.slice(0, 10)));
    return [
      (await accuracy(learnt)) - (await accuracy(empty)),
      compareEdges(learnt, truth).f1 - compareEdges(generative, truth).f1,
    ];
  });
  expect(Math.min(...results.flat())).toBeGreaterThan(0);
});

describe('the ALARM graph of sigmoids', () => {
  test('loses no edge to pruning from 5,000 rows', async () => {
    const { rows, truth } = recipes.alarmCase(5000, 1, false);
    expect(compareEdges(await learnDagSearch(rows, { seed: 1 }), truth).shared).toBe(46);
  });

  test('has every arrow found and identified from 20,000 experiments', async () => {
    const distances = await overSeeds(3, async (seed) => {
      const { rows, truth } = recipes.alarmCase(20000, seed, true);
      const graph = await learnDagSearch(rows, { interventions: '38', seed });
      expect(graph.edges).toEqual(
        expect.arrayContaining(
          truth.edges.map(({ from, to }) =>
            expect.objectContaining({ from, to, direction: 'identified' }),
          ),
        ),
      );
      return hammingDistance(graph, truth);
    });
    expect(meanOf(distances)).toBeLessThan(1);
  });
});

describe.each(['search', 'dc'])('Gaussian DAGs by %s', (solver) => {
  const distances = (recipe, count, rows, runs) =>
    overSeeds(runs, async (seed) => {
      const own = recipes.equalVarianceCase(recipe, count, rows, seed);
      return hammingDistance(await learnGaussianDag(own.rows, { solver }), own.truth);
    });

  test('the hub of 100 nodes is recovered, with the error of the oracle', async () => {
    const errors = await overSeeds(5, async (seed) => {
      const { rows, truth } = recipes.equalVarianceCase('hub', 100, 1000, seed);
      const graph = await learnGaussianDag(rows, { solver });
      expect(hammingDistance(graph, truth)).toBe(0);
      return Math.hypot(...graph.edges.map(({ weight }) => weight - 0.5));
    });
    expect(Math.abs(meanOf(errors) - 0.221)).toBeLessThan(0.03);
  });

  test.each([
    [10, 0.84],
    [20, 0.54],
  ])('of %d nodes are exact more often than in the thesis', async (count, share) => {
    expect(
      meanOf((await distances('few', count, 1000, 40)).map((own) => own === 0)),
    ).toBeGreaterThanOrEqual(share);
  });

  test.each([
    ['hub', 100, 47.5],
    ['hub', 50, 53.1],
    ['sparse', 1000, 39.4],
    ['sparse', 100, 88.8],
    ['sparse', 50, 104.4],
  ])(
    'the %s graph from %d rows is nearer than %d and than the empty graph, and not by chance',
    async (recipe, size, most) => {
      const runs = await overSeeds(3, async (seed) => {
        const { rows, truth } = recipes.equalVarianceCase(recipe, 100, size, seed);
        const graph = await learnGaussianDag(rows, { solver });
        expect(recipes.chanceOfArrows(graph, truth)).toBeLessThan(1e-3);
        return [hammingDistance(graph, truth), truth.edges.length];
      });
      const [distance, ofEmpty] = [0, 1].map((k) => meanOf(runs.map((run) => run[k])));
      expect(distance).toBeLessThan(Math.min(most, ofEmpty));
    },
  );

  test.each([
    [100, 49.6],
    [1000, 8.2],
  ])(
    'unknown interventions from %d rows are nearer than %d, and no further than without them',
    async (size, most) => {
      const { rows, covariates, truth } = recipes.interventionCase(50, size, 1);
      const graph = await learnInterventionDag(rows, { covariates, solver });
      const without = await learnGaussianDag(
        rows.map((row) => row.slice(0, 50)),
        { solver },
      );
      expect(
        hammingDistance({ edges: graph.edges.filter(({ from }) => from <= 50) }, truth),
      ).toBeLessThanOrEqual(Math.min(most, hammingDistance(without, truth)));
      expect(graph.targets.every(({ nodes }, k) => nodes.includes(String(k + 1)))).toBe(true);
    },
  );
});

test('fused DAGs beat their convex form and separate fits', async () => {
  const results = await overSeeds(3, async (seed) => {
    const { rows, graphs } = recipes.fusedCase(100, 50, seed);
    const score = async (options) =>
      recipes.fusedCorrelation(await learnFusedDags(rows, { groupBy: '101', ...options }), graphs);
    return [
      await score({}),
      await score({ penalty: 'lasso' }),
      await score({ penalty: 'lasso', kappa: 0 }),
    ];
  });
  const [fused, convex, separate] = [0, 1, 2].map((k) => meanOf(results.map((own) => own[k])));
  expect(fused).toBeGreaterThan(convex);
  expect(convex).toBeGreaterThan(separate);
});

test.each([
  ['sachs_continuous', 'graphical-lasso --transform log', 'duality-gap'],
  ['sachs_continuous', 'mixed', 'kkt-residual'],
  ['sachs_continuous', 'kernel --transform log --seed 1', 'duality-gap'],
  ['sachs_continuous', 'dag-search --transform log --seed 1', 'local-optimum'],
  ['sachs_discrete', 'dag-search --seed 1', 'local-optimum'],
])('%s by %s has the known edges among its strongest', (name, flags, certificate) => {
  const graph = report(['graph', file(name), '--method', ...flags.split(' ')]);
  const truth = recipes.sachsTruth(graph.nodes);

  expect(graph).toMatchObject({ certificate, converged: true, nodes: { length: 11 } });
  expect(compareEdges(recipes.strongest(graph, 18), truth).shared).toBeGreaterThan(6);
  // The docs say that the kernel field's ranking is within chance here.
  expect(recipes.chanceOfRanking(graph, truth) < 0.05).toBe(graph.method !== 'kernel');
});

test("Sachs's unequal variances are warned of, and each of its experiments acts on something", () => {
  expect(isinglass(['graph', file('sachs_continuous'), '--method', 'gaussian-dag']).stderr).toMatch(
    /do not trust the directions/,
  );
  const flags = [
    '--method',
    'intervention-dag',
    '--covariates',
    'intervention',
    '--types',
    'intervention=categorical',
  ];
  const { targets } = report(['graph', file('sachs_discrete'), ...flags]);
  expect(targets.filter(({ nodes }) => nodes.length > 0)).toHaveLength(5);
});
