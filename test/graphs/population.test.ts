/** Given every state with its exact probability, each method must return the model itself. */
import { describe, expect, test } from 'vitest';
import {
  learnConstrained,
  learnElasso,
  learnPairwise,
  learnPottsIsing,
  learnPseudoLikelihood,
} from '../../src/index.js';
import { engineOn } from '../support/engines.js';
import {
  distributionError,
  enumerateModel,
  pairsOf,
  spinModel,
  tableModel,
  total,
} from '../support/networks.js';

const ISING = spinModel(
  5,
  [
    [0, 1, 0.5],
    [1, 2, -0.4],
    [0, 2, 0.3],
    [2, 3, 0.6],
  ],
  [0.2, 0, -0.3, 0.1, 0.4],
);
const TABLES = tableModel(
  [3, 2, 4, 3],
  [
    [0, 1],
    [1, 2],
    [0, 2],
    [2, 3],
  ],
);
const POTTS_ISING = {
  nodes: ['1', '2', '3'],
  fields: [
    [1, 0.5, 0.25],
    [1, 0.2, 0.3],
    [1, 1, 0.5],
  ].map((own) => own.map(Math.log)),
  edges: [
    ['2', 0.5],
    ['3', -0.3],
  ].map(([to, gamma]) => {
    return { from: '1', to, table: [1, -1, -1].map((s) => [1, -1, -1].map((t) => gamma * s * t)) };
  }),
};

async function learnExactly(learn, model, options) {
  const { rows, probabilities } = enumerateModel(model);
  const fit = await learn(rows, { counts: probabilities.map((own) => 1e9 * own), ...options });
  expect(fit.converged).toBe(true);
  return { fit, error: distributionError(fit, probabilities) };
}

describe.each(['cpu', 'llvmpipe'])('on %s', (backend) => {
  test.each([
    ['elasso', learnElasso, ISING, { lambda: 1e-3, refit: true }],
    ['pseudo-likelihood', learnPseudoLikelihood, ISING, { tolerance: 1e-10 }],
    ['constrained, spins', learnConstrained, ISING, { minCoupling: 0.3, tolerance: 1e-10 }],
    [
      'constrained, spins as levels',
      learnConstrained,
      ISING,
      { minCoupling: 0.3, constraint: 'l21', tolerance: 1e-10 },
    ],
    ['constrained, tables', learnConstrained, TABLES, { minCoupling: 0.01, tolerance: 1e-10 }],
    ['potts-ising', learnPottsIsing, POTTS_ISING, { lambda: 1e-9 }],
    ['pairwise', learnPairwise, TABLES, { lambda: 1, tolerance: 1e-11 }],
  ])('%s', async (name, learn, model, options) => {
    const engine = await engineOn(backend, { verify: true });
    const { fit, error } = await learnExactly(learn, model, { ...options, engine });
    expect(error).toBeLessThan(1e-6);
    expect(fit.run.verified).toBe(backend !== 'cpu');
    const strong = {
      edges: fit.edges.filter(({ weight }) => name !== 'pairwise' || Math.abs(weight) > 1e-6),
    };
    expect(pairsOf(strong)).toEqual(pairsOf(model));
  });
});

test.each(['firth', 'cauchy'])('the %s penalty gives the Potts-Ising model', async (penalty) => {
  const { rows, probabilities, normaliser } = enumerateModel(POTTS_ISING);
  expect([normaliser, probabilities[0]]).toEqual(
    [8.0395867469, 0.1519235748].map((v) => expect.closeTo(v, 9)),
  );
  expect(total(probabilities.filter((_, k) => rows[k][2] === 0))).toBeCloseTo(0.3600549685, 9);
  const { fit, error } = await learnExactly(learnPottsIsing, POTTS_ISING, { penalty });
  expect(error).toBeLessThan(1e-6);
  expect(fit.edges.map(({ weight }) => weight)).toEqual(
    [2, -1.2, 0].map((v) => expect.closeTo(v, 6)),
  );
});

test.each([
  ['exact', 'any graph', TABLES],
  ['bethe', 'two nodes', tableModel([3, 4], [[0, 1]])],
  ['convex-bethe', 'two nodes', tableModel([3, 4], [[0, 1]])],
])('the %s likelihood gives the model of %s', async (likelihood, _, model) => {
  const { error } = await learnExactly(learnPairwise, model, {
    likelihood,
    lambda: 1,
    tolerance: 1e-9,
  });
  expect(error).toBeLessThan(1e-6);
});

test('Ising potentials give a Potts model', async () => {
  const table = [0, 1, 2].map((a) => [0, 1, 2].map((b) => 0.7 * Number(a === b)));
  const model = tableModel(
    [3, 3, 3],
    [
      [0, 1],
      [1, 2],
    ],
  );
  const potts = { ...model, edges: model.edges.map((edge) => ({ ...edge, table })) };
  const { fit, error } = await learnExactly(learnPairwise, potts, {
    potentials: 'ising',
    lambda: 10,
    tolerance: 1e-11,
  });
  expect(error).toBeLessThan(1e-6);
  expect(fit.edges[0].weight).toBeCloseTo(1.4, 6);
});
