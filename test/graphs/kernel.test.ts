import { expect, test } from 'vitest';
import { Job } from '../../src/engine/job.js';
import {
  fitByChains,
  fitBySums,
  sumOverStates,
} from '../../src/graphs/methods/continuous/kernel/joint.js';
import { Space } from '../../src/graphs/methods/continuous/kernel/space.js';
import {
  conditionalProblem,
  tabulate,
} from '../../src/graphs/methods/continuous/kernel/nodewise.js';
import { fitLogistic, learnGraphicalLasso, learnKernel, sampleGraph } from '../../src/index.js';
import { exactKernel } from '../../src/kernels/linear/batcher.js';
import { finish } from '../../src/math/pauses.js';
import { ADAPTERS, engineOn } from '../support/engines.js';
import { enumerateModel, pairsOf, spinModel, total } from '../support/networks.js';
import { normals, toRows } from '../support/random.js';
import { allPairs, graphOf, linearRows, meanOf, populationRows } from '../support/structures.js';

const DOMAIN = { low: -10, high: 10 };
const HEAT = new Space({ kernel: 'heat', bandwidth: 1 }, DOMAIN, 1);
const SPINS = { kernel: 'linear', domain: { values: [-1, 1] } };

test('two nodes have the normaliser and the mean of quadrature, and their draws that mean', async () => {
  const sums = (theta) =>
    finish(
      sumOverStates(
        { space: HEAT, size: 2, pairs: [{ i: 0, j: 1 }] },
        HEAT.quadrature(100),
        Float64Array.of(theta),
      ),
    );
  expect(sums(1)).toMatchObject({
    value: expect.closeTo(6.11139892, 8),
    means: { 0: expect.closeTo(0.161401314, 8) },
  });
  expect((sums(1.001).value - sums(0.999).value) / 0.002).toBeCloseTo(0.161401314, 6);
  const draws = toRows(
    await sampleGraph(
      { kind: 'kernel', ...graphOf(2, [[0, 1]]), domain: DOMAIN },
      { draws: 20000, chains: 4, thin: 5, seed: 1 },
    ),
  );
  expect(
    Math.abs(meanOf(draws.map(([x, y]) => Math.exp(-((x - y) ** 2)))) - 0.161401314),
  ).toBeLessThan(0.009);
});

test('a node given two neighbours has the normaliser and the means of quadrature', async () => {
  const quadrature = HEAT.quadrature(200);
  const x = finish(
    tabulate(
      HEAT,
      quadrature,
      [5, 0, 1.5].map((own) => Float64Array.of(own)),
    ),
  );
  const data = { ...quadrature, means: new Float64Array(3), rowWeights: Float64Array.of(1) };
  const { smooth } = conditionalProblem(
    0,
    data,
    { exactKernel: exactKernel({ x, size: 1 }, new Job()), job: new Job() },
    {},
  ).restrict(Uint32Array.of(0, 1), true);
  expect(await smooth(Float64Array.of(1, 0.5))).toMatchObject({
    value: expect.closeTo(3.178002355, 8),
    gradient: { 0: expect.closeTo(0.172816005, 8), 1: expect.closeTo(0.136401148, 8) },
  });
});

test.each([
  ['log-det', 2 * 0.4761905],
  ['lasso', 0.8],
])('the %s relaxation has its closed form', async (estimator, weight) => {
  const rows = populationRows(2, [[0, 1, 0.5]], (node) => [1, Math.sqrt(0.75)][node]);
  const graph = await learnKernel(rows, {
    kernel: 'linear',
    standardize: false,
    lambda: 0.1,
    estimator,
  });
  expect(graph.edges).toMatchObject([{ weight: expect.closeTo(weight, 6) }]);
});

test('with a linear kernel, the log-determinant relaxation is the graphical lasso', async () => {
  const rows = linearRows(
    5,
    [
      [0, 1, 0.7],
      [1, 2, -0.7],
      [1, 4, 0.5],
    ],
    200,
    1,
  );
  const [kernel, gaussian] = await Promise.all([
    learnKernel(rows, { kernel: 'linear', lambda: 0.1 }),
    learnGraphicalLasso(rows, {
      lambda: 0.1,
    }),
  ]);
  const units = (name) => kernel.scales[name - 1];
  expect(kernel.edges).toMatchObject(
    gaussian.edges.map(({ from, to, precision }) => ({
      from,
      to,
      weight: expect.closeTo(-2 * precision * units(from) * units(to), 6),
    })),
  );
});

const COUPLINGS = [
  [0, 1, 0.5],
  [1, 2, -0.4],
  [2, 3, 0.3],
];
const { rows: STATES, probabilities } = enumerateModel(spinModel(4, COUPLINGS));
const SIGNS = STATES.map((row) => row.map((own) => 2 * own - 1));

test.each(['cpu', ...ADAPTERS])(
  'on spins, the node-wise estimator is logistic regression (%s)',
  async (backend) => {
    const graph = await learnKernel(SIGNS, {
      ...SPINS,
      estimator: 'nodewise',
      lambda: 0.05,
      counts: probabilities,
      engine: await engineOn(backend),
    });
    const options = {
      lambda: 0.025,
      intercept: false,
      standardize: false,
      rowWeights: probabilities,
      tolerance: 1e-13,
    };
    const fits = await Promise.all(
      [0, 1, 2, 3].map((j) =>
        fitLogistic(
          SIGNS.map((row) => row.with(j, 0)),
          SIGNS.map((row) => row[j]),
          options,
        ),
      ),
    );
    expect(pairsOf(graph)).toEqual(['1|2', '2|3', '3|4']);
    for (const { from, to, weight } of graph.edges) {
      expect(2 * Math.abs(weight)).toBeCloseTo(
        Math.min(
          Math.abs(fits[from - 1].coefficients[to] ?? 0),
          Math.abs(fits[to - 1].coefficients[from] ?? 0),
        ),
        5,
      );
    }
  },
);

test('on spins, the joint estimator meets the conditions of enumeration', async () => {
  const graph = await learnKernel(SIGNS, {
    ...SPINS,
    estimator: 'joint',
    lambda: 0.05,
    counts: probabilities,
  });
  const fitted = enumerateModel(
    spinModel(
      4,
      graph.edges.map(({ from, to, weight }) => [from - 1, to - 1, weight]),
    ),
  ).probabilities;
  for (const [i, j] of allPairs(4)) {
    const slope = total(SIGNS.map((row, k) => (fitted[k] - probabilities[k]) * row[i] * row[j]));
    const edge = graph.edges.find(({ from, to }) => from - 1 === i && to - 1 === j);
    expect(
      edge ? slope + 0.05 * Math.sign(edge.weight) : Math.max(0, Math.abs(slope) - 0.05),
    ).toBeCloseTo(0, 7);
  }
});

test('the joint estimator by chains is that by sums', async () => {
  const problem = {
    space: HEAT,
    size: 3,
    pairs: allPairs(3).map(([i, j]) => ({ i, j })),
    seen: Float64Array.of(0.2, 0.09, 0.04),
    lambda: 0.02,
    rows: 500,
    tolerance: 1e-8,
    maxIterations: 200,
  };
  const [exact, sampled] = [
    await fitBySums(problem, HEAT.quadrature(50), new Job()),
    finish(fitByChains(problem, 1, () => {})),
  ];
  expect([exact.theta[1], sampled.theta[1], sampled.converged]).toEqual([0, 0, true]);
  exact.theta.forEach((own, e) => expect(Math.abs(sampled.theta[e] - own)).toBeLessThan(0.15));
});

test('a dependence with no correlation is found at the default λ, and bad input is named', async () => {
  const normal = normals(1);
  const rows = Array.from({ length: 400 }, normal).map((x) => [
    x,
    Math.sign(normal()) * x,
    normal(),
    normal(),
  ]);
  expect(
    (await learnKernel(rows, { bandwidth: 0.3, seed: 1 })).edges.toSorted(
      (a, b) => b.weight - a.weight,
    )[0],
  ).toMatchObject({ from: '1', to: '2' });
  await expect(learnKernel(rows, { domain: { low: -1, high: 1 } })).rejects.toThrow(
    /in row \d+, which is outside the domain/,
  );
  await expect(learnKernel(rows, { vectors: { both: ['1', '2'] } })).rejects.toThrow(
    /equally many columns/,
  );
});
