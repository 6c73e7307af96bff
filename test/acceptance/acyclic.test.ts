/** Whatever the data and the options, a directed result has no cycle, and is a model that can be saved. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  learnDagSearch,
  learnFusedDags,
  learnGaussianDag,
  learnInterventionDag,
} from '../../src/index.js';
import { encodeGraph } from '../../src/io/index.js';
import { normals, uniforms } from '../support/random.js';
import { arrowsOf, sortedNodes } from '../support/structures.js';

/** Mixtures of a few sources, which no DAG made: dense, cyclic, collinear, rounded, with holes. The last column is 0 to 2. */
const tables = fc
  .record({
    seed: fc.nat(1e6),
    nodes: fc.integer({ min: 2, max: 7 }),
    rows: fc.integer({ min: 15, max: 120 }),
    noise: fc.constantFrom(0, 0.01, 1),
    levels: fc.constantFrom(0, 0, 2, 3),
    holes: fc.constantFrom(0, 0, 0.05),
  })
  .map(({ seed, nodes, rows, noise, levels, holes }) => {
    const [normal, uniform] = [normals(seed), uniforms(seed + 1)];
    const loadings = Array.from({ length: nodes }, () => [normal(), normal(), normal()]);
    const cut = (value, i) => (i < 6 ? i % levels : (value > 0) + (levels > 2 && value > 1));
    return Array.from({ length: rows }, (_, i) => {
      const sources = [normal(), normal(), i % 3];
      const values = loadings.map((own) =>
        own.reduce((all, weight, k) => all + weight * sources[k], noise * normal()),
      );
      return [
        ...values.map((own) => (i >= 6 && uniform() < holes ? null : levels ? cut(own, i) : own)),
        i % 3,
      ];
    });
  });

const common = {
  gamma: fc.constantFrom(0, 1),
  seed: fc.nat(100),
  subsamples: fc.constantFrom(undefined, undefined, 4),
};
const linear = {
  ...common,
  solver: fc.constantFrom('search', 'dc'),
  maxEdges: fc.option(fc.nat(25), { nil: undefined }),
  maxIterations: fc.constantFrom(1, 30, 500),
};

test.each([
  ['gaussian-dag', learnGaussianDag, linear, () => ({})],
  ['intervention-dag', learnInterventionDag, linear, (last) => ({ covariates: [last] })],
  [
    'dag-search',
    learnDagSearch,
    { ...common, pruning: fc.constantFrom('l1mb', 'none'), restarts: fc.nat(3) },
    () => ({}),
  ],
  [
    'dag-search with experiments',
    learnDagSearch,
    { ...common, restarts: fc.nat(3) },
    (last) => ({ interventions: last }),
  ],
  [
    'fused-dags',
    learnFusedDags,
    {
      ...common,
      kappa: fc.constantFrom(0, 0.5),
      penalty: fc.constantFrom('truncated', 'lasso'),
      budget: fc.constantFrom(undefined, 4),
    },
    (last) => ({ groupBy: last }),
  ],
])('%s', (_, learn, options, columns) =>
  fc.assert(
    fc.asyncProperty(tables, fc.record(options), async (rows, own) => {
      const graph = await learn(rows, { ...own, ...columns(String(rows[0].length)) });
      expect(graph.directed).toBe(true);
      expect(sortedNodes(graph.nodes.length, arrowsOf(graph))).toBeDefined();
      expect(graph.edges.length).toBeLessThanOrEqual(own.maxEdges ?? Infinity);
      expect(JSON.parse(encodeGraph(graph)).edges).toHaveLength(graph.edges.length);
    }),
    { seed: 1, numRuns: 150 },
  ),
);
