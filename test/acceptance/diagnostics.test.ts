import { describe, expect, it } from 'vitest';
import { finish } from '../../src/math/pauses.js';
import {
  defineModel,
  diagnose,
  infer,
  isingModel,
  samplePerfect,
  segment,
} from '../../src/index.js';
import {
  curvatureTest,
  steinKernel,
  steinTest,
} from '../../src/inference/diagnostics/statistics.js';
import { chiSquareQuantile, logGamma } from '../../src/math/gamma.js';
import { RandomStream } from '../../src/math/random.js';
import { engineOn } from '../support/engines.js';
import { noisyImage } from '../support/images.js';
import { normals } from '../support/random.js';

describe('the statistics', () => {
  it('have their known values on three points of a standard normal', () => {
    const values = [-1, 0, 2];
    const points = values.map((x) => ({
      place: Float64Array.of(x),
      taper: 1,
      pull: Float64Array.of(-x),
    }));
    const terms = values.map((x) => Float64Array.of(x * x - 1));
    expect(finish(curvatureTest(terms, 1, new RandomStream(1))).statistic).toBeCloseTo(0.4, 12);
    expect(finish(steinTest(points, new RandomStream(1))).statistic).toBeCloseTo(-0.66138, 5);
    const all = points.flatMap((x) => points.map((y) => steinKernel(x, y)));
    expect(all.reduce((a, b) => a + b) / 9).toBeCloseTo(0.447969, 6);
  });

  it('have the thresholds of χ²', () => {
    expect([1, 3, 55].map((own) => chiSquareQuantile(0.99, own))).toEqual(
      [6.635, 11.345, 82.292].map((own) => expect.closeTo(own, 3)),
    );
    expect([0.5, 11, 171.5].map(logGamma)).toEqual(
      [Math.log(Math.PI) / 2, Math.log(3628800), 709.1431630309282].map((own) =>
        expect.closeTo(own, 11),
      ),
    );
  });
});

describe('on a normal mean', () => {
  // One observation at 0 under a flat prior, so the posterior is a standard normal, cut where the prior is.
  const modelOf = (lower) =>
    defineModel({
      parameters: [{ name: 'mean', prior: { type: 'uniform', lower, upper: 50 } }],
      data: 0,
      summarize: (y) => [y],
      draw: ([mean], random) => mean + random.normal(),
      logNormalizer: ([mean]) => (mean * mean) / 2,
    });
  const sample = (count, seed, change = Number) => {
    const normal = normals(seed);
    return { draws: { mean: [Array.from({ length: count }, () => change(normal()))] } };
  };

  it.each([
    ['computed derivatives', -50, Number, { exact: true }],
    ['one auxiliary draw', -50, Number, { draws: 1 }],
    ['a bound at the mode', 0, Math.abs, {}],
  ])('right samples seldom fail, with %s', async (_, lower, change, options) => {
    const results = [];
    for (let seed = 0; seed < 60; seed++) {
      results.push(
        await diagnose(modelOf(lower), sample(120, seed, change), { ...options, thin: 1, seed }),
      );
    }
    // Each test fails 0.6 of them on average, and more than 4 with probability 0.0003.
    expect(results.filter(({ curvature }) => !curvature.passed).length).toBeLessThanOrEqual(4);
    expect(results.filter(({ stein }) => !stein.passed).length).toBeLessThanOrEqual(4);
    // χ² with one degree of freedom has mean 1 and variance 2.
    const mean = results.reduce((total, { curvature }) => total + curvature.statistic / 60, 0);
    expect(Math.abs(mean - 1)).toBeLessThan(4 * Math.sqrt(2 / 60));
  });

  it.each([
    ['a fifth too wide', (x) => 1.2 * x, 'curvature'],
    ['shifted by 0.3', (x) => x + 0.3, 'stein'],
  ])('a sample that is %s fails', async (_, change, test) => {
    const result = await diagnose(modelOf(-50), sample(600, 1, change), {
      points: 600,
      thin: 1,
      seed: 1,
    });
    expect(result).toMatchObject({ passed: false, exact: false, [test]: { passed: false } });
    expect(result.warnings).toEqual([result.advice]);
  });

  it('batch means allow for a correlated chain, and thinning does by default', async () => {
    let last = 0;
    const chain = sample(8000, 1, (own) => (last = 0.9 * last + Math.sqrt(0.19) * own));
    expect(await diagnose(modelOf(-50), chain, { batch: 80, exact: true, seed: 1 })).toMatchObject({
      passed: true,
      thin: 1,
    });
    const thinned = await diagnose(modelOf(-50), chain, { seed: 1 });
    expect(thinned.passed).toBe(true);
    expect(0.9 ** thinned.thin).toBeCloseTo(0.1, 1);
  });

  it('too few draws do not pass, and draws from other priors are refused', async () => {
    expect(await diagnose(modelOf(-50), sample(30, 1))).toMatchObject({
      passed: false,
      advice: /Raise iterations/,
    });
    await expect(diagnose(modelOf(0), sample(99, 1))).rejects.toThrow(/outside the priors/);
    await expect(diagnose(modelOf(0), { draws: { other: [[1]] } })).rejects.toThrow(
      /draws\["mean"\]/,
    );
  });
});

describe('on a strongly coupled lattice', async () => {
  const { shape, labels } = await samplePerfect({
    shape: [16, 16],
    q: 2,
    beta: 0.8,
    draws: 1,
    seed: 1,
  });
  const model = isingModel({ shape, data: labels[0] });
  const run = async (options) =>
    infer(model, { diagnose: true, seed: 1, engine: await engineOn('cpu'), ...options });

  it('DMH with one sweep fails both tests, and is told to sweep more', async () => {
    const { diagnosis, warnings } = await run({ method: 'dmh', sweeps: 1 });
    expect(diagnosis).toMatchObject({ curvature: { passed: false }, stein: { passed: false } });
    expect(warnings).toEqual([expect.stringMatching(/The draws fail .* Raise sweeps/)]);
  });

  it('the exact exchange sampler passes', async () => {
    const { diagnosis, sampler } = await run({
      method: 'exchange',
      sweeps: 'perfect',
      warmup: 300,
      iterations: 1300,
    });
    expect(sampler.exact).toBe(true);
    expect(diagnosis).toMatchObject({ passed: true, advice: null });
    expect(diagnosis.points).toBeGreaterThan(200);
  });

  it.each([
    [{ method: 'dmh', sweeps: 1 }, false],
    [{}, true],
  ])('a segmentation by %j passes: %s', async (options, passed) => {
    const { image } = await noisyImage({ shape, beta: 0.85, means: [0, 1], sd: 0.2, seed: 1 });
    const result = await segment(image, { classes: 2, diagnose: true, seed: 1, ...options });
    expect(result.diagnosis.passed).toBe(passed);
  });
});
