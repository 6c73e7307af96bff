/** Every graph method, in the form of regression.ts. */
import {
  learnConstrained,
  learnCrf,
  learnDagSearch,
  learnElasso,
  learnFusedDags,
  learnGaussianDag,
  learnGraphicalLasso,
  learnKernel,
  learnLogLinear,
  learnMixed,
  learnPairwise,
  learnPottsIsing,
  learnPseudoLikelihood,
  pairComplementMmd,
  sampleGraph,
} from '../../../src/index.js';
import { noiseMatrix } from './regression.js';

/** Each row is an autoregression along the nodes, which `cell` may then cut into levels. */
function chainRows(rows, nodes, cell) {
  const table = noiseMatrix(rows, nodes);
  const { data } = table;
  for (let at = 0; at < data.length; at++) data[at] += at % nodes > 0 ? 0.6 * data[at - 1] : 0;
  for (let at = 0; at < data.length; at++) data[at] = cell(data[at], at % nodes);
  return table;
}

const measured = (value) => value;
const binary = (value) => Number(value > 0);
const ternary = (value) => Number(value > -0.5) + Number(value > 0.5);
const assorted = (value, node) => [measured, binary, ternary][node % 3](value);
const grouped = (value, node) => (node === 0 ? binary(value) : value);
const conditioned = (value, node) => (node < 2 ? value : binary(value));

function chainModel(count, weight) {
  const nodes = Array.from({ length: count }, (_, node) => `n${node}`);
  return { nodes, edges: nodes.slice(1).map((to, k) => ({ from: nodes[k], to, weight })) };
}

export function graphJobs(size) {
  const learn =
    (method, cell, [rows, nodes], options = {}) =>
    () => {
      const table = chainRows(size(rows, 150), size(nodes, 6), cell);
      return (more) => method(table, { seed: 1, ...options, ...more });
    };
  const sample = (model, options) => () => {
    const graph = model();
    return (more) => sampleGraph(graph, { seed: 1, ...options, ...more });
  };
  return {
    eLasso: learn(learnElasso, binary, [20_000, 200]),
    'eLasso, many nodes': learn(learnElasso, binary, [1000, 2000]),
    'eLasso, bootstrap': learn(learnElasso, binary, [200_000, 20], { bootstrap: size(100, 3) }),
    'eLasso of measurements': learn(learnElasso, measured, [300_000, 6], { subsamples: 3 }),
    'pseudo-likelihood': learn(learnPseudoLikelihood, binary, [10_000, 300]),
    'pseudo-likelihood, CMA': learn(learnPseudoLikelihood, binary, [10_000, 100], {
      solver: 'cma',
    }),
    constrained: learn(learnConstrained, ternary, [10_000, 100]),
    'Potts-Ising': learn(learnPottsIsing, ternary, [20_000, 50], { lambda: size(undefined, 0.02) }),
    'Potts-Ising, Firth': learn(learnPottsIsing, ternary, [10_000, 200], { penalty: 'firth' }),
    pairwise: learn(learnPairwise, ternary, [5000, 300]),
    'pairwise, exact': learn(learnPairwise, binary, [5000, 22], { likelihood: 'exact' }),
    'pairwise, Bethe': learn(learnPairwise, binary, [5000, 300], { likelihood: 'bethe' }),
    'log-linear': learn(learnLogLinear, binary, [10_000, 150]),
    'conditional field': learn(learnCrf, conditioned, [10_000, 40], { covariates: ['1', '2'] }),
    'graphical lasso': learn(learnGraphicalLasso, measured, [1000, 1500], { lambda: 0.15 }),
    'graphical lasso, tuned': learn(learnGraphicalLasso, measured, [500, 1000], { bootstrap: 2 }),
    'graphical lasso, tall': learn(learnGraphicalLasso, measured, [1e6, 6], { transform: 'rank' }),
    'graphical lasso, blocks': learn(learnGraphicalLasso, measured, [1000, 500], {
      blocks: [
        ['1', '2'],
        ['3', '4'],
      ],
    }),
    mixed: learn(learnMixed, assorted, [20_000, 100]),
    'kernel, log-det': learn(learnKernel, measured, [5000, 200]),
    'kernel, nodewise': learn(learnKernel, measured, [5000, 40], {
      estimator: 'nodewise',
      lambda: 0.02,
    }),
    'Gaussian DAG': learn(learnGaussianDag, measured, [1000, 1000]),
    'Gaussian DAG, DC': learn(learnGaussianDag, measured, [1000, 200], { solver: 'dc' }),
    'DAG search': learn(learnDagSearch, assorted, [50_000, 30], { restarts: 2 }),
    'fused DAGs': learn(learnFusedDags, grouped, [2000, 500], { groupBy: '1' }),
    'sampling a field': sample(() => chainModel(size(50_000, 8), 1), {
      draws: 400,
      warmup: 2,
      thin: 1,
    }),
    'sampling a Gaussian': sample(() => ({ kind: 'gaussian', ...chainModel(size(1500, 8), 0.4) }), {
      draws: 500,
    }),
    'mean discrepancy'() {
      const [first, second] = [1, 2].map((seed) => noiseMatrix(size(2e5, 50), size(30, 4), seed));
      return ({ signal }) => pairComplementMmd(first, second, { features: 2, seed: 1, signal });
    },
  };
}
