import { describe, expect, it } from 'vitest';
import {
  exactNormalizer,
  ocaHiddenLogLikelihood,
  ocaLogLikelihood,
  sampleOca,
  samplePerfect,
} from '../../src/index.js';
import { ADAPTERS, engineOn, engineWithBug } from '../support/engines.js';
import { edgesOf, exactMoments, meanWithError } from '../support/enumeration.js';
import { logZByRows } from '../support/posteriors.js';
import { uniforms } from '../support/random.js';

const matchesOf = (edges, labels) => edges.filter(([a, b]) => labels[a] === labels[b]).length;
const labellings = (sites, q) =>
  Array.from({ length: q ** sites }, (_, code) =>
    Array.from({ length: sites }, (_, i) => Math.floor(code / q ** i) % q),
  );

/** Pearson's statistic, as a standard normal, over the outcomes that are expected five times or more. */
function misfit(draws, probabilities, q) {
  const counts = probabilities.map(() => 0);
  draws.forEach((labels) => counts[labels.reduceRight((code, label) => code * q + label, 0)]++);
  const terms = probabilities.flatMap((p, code) =>
    p * draws.length < 5 ? [] : (counts[code] - p * draws.length) ** 2 / (p * draws.length),
  );
  return (terms.reduce((a, b) => a + b) - terms.length) / Math.sqrt(2 * terms.length);
}

describe('the transfer matrix', () => {
  it.each([
    [[3, 3], 3, 1, 15.482234202, 7.591332, 4.996005],
    [[4, 4], 2, 0.35, 15.664431471, 14.1752, 6.644889],
    [[12, 12], 2, 0.35, 150.150510879, 156.1955, 75.6],
    [[6, 6], 5, 1.4, logZByRows([6, 6], 5, 1.4)],
  ])(
    'gives the known values for %j, q = %d, β = %d',
    async (shape, q, beta, logZ, mean, variance) => {
      const exact = await exactNormalizer({ shape, q, beta });
      expect(exact.logZ).toBeCloseTo(logZ, 8);
      expect(exact.mean[0]).toBeCloseTo(mean ?? exact.mean[0], 3);
      expect(exact.covariance[0][0]).toBeCloseTo(variance ?? exact.covariance[0][0], 2);
    },
  );

  it('gives the autologistic normaliser and moments, along either axis', async () => {
    for (const shape of [
      [10, 30],
      [30, 10],
    ]) {
      const { logZ, mean } = await exactNormalizer({ shape, beta: 0.4, labelField: [-0.1, 0.1] });
      expect(logZ - 0.2 * 560).toBeCloseTo(223.322468958, 8);
      expect([2 * mean[1] - 300, 2 * mean[0] - 560]).toEqual([
        expect.closeTo(74.981, 2),
        expect.closeTo(142.22, 2),
      ]);
    }
  });

  it.each([
    { shape: [3, 3], q: 3, beta: -0.7, neighbours: 8 },
    { shape: [3, 4], q: 2, beta: 0.6, boundary: 'periodic' },
    { shape: [2, 2, 3], q: 3, beta: 0.5, mask: [1, 1, 0, 1, 1, 1, 1, 0, 1, 1, 1, 1] },
  ])('agrees with enumeration on %j', async (model) => {
    const [{ mean, covariance }, { matches, squares }] = [
      await exactNormalizer(model),
      exactMoments(model),
    ];
    expect([mean[0], covariance[0][0]]).toEqual([
      expect.closeTo(matches, 9),
      expect.closeTo(squares - matches ** 2, 8),
    ]);
  });

  it('gives the joint moments of S and the last label’s count, under a field', async () => {
    const model = { shape: [2, 3], q: 3, beta: 0.7, labelField: [0, -0.2, 0.4] };
    const states = labellings(6, 3).map((labels) => {
      const statistics = [
        matchesOf(edgesOf(model), labels),
        labels.filter((label) => label === 2).length,
      ];
      const field = labels.reduce((total, label) => total + model.labelField[label], 0);
      return { statistics, weight: Math.exp(model.beta * statistics[0] + field) };
    });
    const sumOf = (term) =>
      states.reduce((total, { statistics, weight }) => total + weight * term(statistics), 0);
    const expected = (term) => sumOf(term) / sumOf(() => 1);
    const means = [0, 1].map((a) => expected((s) => s[a]));
    const { covariance } = await exactNormalizer(model);
    expect(covariance).toEqual(
      means.map((first, a) =>
        means.map((second, b) =>
          expect.closeTo(
            expected((s) => (s[a] - first) * (s[b] - second)),
            10,
          ),
        ),
      ),
    );
  });

  it('refuses a wide lattice at once', async () => {
    await expect(exactNormalizer({ shape: [40, 40], beta: 1 })).rejects.toMatchObject({
      code: 'too-large',
    });
  });
});

describe('perfect draws', () => {
  it.each([
    { shape: [3, 3], q: 2, beta: 0.6, labelField: [0, 0.3] },
    { shape: [3, 3], q: 2, beta: -0.5 },
    { shape: [3, 3], q: 2, beta: 1.1 },
    { shape: [2, 3], q: 3, beta: 0.9 },
    { shape: [2, 3], q: 3, beta: 0.4, neighbours: 8 },
  ])('have the frequencies of enumeration on %j', async (model) => {
    const { shape, q, beta, labelField } = model;
    const edges = edgesOf(model);
    const weights = labellings(shape[0] * shape[1], q).map((state) =>
      Math.exp(
        beta * matchesOf(edges, state) +
          state.reduce((total, label) => total + (labelField?.[label] ?? 0), 0),
      ),
    );
    const total = weights.reduce((a, b) => a + b);
    const { labels } = await samplePerfect({
      ...model,
      draws: 20_000,
      seed: 1,
      engine: await engineOn('cpu'),
    });
    expect(
      Math.abs(
        misfit(
          labels,
          weights.map((weight) => weight / total),
          q,
        ),
      ),
    ).toBeLessThan(4);
    const { mean, error } = meanWithError(labels.map((draw) => matchesOf(edges, draw)));
    expect(Math.abs(mean - exactMoments(model).matches)).toBeLessThan(4 * error);
  });

  it('have the mean of S, sharply enough to tell a β that is 2% off', async () => {
    const [shape, q, beta] = [[5, 5], 3, 0.8];
    const meanAt = (at) =>
      (logZByRows(shape, q, at + 1e-5) - logZByRows(shape, q, at - 1e-5)) / 2e-5;
    const { labels } = await samplePerfect({
      shape,
      q,
      beta,
      draws: 20_000,
      seed: 1,
      engine: await engineOn('cpu'),
    });
    const edges = edgesOf({ shape });
    const { mean, error } = meanWithError(labels.map((draw) => matchesOf(edges, draw)));
    expect(Math.abs(mean - meanAt(beta))).toBeLessThan(4 * error);
    expect(meanAt(1.02 * beta) - meanAt(beta)).toBeGreaterThan(6 * error);
  });

  it('do not depend on how far back their chains began', async () => {
    // A batch goes back until its slowest chain has met, which is further than the first needs.
    const options = { shape: [6, 6], beta: 0.6, seed: 4, engine: await engineOn('cpu') };
    const firstOf = async (draws) => (await samplePerfect({ ...options, draws })).labels[0];
    expect(await firstOf(200)).toEqual(await firstOf(1));
  });

  it('are the same on the device', async () => {
    const draw = async (name) =>
      (
        await samplePerfect({
          shape: [20, 70],
          beta: 0.6,
          draws: 3,
          seed: 2,
          engine: await engineOn(name),
        })
      ).labels;
    expect(await draw('llvmpipe')).toEqual(await draw('cpu'));
  });
});

describe('the ordered conditional approximation', () => {
  const shape = [3, 3];
  const edges = edgesOf({ shape });
  const logLikelihood = async (data, options) =>
    (await ocaLogLikelihood({ shape, data }, { q: 3, engine: await engineOn('cpu'), ...options }))
      .logLikelihood;

  it.each([
    [0, 2, 0.095179, 9.417e-4],
    [2, 4, 0.012367, 1.176e-5],
    [4, 8, 4.189e-4, 5.89e-9],
  ])(
    'is a distribution, at the known distance from the true one with windows %d and %d',
    async (future, past, ...known) => {
      // Labels are interchangeable, so the first two sites need only be equal or not.
      const fields = labellings(9, 3).filter(([a, b]) => a === 0 && b < 2);
      const beta = [1, 0.35];
      const [totals, distances] = [
        [0, 0],
        [0, 0],
      ];
      for (const labels of fields) {
        (await logLikelihood(labels, { beta, future, past })).forEach((value, k) => {
          const truth = beta[k] * matchesOf(edges, labels) - logZByRows(shape, 3, beta[k]);
          const ways = labels[1] === 0 ? 3 : 6;
          totals[k] += ways * Math.exp(value);
          distances[k] += ways * Math.exp(truth) * (truth - value);
        });
      }
      expect(totals).toEqual([expect.closeTo(1, 10), expect.closeTo(1, 10)]);
      distances.forEach((distance, k) => expect(distance / known[k]).toBeCloseTo(1, 2));
    },
  );

  it('is exact when the windows cover the lattice, for labels and for an image', async () => {
    const labels = [0, 0, 1, 2, 0, 1, 2, 2, 1];
    const windows = { future: 8, past: 8, beta: 0.8 };
    const logZ = logZByRows(shape, 3, 0.8);
    expect((await logLikelihood(labels, windows))[0]).toBeCloseTo(
      0.8 * matchesOf(edges, labels) - logZ,
      10,
    );

    const [data, means, sds] = [
      [0.2, -0.4, 1.1, 2.3, NaN, 0.7, 1.6, 2.2, 1.4],
      [0, 1, 2],
      [0.5, 0.6, 0.7],
    ];
    const density = (y, k) =>
      Number.isNaN(y)
        ? 1
        : Math.exp(-(((y - means[k]) / sds[k]) ** 2) / 2) / sds[k] / Math.sqrt(2 * Math.PI);
    const total = labellings(9, 3).reduce(
      (sum, state) =>
        sum +
        state.reduce(
          (product, k, i) => product * density(data[i], k),
          Math.exp(0.8 * matchesOf(edges, state) - logZ),
        ),
      0,
    );
    const hidden = await ocaHiddenLogLikelihood({ shape, data }, { ...windows, means, sds });
    expect(hidden.logLikelihood[0]).toBeCloseTo(Math.log(total), 10);
  });

  it('draws from its own distribution', async () => {
    const options = { q: 2, beta: 1.2, future: 1, past: 3 };
    const probabilities = [];
    for (const labels of labellings(9, 2)) {
      probabilities.push(Math.exp((await logLikelihood(labels, options))[0]));
    }
    const { labels } = await sampleOca({ shape, ...options, draws: 30_000, seed: 3 });
    expect(Math.abs(misfit(labels, probabilities, 2))).toBeLessThan(4);
    // One statistic is far sharper against a wrong β than all 512 frequencies.
    const exact = labellings(9, 2).reduce(
      (total, state, k) => total + probabilities[k] * matchesOf(edges, state),
      0,
    );
    const { mean, error } = meanWithError(labels.map((draw) => matchesOf(edges, draw)));
    expect(Math.abs(mean - exact)).toBeLessThan(4 * error);
  });

  const uniform = uniforms(4);
  const field = {
    shape: [9, 11],
    data: Array.from({ length: 99 }, () => Math.floor(3 * uniform())),
  };
  const options = { q: 3, beta: [0, 0.7], future: 5 };

  it.each(ADAPTERS)('counts the same on %s', async (adapter) => {
    const result = await ocaLogLikelihood(field, {
      ...options,
      engine: await engineOn(adapter, { verify: true }),
    });
    expect(result.run).toMatchObject({ backend: 'webgpu', verified: true });
    expect(result.logLikelihood[0]).toBeCloseTo(-99 * Math.log(3), 9);
  });

  it('catches a wrong kernel', async () => {
    const engine = await engineWithBug('llvmpipe', 'labels[0] == 0u', 'labels[0] == 1u');
    await expect(ocaLogLikelihood(field, { ...options, engine })).rejects.toMatchObject({
      kernel: 'oca',
    });
  });
});
