/** What each method for mixed, higher-order and directed graphs recovers. */
import { readFileSync } from 'node:fs';
import {
  learnCrf,
  learnDagSearch,
  learnFusedDags,
  learnGaussianDag,
  learnGraphicalLasso,
  learnInterventionDag,
  learnKernel,
  learnLogLinear,
  learnMixed,
  sampleGraph,
} from '../src/index.js';
import { readTable } from '../src/io/index.js';
import { compareEdges } from '../test/support/networks.js';
import { dataFile } from '../test/support/reference.js';
import * as recipes from '../test/support/structures.js';
import { round, type Row } from './harness.js';

/** The mean of a figure and of the seconds, over the seeds from 1. */
async function measure(job: string, figure: string, runs: number, run): Promise<Row> {
  const results = [];
  for (let seed = 1; seed <= runs; seed++) {
    results.push(await run(seed));
  }
  const values = results[0]
    .slice(1)
    .map((_, k) => round(recipes.meanOf(results.map((own) => own[k + 1]))));
  return {
    job,
    runs,
    figure,
    value: values.join(' / '),
    seconds: round(recipes.meanOf(results.map(([graph]) => graph.run.seconds))),
  };
}

const withF = (graph, truth) => [graph, compareEdges(graph, truth).f1];

async function* simulated() {
  for (const [name, absent, zeros] of [
    ['sparse', 0.9, 0.5],
    ['dense', 0.5, 0.1],
  ]) {
    yield measure(`mixed, ${name}, 32 nodes, 2000 rows`, 'F', 3, async (seed) => {
      const { truth, options } = recipes.mixedModel(32, absent, zeros, seed);
      return withF(
        await learnMixed(
          await sampleGraph(truth, { draws: 2000, chains: 8, thin: 10, seed }),
          options,
        ),
        truth,
      );
    });
  }
  for (const setting of [
    {},
    { chance: 0.02 },
    { chance: 0.05 },
    { chance: 0.1 },
    { kernel: 'polynomial' },
  ]) {
    for (const count of [50, 100, 200]) {
      yield measure(
        `kernel, ${JSON.stringify(setting)}, ${count} nodes`,
        "the paper's F at the best λ / F there / F by default",
        count > 50 ? 2 : 5,
        async (seed) => {
          const own = await recipes.kernelCase({ ...setting, count }, seed);
          const [best, graph] = [
            await recipes.bestKernelFit(own),
            await learnKernel(own.draws, { ...own.options, seed }),
          ];
          return [
            graph,
            recipes.paperScore(best, own.truth),
            ...[best, graph].map((fit) => compareEdges(fit, own.truth).f1),
          ];
        },
      );
    }
  }
  for (const estimator of ['log-det', 'lasso', 'nodewise', 'joint']) {
    yield measure(`kernel by ${estimator}, chance 0.05, 50 nodes`, 'F', 3, async (seed) => {
      const { truth, draws, options } = await recipes.kernelCase({ count: 50, chance: 0.05 }, seed);
      return withF(await learnKernel(draws, { ...options, estimator, seed }), truth);
    });
  }
  yield measure('log-linear, 10 nodes, 20000 rows', 'F', 3, async (seed) => {
    const { states, counts, truth } = recipes.logLinearCase(20000, seed);
    return withF(await learnLogLinear(states, { counts }), truth);
  });
  yield measure('crf, 10 nodes, 10 covariates, 500 rows', 'F', 3, async (seed) => {
    const { table, covariates, truth } = recipes.crfCase(10, 10, 500, seed);
    return withF(await learnCrf(table, { covariates }), truth);
  });
  for (const [rows, isSet] of [
    [1000, false],
    [20000, true],
  ]) {
    yield measure(
      `dag-search, ALARM, ${rows} rows${isSet ? ' of experiments' : ''}`,
      'F / SHD',
      3,
      async (seed) => {
        const own = recipes.alarmCase(rows, seed, isSet);
        const graph = await learnDagSearch(own.rows, {
          seed,
          ...(isSet && { interventions: '38' }),
        });
        return [...withF(graph, own.truth), recipes.hammingDistance(graph, own.truth)];
      },
    );
  }
  const linear = [
    ...['hub', 'sparse'].flatMap((recipe) => [1000, 100, 50].map((rows) => [recipe, 100, rows])),
    ['few', 10, 1000],
    ['few', 20, 1000],
  ];
  for (const [recipe, count, rows] of linear) {
    yield measure(
      `gaussian-dag, ${recipe}, ${count} nodes, ${rows} rows`,
      'SHD / share exact',
      40,
      async (seed) => {
        const own = recipes.equalVarianceCase(recipe, count, rows, seed);
        const graph = await learnGaussianDag(own.rows);
        const distance = recipes.hammingDistance(graph, own.truth);
        return [graph, distance, Number(distance === 0)];
      },
    );
  }
  yield measure('intervention-dag, 50 nodes, 100 rows', 'SHD', 10, async (seed) => {
    const { rows, covariates, truth } = recipes.interventionCase(50, 100, seed);
    const graph = await learnInterventionDag(rows, { covariates });
    return [
      graph,
      recipes.hammingDistance({ edges: graph.edges.filter(({ from }) => from <= 50) }, truth),
    ];
  });
  for (const [count, size] of [
    [50, 50],
    [100, 50],
    [200, 50],
    [200, 100],
  ]) {
    yield measure(
      `fused-dags, ${count} nodes, 2 × ${size} rows`,
      "Matthews's correlation",
      3,
      async (seed) => {
        const { rows, graphs } = recipes.fusedCase(count, size, seed);
        const graph = await learnFusedDags(rows, { groupBy: String(count + 1) });
        return [graph, recipes.fusedCorrelation(graph, graphs)];
      },
    );
  }
}

async function* real() {
  const table = (name, drop) => readTable(readFileSync(dataFile('graphical', name)), { drop });
  const [continuous, discrete, bfi] = [
    await table('sachs_continuous'),
    await table('sachs_discrete'),
    await table('bfi'),
  ];
  const [log, seed] = [{ transform: 'log' }, 1];
  const logs = {
    columns: continuous.columns.map(({ name, values }) => ({ name, values: values.map(Math.log) })),
  };
  const sachs = {
    'graphical-lasso': () => learnGraphicalLasso(continuous, log),
    mixed: () => learnMixed(continuous),
    'mixed, on logarithms': () => learnMixed(logs),
    kernel: () => learnKernel(continuous, { ...log, seed }),
    'gaussian-dag': () => learnGaussianDag(continuous, log),
    'dag-search': () => learnDagSearch(continuous, { ...log, seed }),
    'dag-search, experiments': () =>
      learnDagSearch(discrete, { interventions: 'intervention', seed }),
    'intervention-dag, experiments': () =>
      learnInterventionDag(discrete, {
        covariates: ['intervention'],
        types: { intervention: 'categorical' },
      }),
    'log-linear, experiments': async () =>
      learnLogLinear(await table('sachs_discrete', ['intervention'])),
  };
  for (const [name, learn] of Object.entries(sachs)) {
    yield measure(
      `Sachs, ${name}`,
      'edges / of the 18 known / of those in the strongest 18',
      1,
      async () => {
        const graph = await learn();
        const [own, truth] = [
          { edges: graph.edges.filter(({ from }) => !from.includes('=')) },
          recipes.sachsTruth(graph.nodes),
        ];
        return [
          graph,
          own.edges.length,
          ...[own, recipes.strongest(own, 18)].map((some) => compareEdges(some, truth).shared),
        ];
      },
    );
  }
  yield measure('bfi, mixed', 'edges among items / within a trait', 1, async () => {
    const graph = await learnMixed(bfi);
    const items = graph.edges.filter(({ to }) => /^[ACENO]\d$/.test(to));
    return [graph, items.length, items.filter(({ from, to }) => from[0] === to[0]).length];
  });
}

export async function recoveryRows(): Promise<Row[]> {
  const rows = [];
  for (const part of [simulated(), real()]) {
    for await (const row of part) {
      rows.push(row);
    }
  }
  return rows;
}
