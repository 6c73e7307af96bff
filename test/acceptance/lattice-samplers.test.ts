import { describe, expect, it } from 'vitest';
import {
  autologisticModel,
  defineModel,
  infer,
  isingModel,
  pottsModel,
  precompute,
} from '../../src/index.js';
import { engineOn } from '../support/engines.js';
import { edgesOf } from '../support/enumeration.js';
import {
  autologisticLogZ,
  expectPosterior,
  latticeWith,
  logZByRows,
  precisionModel,
  quadrature,
} from '../support/posteriors.js';
import { uniforms } from '../support/random.js';

const run = async (model, options) =>
  infer(model, { seed: 1, engine: await engineOn('cpu'), ...options });

describe('on an Ising lattice of 8 × 30', () => {
  const shape = [30, 8];
  const spins = latticeWith(shape.toReversed(), 10, 110, uniforms(1));
  const exact = quadrature(
    (coupling) => 110 * coupling - autologisticLogZ(shape, 0, coupling),
    [[0, 0.7]],
  );

  // The biases are in posterior sds, and no more than docs/samplers.md states.
  it.each([
    ['exact-likelihood', true, {}, { iterations: 1000 }],
    ['exchange', true, {}, { sweeps: 'perfect' }],
    ['auxiliary-variable', true, {}, { sweeps: 'perfect', iterations: 5000 }],
    ['exchange', false, { mean: 0.02, sd: 0.02 }, { sweeps: 20 }],
    ['dmh', false, { mean: 0.1, sd: 0.1 }],
    ['noisy-exchange', false, { mean: 0.05, sd: 0.1 }, { sweeps: 10 }],
    ['path-sampling', false, { mean: 0.1, sd: 0.05 }],
    ['precomputed', false, { mean: 0.1, sd: 0.05 }],
    ['precomputed', false, { mean: 0.2, sd: 0.15 }, { estimator: 'direct-path' }],
    ['precomputed', false, { mean: 0.2, sd: 0.15 }, { estimator: 'one-pivot' }],
    ['abc', false, { mean: 0.1, sd: 0.05 }],
    ['oca', false, { mean: 0.5, sd: 0.1 }, { future: 4 }],
  ])(
    '%s (exact: %s) is within %j of the exact posterior with %j',
    async (method, isExact, bias, options = {}) => {
      const posterior = await run(isingModel(spins), { method, ...options });
      expectPosterior(posterior, exact, bias);
      expect(posterior.sampler).toMatchObject({ method, exact: isExact });
      expect(posterior.warnings).toEqual([]);
    },
  );

  it('pseudo-likelihood has the posterior of that, which is not the true one', async () => {
    const products = spins.flatMap((row, i) =>
      row.map(
        (own, j) =>
          own *
          ((spins[i - 1]?.[j] ?? 0) +
            (spins[i + 1]?.[j] ?? 0) +
            (row[j - 1] ?? 0) +
            (row[j + 1] ?? 0)),
      ),
    );
    const pseudo = quadrature(
      (coupling) =>
        -products.reduce((total, own) => total + Math.log1p(Math.exp(-2 * coupling * own)), 0),
      [[0, 1]],
    );
    const posterior = await run(isingModel(spins), { method: 'pseudo-likelihood' });
    expectPosterior(posterior, pseudo);
    expect(posterior.sampler.exact).toBe(false);
  });

  it('gives twice the coupling as the β of a Potts model, also by PFAB', async () => {
    const doubled = exact.map(({ mean, sd }) => ({ mean: 2 * mean, sd: 2 * sd }));
    expectPosterior(await run(pottsModel(spins), {}), doubled, { mean: 0.1, sd: 0.05 });
    expectPosterior(await run(pottsModel(spins), { method: 'pfab' }), doubled, {
      mean: 0.5,
      sd: 0.2,
    });
  });

  it('draws the same on the device', async () => {
    for (const method of ['exchange', 'dmh', 'path-sampling']) {
      const options = {
        method,
        iterations: 12,
        sweeps: 10,
        ...(method === 'path-sampling' && { draws: 20 }),
      };
      const device = await run(isingModel(spins), {
        ...options,
        engine: await engineOn('llvmpipe', { verify: true }),
      });
      expect(device.run).toMatchObject({ backend: 'webgpu', verified: true });
      expect(device.draws).toEqual((await run(isingModel(spins), options)).draws);
    }
  });
});

describe('with two parameters on 4 × 4', () => {
  const model = autologisticModel(latticeWith([4, 4], 2, 8, uniforms(2)));
  const priors = { field: { type: 'uniform', lower: -1, upper: 1 } };
  // Liang's prior, and the posterior by enumeration.
  const exact = [
    { mean: 0.067846, sd: 0.187868 },
    { mean: 0.265018, sd: 0.153099 },
  ];

  it.each([
    ['exact-likelihood', {}],
    ['exchange', {}],
    ['precomputed', { mean: 0.1, sd: 0.05 }],
  ])('%s finds the exact posterior', async (method, bias) => {
    expectPosterior(await run(model, { method, priors, iterations: 4000 }), exact, bias);
  });
});

describe('with three labels', () => {
  const shape = [12, 5];
  const uniform = uniforms(3);
  const data = Array.from({ length: 60 }, (_, i) =>
    uniform() < 0.6 ? Math.floor(i / 20) : Math.floor(3 * uniform()),
  );
  const matches = edgesOf({ shape }).filter(([a, b]) => data[a] === data[b]).length;
  const prior = { type: 'normal', mean: 0.5, sd: 0.3, lower: 0, upper: 1.5 };
  const exact = quadrature(
    (beta) => beta * matches - logZByRows(shape, 3, beta) - ((beta - 0.5) / 0.3) ** 2 / 2,
    [[0, 1.5]],
  );

  it('perfect exchange is exact under a prior of the caller', async () => {
    expectPosterior(
      await run(pottsModel({ shape, data }), {
        method: 'exchange',
        sweeps: 'perfect',
        priors: { beta: prior },
      }),
      exact,
    );
  });

  it('one table serves several methods and other data', async () => {
    const { table } = await precompute(pottsModel({ shape, data: data.toSorted() }), {
      seed: 5,
      engine: await engineOn('cpu'),
    });
    for (const method of ['path-sampling', 'precomputed', 'abc']) {
      expectPosterior(
        await run(pottsModel({ shape, data }), { method, table, priors: { beta: prior } }),
        exact,
        { mean: 0.1, sd: 0.05 },
      );
    }
    await expect(run(pottsModel({ shape: [5, 12], data }), { table })).rejects.toThrow(
      /table is for "potts, 12 × 5/,
    );
  });
});

describe("a caller's own model", () => {
  const gamma = [{ mean: 0.5, sd: Math.sqrt(1 / 6) }];

  it.each([
    ['exact-likelihood', {}],
    ['exchange', {}],
    ['dmh', {}],
    ['noisy-exchange', { mean: 0.15, sd: 0.15 }],
    ['precomputed', { mean: 0.15, sd: 0.1 }],
    ['path-sampling', { mean: 0.15, sd: 0.1 }],
  ])('has its gamma posterior under %s', async (method, bias) => {
    expectPosterior(await run(precisionModel(), { method, iterations: 10_000 }), gamma, bias);
  });

  it('needs no sufficient statistics', async () => {
    // A Laplace distribution of unknown centre, on the positive half-line.
    const logDensity = ([centre], ys) => -ys.reduce((total, y) => total + Math.abs(y - centre), 0);
    const data = [0.3, 1.9, 2.4, 0.8, 1.1];
    const model = defineModel({
      parameters: [{ name: 'centre', prior: { type: 'uniform', lower: 0, upper: 5 } }],
      data,
      summarize: (ys) => ys,
      logDensity,
      draw: ([centre], random) =>
        data.map(() => {
          for (;;) {
            const y = centre + Math.log(random.uniform() / random.uniform());
            if (y > 0) return y;
          }
        }),
    });
    const exact = quadrature(
      (centre) => logDensity([centre], data) - 5 * Math.log(2 - Math.exp(-centre)),
      [[0, 5]],
      1000,
    );
    expectPosterior(await run(model, { iterations: 6000 }), exact);
    expectPosterior(await run(model, { method: 'auxiliary-variable', iterations: 20_000 }), exact);
    await expect(run(model, { method: 'abc' })).rejects.toThrow(
      /needs a single parameter with a sufficient statistic/,
    );
    await expect(run(model, { method: 'exact-likelihood' })).rejects.toThrow(/needs a normaliser/);
  });
});
