import { describe, expect, it } from 'vitest';
import { comPoisson, comPoissonMoments, sampleComPoisson } from '../../src/index.js';
import { Envelope } from '../../src/kernels/counts/envelope.js';
import { RateSpline } from '../../src/models/counts/rate-spline.js';
import { misfit, probabilities } from '../support/counts.js';
import { ADAPTERS, BACKENDS, engineOn, engineWithBug } from '../support/engines.js';
import { uniforms } from '../support/random.js';

const close = (values, digits) => values.map((own) => expect.closeTo(own, digits));

/** From the geometric and nearly so to nearly constant, and from next to no counts to a million. */
const EXTREMES = [
  [0.5, 0],
  [999, 0],
  [1e-3, 0.01],
  [2, 0.01],
  [700, 0.01],
  [12_000, 0.01],
  [999_000, 0.01],
  [0.5, 0.105],
  [30, 0.3],
  [5, 0.7],
  [1e-3, 1],
  [3, 1],
  [999_000, 1],
  [1346, 1.2],
  [5, 1.7],
  [0.3, 8],
  [17.4, 8],
  [2.5, 100],
  [1.002, 100],
  [400, 100],
  [999_000, 100],
].map(([mean, nu]) => comPoisson({ mean, nu }));
const BATCH = { logRate: EXTREMES.map(({ logRate }) => logRate), nu: EXTREMES.map(({ nu }) => nu) };

describe('the distribution', () => {
  it.each([
    [0.5, 0.105, -1.044320381, 0.417914843, 0.704896],
    [5, 0.7, 1.093700873, 4.019420176, 6.7861385],
    [5, 1.7, 2.806595083, 7.383248852, 3.06993],
    [1346, 1.2, 8.645945313, 1614.304578782, 1121.7361269],
  ])(
    'with mean %d and nu %d has its known rate, normaliser and variance',
    (mean, nu, logRate, logZ, variance) => {
      expect(comPoisson({ mean, nu })).toMatchObject({
        ...{ logRate: expect.closeTo(logRate, 8), logZ: expect.closeTo(logZ, 8) },
        ...{ mean: expect.closeTo(mean, 9), variance: expect.closeTo(variance, 6) },
      });
    },
  );

  it('has its known normalisers by rate', () => {
    const nu = Math.exp(0.5);
    const { logZ, mean, variance } = comPoisson({ rate: 3 ** nu, nu });
    expect([logZ, mean, variance]).toEqual(close([3.760252, 2.791327, 1.82991], 6));
    expect(comPoisson({ rate: 9, nu: 2 }).logZ).toBeCloseTo(4.208185, 6);
    expect([1.5, 0.7].map((own) => comPoisson({ rate: 1, nu: own }).logZ)).toEqual(
      close([0.888267876, 1.117541549], 8),
    );
  });

  it.each([1e-250, 1e-6, 0.3, 1, 40, 1e6])('is Poisson at nu = 1 with rate %d', (rate) => {
    const { logZ, mean, variance, logProbability } = comPoisson({ rate, nu: 1 });
    expect([logZ, mean, variance].map((own) => own / rate)).toEqual(close([1, 1, 1], 10));
    expect(logProbability(3)).toBeCloseTo(3 * Math.log(rate) - rate - Math.log(6), 7);
    expect([-1, 0.5].map(logProbability)).toEqual([-Infinity, -Infinity]);
  });

  it('is geometric at nu = 0, and finds every rate of its range', () => {
    expect(comPoisson({ mean: 4, nu: 0 })).toMatchObject({
      logRate: expect.closeTo(Math.log(0.8), 12),
      logZ: expect.closeTo(Math.log(5), 12),
      variance: expect.closeTo(20, 9),
    });
    const uniform = uniforms(1);
    for (let k = 0; k < 400; k++) {
      const [mean, nu] = [
        k % 10 === 0 ? 1 + k / 10 : 1e-8 * 1e13 ** uniform(),
        0.01 * 1e4 ** uniform(),
      ];
      expect(comPoisson({ mean, nu }).mean / mean, `${mean}, ${nu}`).toBeCloseTo(1, 9);
    }
  });

  it('has an envelope that accepts over 70% of trials', () => {
    const uniform = uniforms(2);
    const random = Array.from({ length: 500 }, () =>
      comPoisson({ mean: 1e-2 * 1e5 ** uniform(), nu: 0.01 * 1e4 ** uniform() }),
    );
    for (const { logRate, nu, logZ, mean } of [...EXTREMES, ...random]) {
      expect(
        Math.exp(logZ - new Envelope().set(logRate, nu).logMass),
        `${mean}, ${nu}`,
      ).toBeGreaterThan(0.7);
    }
  });

  it.each([
    [{ rate: 1 }, /nu must be 0, or a number from 0.01 to 100/],
    [{ rate: 1, nu: 0.001 }, /from 0.01 to 100; got 0.001/],
    [{ rate: 1, nu: 0 }, /rate must be .* to 0.999 where nu is 0/],
    [{ rate: 5, nu: 0.1 }, /to 3.98107 where nu is 0.1; got 5/],
    [{ mean: -1, nu: 1 }, /mean must be a number from/],
    [{ mean: 1, rate: 1, nu: 1 }, /exactly one of/],
    [{ mean: [1, 2e6], nu: 1 }, /mean\[1\] must be .* to 999000/],
    [{ mean: [1, 2], nu: [1] }, /one length/],
    [{ mean: 1, nu: 1, draws: 2 ** 30 }, /draws must be a whole number from 1 to 268435456/],
  ])('refuses %j', async (options, message) => {
    await expect(sampleComPoisson(options)).rejects.toThrow(message);
  });
});

describe('the spline', () => {
  it('has the known slopes, and follows the series', () => {
    const spline = new RateSpline();
    const at = (mean, nu) => spline.at(nu).moveTo(Math.log(mean));
    expect(at(5, 1.7).slope).toBeCloseTo(1.6287017, 4);
    expect((at(5, 1.701).logRate - at(5, 1.699).logRate) / 0.002).toBeCloseTo(1.7082835, 4);
    const uniform = uniforms(1);
    for (let k = 0; k < 300; k++) {
      const [mean, nu] = [1e-9 * 4e13 ** uniform(), 0.01 * 500 ** uniform()];
      const exact = comPoisson({ mean, nu });
      const count = Math.round(mean + Math.sqrt(exact.variance));
      expect(at(mean, nu).logRate).toBeCloseTo(exact.logRate, 4);
      expect(at(mean, nu).logProbability(count, mean)).toBeCloseTo(exact.logProbability(count), 4);
    }
    expect(at(1.03, 10).logRate).toBeCloseTo(comPoisson({ mean: 1.03, nu: 10 }).logRate, 1.7);
  });
});

describe.each(BACKENDS)('on %s', (backend) => {
  it('draws fit the probabilities, far into both tails of dispersion', async () => {
    const draws = backend === 'SwiftShader' ? 30_000 : 200_000;
    const { counts } = await sampleComPoisson({
      ...BATCH,
      draws,
      seed: 1,
      engine: await engineOn(backend),
    });
    EXTREMES.forEach(({ logRate, nu, mean, variance }, k) => {
      const chances = probabilities(logRate, nu, Math.ceil(mean + 40 * Math.sqrt(variance) + 20));
      const seen = chances.map(() => 0);
      counts.subarray(k * draws, (k + 1) * draws).forEach((own) => seen[own]++);
      expect(seen.reduce((a, b) => a + b)).toBe(draws);
      // Fine cells see the tails and single counts, and coarse ones a small shift of the whole.
      for (const least of variance > 1 ? [10, draws / 20] : [10]) {
        expect(misfit(seen, chances, least), `mean ${mean}, nu ${nu}`).toBeLessThan(4);
      }
    });
  });

  it('moments are those of the series', async () => {
    const result = await comPoissonMoments({ ...BATCH, engine: await engineOn(backend) });
    EXTREMES.forEach(({ logZ, mean, variance }, k) => {
      const misses = [
        result.logZ[k] - logZ,
        (result.mean[k] - mean) / Math.sqrt(variance),
        result.variance[k] / variance - 1,
      ];
      expect(misses, `mean ${mean}`).toEqual(close([0, 0, 0], 4));
    });
  });
});

describe.each(ADAPTERS)('%s', (adapter) => {
  it('agrees with the CPU across the range, however a batch is split', async () => {
    const uniform = uniforms(3);
    const nu = Array.from({ length: 700 }, () => 0.01 * 1e4 ** uniform());
    const logRate = nu.map((own, k) =>
      k % 7 === 0 ? -700 * uniform() ** 4 : own * (19.8 * uniform() - 6),
    );
    const engine = await engineOn(adapter, { verify: true, overrides: { maxBufferBytes: 8192 } });
    expect((await comPoissonMoments({ logRate, nu, engine })).run.verified).toBe(true);
    expect(
      (await sampleComPoisson({ logRate, nu, draws: 30, seed: 2 ** 40, engine })).run.verified,
    ).toBe(true);
    expect((await sampleComPoisson({ ...BATCH, draws: 1000, seed: 1, engine })).run.verified).toBe(
      true,
    );
  });

  it('verify catches a kernel whose nu is off by 2%', async () => {
    const engine = await engineWithBug(
      adapter,
      'law.slope - law.nu * select',
      'law.slope - 1.02 * law.nu * select',
    );
    const options = { mean: 5, nu: 1, engine };
    await expect(sampleComPoisson({ ...options, draws: 5000 })).rejects.toMatchObject({
      kernel: 'count-draws',
    });
    await expect(comPoissonMoments(options)).rejects.toMatchObject({ kernel: 'count-moments' });
  });
});
