import { describe, expect, it } from 'vitest';
import { openSession } from '../../src/engine/session.js';
import {
  autologisticModel,
  createLogisticBatch,
  defineModel,
  estimateLogNormalizer,
  maximumPseudoLikelihood,
  pottsModel,
  precompute,
} from '../../src/index.js';
import { doubleMetropolis } from '../../src/inference/samplers/exchange.js';
import { curveOf } from '../../src/inference/tables/line.js';
import { fitSurrogate, surrogateMoments } from '../../src/models/lattices/potts-surrogate.js';
import { normalizerRatios } from '../../src/inference/tables/ratios.js';
import { finish } from '../../src/math/pauses.js';
import { RandomStream } from '../../src/math/random.js';
import { engineOn } from '../support/engines.js';
import { edgesOf, meanWithError } from '../support/enumeration.js';
import { latticeWith, logZByRows, meansOnGrid, precisionModel } from '../support/posteriors.js';
import { normals, uniforms } from '../support/random.js';

describe('double Metropolis-Hastings', () => {
  const edges = edgesOf({ shape: [3, 3] });
  const model = defineModel({
    parameters: [{ name: 'coupling', prior: { type: 'uniform', lower: 0, upper: 1 } }],
    data: [1, 1, 1, 1, 1, -1, 1, -1, -1],
    summarize: (x) => [edges.reduce((total, [a, b]) => total + x[a] * x[b], 0)],
    sweep(x, [coupling], random) {
      for (let i = 0; i < 9; i++) {
        const around =
          (x[i - 3] ?? 0) +
          (x[i + 3] ?? 0) +
          (i % 3 > 0 ? x[i - 1] : 0) +
          (i % 3 < 2 ? x[i + 1] : 0);
        x[i] = random.uniform() < 1 / (1 + Math.exp(-2 * coupling * around)) ? 1 : -1;
      }
      return x;
    },
  });

  it.each([
    [1, 0.56818],
    [2, 0.47586],
    [5, 0.3602],
    [20, 0.34709],
  ])('has the known bias with %d sweeps on a grid of couplings', async (sweeps, known) => {
    const chains = 100;
    const sampler = await doubleMetropolis.create(
      { session: openSession({}), model, chains, random: new RandomStream(1) },
      { sweeps },
    );
    const { mean, error } = meanWithError(await meansOnGrid(sampler, model, chains, sweeps));
    expect(Math.abs(mean - known)).toBeLessThan(4 * error);
  });
});

describe('pre-computed ratios', () => {
  it("have the variances of Boland's Table 1", () => {
    const [model, normal] = [precisionModel(), normals(1)];
    const points = Array.from({ length: 100 }, (_, k) => Float64Array.of((k + 1) / 10));
    const pairs = [
      [1.01, 2.06],
      [3.02, 0.55],
    ].map((pair) => pair.map((own) => Float64Array.of(own)));
    const estimators = ['full-path', 'direct-path', 'one-pivot'];
    const estimates = Array.from({ length: 2500 }, () => {
      // The paths use no point beyond these.
      const used = points.slice(3, 32);
      const ratios = finish(
        normalizerRatios(model, {
          points: used,
          summaries: used.map(([own]) =>
            new Float64Array(10).map(() => -(normal() ** 2) / own / 2),
          ),
        }),
      );
      return pairs.map((pair) =>
        estimators.map((name) => Math.exp(finish(ratios.logRatio(...pair, name)))),
      );
    });
    const moments = (row, column) => {
      const { mean, error } = meanWithError(estimates.map((own) => own[row][column]));
      return { mean, variance: error ** 2 * estimates.length };
    };
    for (const [row, column, truth, variance] of [
      [0, 0, 1.42815, 0.0056],
      [1, 0, 0.42675, 0.0014],
      [1, 1, 0.42675, 0.0135],
      [1, 2, 0.42675, 0.0136],
    ]) {
      expect(moments(row, column).mean).toBeCloseTo(truth, 1.7);
      expect(Math.abs(moments(row, column).variance / variance - 1)).toBeLessThan(0.15);
    }
    expect(moments(0, 1).variance).toBeGreaterThan(10 * moments(0, 0).variance);
  });
});

describe('the PFAB surrogate', () => {
  const critical = Math.log(1 + Math.SQRT2);
  const published = { decayBelow: 5.365, decayAbove: 5.25, heightBelow: 2.175 };
  const at = (beta, cusp = published) => surrogateMoments({ q: 2, edges: 1 }, cusp, beta);

  it('has the published means, and the variance as their slope', () => {
    expect([0.5, critical, 1.2 * critical].map((beta) => at(beta).mean)).toEqual(
      [0.6408, 0.8489, 0.9509].map((own) => expect.closeTo(own, 3.7)),
    );
    for (const beta of [0.2, 0.8, 0.95]) {
      expect((at(beta + 1e-6).mean - at(beta - 1e-6).mean) / 2e-6).toBeCloseTo(
        at(beta).variance,
        6,
      );
    }
  });

  it("is fitted to the paper's curve on 125 × 125", async () => {
    const model = pottsModel({ shape: [125, 125], data: new Uint8Array(125 ** 2) });
    const { table } = await precompute(model, {
      method: 'pfab',
      draws: 100,
      sweeps: 40,
      seed: 1,
      engine: await engineOn('llvmpipe'),
    });
    const cusp = await fitSurrogate({ q: 2, edges: 2 * 125 * 124 }, curveOf(table));
    for (const beta of [0.3, 0.6, 0.8, critical, 1, 1.1]) {
      expect(Math.abs(at(beta, cusp).mean - at(beta).mean)).toBeLessThan(0.005);
    }
  });
});

describe('estimates without a posterior', () => {
  const spins = latticeWith([10, 30], 86, 190, uniforms(1));

  it('maximises the pseudo-likelihood, which is a logistic regression on the neighbours', async () => {
    const { field, coupling } = maximumPseudoLikelihood(autologisticModel(spins)).estimate;
    const x = spins.flatMap((row, i) =>
      row.map((_, j) => [
        2,
        2 *
          ((spins[i - 1]?.[j] ?? 0) +
            (spins[i + 1]?.[j] ?? 0) +
            (row[j - 1] ?? 0) +
            (row[j + 1] ?? 0)),
      ]),
    );
    const batch = await createLogisticBatch(
      x,
      spins.flat().map((own) => Number(own > 0)),
      { engine: await engineOn('cpu') },
    );
    expect([...(await batch.gradient([field, coupling])).gradient.data]).toEqual([
      expect.closeTo(0, 7),
      expect.closeTo(0, 7),
    ]);
    expect(
      maximumPseudoLikelihood(
        pottsModel([
          [1, 1],
          [1, 1],
        ]),
      ).warnings,
    ).toEqual([expect.stringMatching(/no finite maximum/)]);
  });

  it('finds log Z by path sampling, within its own error', async () => {
    const options = { seed: 1, draws: 500, engine: await engineOn('cpu') };
    const potts = pottsModel({ shape: [12, 6], data: new Uint8Array(72) }, { q: 3 });
    for (const [estimate, truth] of [
      [await estimateLogNormalizer(autologisticModel(spins), [0.1, 0.2], options), 223.322468958],
      [await estimateLogNormalizer(potts, [1.6], options), logZByRows([12, 6], 3, 1.6)],
      [await estimateLogNormalizer(precisionModel(), [4], { ...options, from: [1] }), -Math.log(2)],
    ]) {
      expect(estimate.standardError).toBeLessThan(0.002 * Math.abs(truth) + 0.01);
      expect(Math.abs(estimate.logZ - truth)).toBeLessThan(4 * estimate.standardError);
    }
  });
});
