import { describe, expect, it } from 'vitest';
import { finish } from '../../src/math/pauses.js';
import { comPoisson, infer, spatialComPoissonModel } from '../../src/index.js';
import { RandomStream } from '../../src/math/random.js';
import { exchangeRisk } from '../../src/models/counts/spatial/likelihood.js';
import { moranBasis } from '../../src/models/counts/spatial/moran.js';
import { probabilitiesByMean } from '../support/counts.js';
import { edgesOf } from '../support/enumeration.js';
import { expectPosterior, quadrature } from '../support/posteriors.js';

const METHODS = ['exact-likelihood', 'exchange'];
const uniformOn = ([lower, upper]) => ({ type: 'uniform', lower, upper });

describe('the Moran basis', () => {
  it('of a lattice of 30 × 30 has its known eigenvalues and precision', () => {
    const { values, vectors, precision } = finish(
      moranBasis(900, edgesOf({ shape: [30, 30] }), 25, 1),
    );
    expect([0, 1, 2, 3, 24].map((k) => values[k])).toEqual(
      [3.9487985, 3.9487985, 3.9181198, 3.9132983, 3.6005868].map((own) => expect.closeTo(own, 6)),
    );
    const rows = vectors.map((_, j) => precision.slice(25 * j, 25 * (j + 1)));
    expect(rows.reduce((total, own, j) => total + own[j], 0)).toBeCloseTo(5.0235467, 5);
    const logDeterminant = rows.reduce((total, pivot, i) => {
      for (const row of rows.slice(i + 1)) {
        const share = row[i] / pivot[i];
        pivot.forEach((own, j) => (row[j] -= share * own));
      }
      return total + Math.log(pivot[i]);
    }, 0);
    expect(logDeterminant).toBeCloseTo(-44.2066103, 4);
  });

  it('finds repeated eigenvalues among islands, and leaves out those that are not positive', () => {
    const triangles = Array.from({ length: 20 }, (_, k) =>
      [0, 1, 2].map((own) => [3 * k + own, 3 * k + ((own + 1) % 3)]),
    ).flat();
    const { values, vectors } = finish(moranBasis(63, triangles, 30, 1));
    expect([...values]).toEqual(
      [...new Array(19).fill(2), 2 / 21].map((own) => expect.closeTo(own, 7)),
    );
    const products = vectors.flatMap((a, j) =>
      vectors.map((b, k) => a.reduce((sum, own, i) => sum + own * b[i], -(j === k))),
    );
    expect(Math.max(...products.map(Math.abs))).toBeLessThan(1e-10);
  });
});

it('the indicator of risk moves with its known probabilities', () => {
  const [random, draws] = [new RandomStream(1), 300_000];
  const own = { risk: 0.4, mean: 2, logRate: comPoisson({ mean: 2, nu: 0.7 }).logRate, nu: 0.7 };
  [0.113628825, 0.972332295].forEach((known, from) => {
    let moves = 0;
    for (let k = 0; k < draws; k++) moves += exchangeRisk(from === 1, own, random) !== (from === 1);
    expect(Math.abs(moves / draws - known)).toBeLessThan(
      4 * Math.sqrt((known * (1 - known)) / draws),
    );
  });
});

describe.each(METHODS)('by %s', (method) => {
  const edges = [0, 1, 2, 3, 4].map((own) => [own, own + 1]);
  const run = (model, priors, iterations = 2500) =>
    infer(model, { method, priors, iterations, warmup: 400, seed: 1 });

  it('the mean, nu and the risk have the posterior of quadrature', async () => {
    const count = [0, 0, 3, 0, 1, 4, 0, 2, 0, 0, 5, 2, 0, 1, 3, 0, 0, 2];
    const box = [
      [-0.5, 1.5],
      [0.3, 3],
      [-2, 3],
    ];
    const known = new Map();
    const exact = quadrature(
      (intercept, nu, logit) => {
        const key = String([intercept, nu]);
        const chances =
          known.get(key) ?? known.set(key, probabilitiesByMean(Math.exp(intercept), nu)).get(key);
        const risk = 1 / (1 + Math.exp(-logit));
        return count.reduce(
          (total, own) => total + Math.log(risk * chances[own] + (own === 0 ? 1 - risk : 0)),
          0,
        );
      },
      box,
      30,
    );
    const data = { count, id: count.map((_, row) => row % 6) };
    const model = spatialComPoissonModel(
      data,
      { edges },
      { target: 'count', basis: 0, zeroInflated: true },
    );
    const priors = Object.fromEntries(
      model.parameters.map(({ name }, a) => [name, uniformOn(box[a])]),
    );
    expectPosterior(await run(model, priors, 5000), exact);
  });

  it('a vector is included with the probability of quadrature, beside a covariate like it', async () => {
    const [count, x] = [
      [1, 3, 2, 5, 4, 6],
      [0, 0, 1, 1, 1, 2],
    ];
    const {
      vectors: [vector],
      precision: [form],
    } = finish(moranBasis(6, edges, 1, 1));
    const table = Array.from({ length: 1201 }, (_, k) =>
      probabilitiesByMean(Math.exp(k / 150 - 4.5), 1.5),
    );
    const logChance = (own, logMean) =>
      Math.log(table[Math.round(150 * (logMean + 4.5))]?.[own] ?? 0);
    // With a gamma(3, 2) precision the weight is Student's t. The last coordinate is the indicator.
    const exact = quadrature(
      (slope, weight, place) =>
        count.reduce(
          (total, own, i) =>
            total + logChance(own, 0.8 + slope * x[i] + (place > 0.7 ? weight * vector[i] : 0)),
          0,
        ) -
        3.5 * Math.log(2 + (form * weight ** 2) / 2),
      [
        [-1, 1.5],
        [-12, 12],
        [0, 1],
      ],
      70,
    );
    const data = { count, x, id: [0, 1, 2, 3, 4, 5], base: x.map(() => 0.8) };
    const options = {
      target: 'count',
      covariates: ['x'],
      intercept: false,
      offset: 'base',
      nu: 1.5,
      basis: 1,
      inclusion: 0.3,
    };
    const posterior = await run(
      spatialComPoissonModel(data, { edges }, options),
      { x: uniformOn([-1, 1.5]), tau: { type: 'gamma', shape: 3, rate: 2 } },
      5000,
    );
    expectPosterior(posterior, exact.slice(0, 1));
    const { mean, mcse } = posterior.parameters.vectors;
    expect(Math.abs(mean - (exact[2].mean - 0.35) / 0.5)).toBeLessThan(4 * mcse);
    expect(posterior.latent.inclusion.mean[0]).toBeCloseTo(mean, 10);
  });

  it('with next to no data, the vectors and their precision keep their priors', async () => {
    const id = Array.from({ length: 36 }, (_, k) => k);
    const data = { id: [0, 36], count: [0, 1], size: [1e-12, 1] };
    const map = { nodes: [...id, 36], edges: edgesOf({ shape: [6, 6] }) };
    const model = spatialComPoissonModel(data, map, {
      target: 'count',
      exposure: 'size',
      basis: 5,
      nu: 1,
    });
    const { parameters, warnings } = await run(model, {
      tau: { type: 'gamma', shape: 4, rate: 2 },
    });
    expectPosterior({ parameters: { tau: parameters.tau } }, [{ mean: 2, sd: 1 }]);
    expect(Math.abs(parameters.vectors.mean - 0.5)).toBeLessThan(4 * parameters.vectors.mcse);
    expect(warnings).toContainEqual(expect.stringMatching(/no neighbours.*"36"/));
  });
});

it('regions are matched as numbers where their spellings differ', () => {
  const data = { id: [1001, 1003, 1005], count: [1, 0, 2] };
  const edges = [['01001', '01003']];
  expect(spatialComPoissonModel(data, { edges }, { target: 'count' }).warnings).toEqual([
    expect.stringMatching(/no neighbours.*: "1005"/),
  ]);
});

describe('bad input', () => {
  const data = { region: ['a', 'b', 'c', 'd'], count: [1, 0, 2, 5] };
  const edges = [
    ['a', 'b'],
    ['b', 'c'],
    ['c', 'd'],
  ];

  it.each([
    [
      { nodes: ['a', 'b', 'c'], edges: edges.slice(0, 2) },
      {},
      {},
      /Row 4, column "region": "d" is no region of the map/,
    ],
    [
      { edges: [{ from: 'a', to: 'z', line: 7 }] },
      {},
      {},
      /Line 7 of the edges names "z", which is no region of the data/,
    ],
    [{ edges: [] }, {}, {}, /no smooth pattern/],
    [{ edges }, { basis: 4 }, {}, /basis must be a whole number from 0 to 3/],
    [{ edges }, { region: 'county' }, {}, /region must be one of the columns/],
    [{ edges }, {}, { method: 'dmh' }, /Set method to one of "exchange", "exact-likelihood"/],
    [{ edges }, {}, { diagnose: true }, /has no option "diagnose"/],
  ])('is refused, case %#', async (map, options, run, message) => {
    const fit = async () =>
      infer(spatialComPoissonModel(data, map, { target: 'count', ...options }), run);
    await expect(fit()).rejects.toThrow(message);
  });
});
