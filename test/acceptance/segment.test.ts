import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { segment } from '../../src/index.js';
import { kMeans } from '../../src/segmentation/k-means.js';
import { readImage } from '../../src/io/index.js';
import { ADAPTERS, engineOn, engineWithBug, ownEngine } from '../support/engines.js';
import { edgesOf } from '../support/enumeration.js';
import { noisyImage, shareEqual } from '../support/images.js';
import { expectPosterior, logZByRows, quadrature } from '../support/posteriors.js';
import { ROOT } from '../support/processes.js';
import { uniforms } from '../support/random.js';

const run = async (image, options) =>
  segment(image, { seed: 1, engine: await engineOn('cpu'), ...options });

/** Priors so tight that the classes are as good as known. */
const known = (means, sd) => ({ mean: { centre: means, sd: 1e-5 }, sd: { scale: sd, df: 1e9 } });

/** Every labelling of a small image, with its S and its likelihood. */
function enumerate({ shape, data }, { means, sd, mask, neighbours }) {
  const [edges, q] = [edgesOf({ shape, mask, neighbours }), means.length];
  return Array.from({ length: q ** data.length }, (_, code) => {
    const labels = data.map((_, i) => Math.floor(code / q ** i) % q);
    const squares = labels.reduce(
      (total, k, i) => total + (mask?.[i] === 0 ? 0 : ((data[i] - means[k]) / sd) ** 2 || 0),
      0,
    );
    return {
      labels,
      matches: edges.filter(([a, b]) => labels[a] === labels[b]).length,
      likelihood: Math.exp(-squares / 2),
    };
  });
}

describe('with β fixed', () => {
  const values = [0.1, 0.7, 1.2, 1.9, NaN, 0.4, 2.2, 1.4];
  const classes = { means: [0, 1, 2], sd: 0.6 };

  it.each([
    ['4 neighbours', [2, 4], {}],
    ['8 neighbours and a mask', [4, 2], { neighbours: 8, mask: [1, 1, 1, 0, 1, 1, 1, 1] }],
    ['a volume', [2, 2, 2], {}],
    ['whole fields by OCA', [2, 3], { method: 'oca', future: 5 }],
  ])('gives the probabilities of enumeration, for %s', async (_, shape, options) => {
    const data = values.slice(
      0,
      shape.reduce((a, b) => a * b),
    );
    const all = enumerate({ shape, data }, { ...classes, ...options }).map((own) => ({
      ...own,
      weight: own.likelihood * Math.exp(0.7 * own.matches),
    }));
    const total = (test) => all.reduce((sum, own) => sum + own.weight * test(own.labels), 0);
    const result = await run(
      { shape, data },
      {
        classes: 3,
        beta: 0.7,
        priors: known(classes.means, classes.sd),
        iterations: 10_000,
        warmup: 100,
        ...options,
      },
    );
    result.probabilities.forEach((own, at) => {
      const [site, label] = [Math.floor(at / 3), at % 3];
      const exact =
        options.mask?.[site] === 0 ? 0 : total((labels) => labels[site] === label) / total(() => 1);
      // Four standard errors of 40,000 draws with an autocorrelation time of 2.5.
      expect(Math.abs(own - exact)).toBeLessThan(0.016);
    });
    expect([...result.predictions.sites]).toEqual([4]);
    expect(result.predictions.mean[0]).toBeCloseTo(
      total((labels) => labels[4]) / total(() => 1),
      1.4,
    );
    const [first, second] = [1, 2].map(
      (power) => total((labels) => labels[4] ** power) / total(() => 1),
    );
    expect(result.predictions.sd[0]).toBeCloseTo(
      Math.sqrt(classes.sd ** 2 + second - first ** 2),
      1.6,
    );
    expect(result.sampler.exact).toBe(options.method !== 'oca');
  });
});

describe('β of a hidden field', () => {
  const image = {
    shape: [4, 4],
    data: [0.1, -0.3, 0.2, 0.9, 0.3, 0.1, 0.6, 1.2, -0.2, 0.7, 1.1, 0.8, 0.4, 1.3, 0.9, 1.05],
  };
  const byMatches = new Array(25).fill(0);
  enumerate(image, { means: [0, 1], sd: 0.3 }).forEach(
    ({ matches, likelihood }) => (byMatches[matches] += likelihood),
  );
  const exact = quadrature(
    (beta) =>
      Math.log(byMatches.reduce((sum, own, s) => sum + own * Math.exp(beta * s), 0)) -
      logZByRows([4, 4], 2, beta),
    [[0, 2]],
  );

  it.each([
    ['exact-likelihood', {}],
    ['exchange', {}, { sweeps: 'perfect' }],
    ['auxiliary-variable', {}, { sweeps: 'perfect', iterations: 8000 }],
    ['dmh', { mean: 0.1, sd: 0.1 }],
    ['noisy-exchange', { mean: 0.1, sd: 0.1 }, { sweeps: 10 }],
    ['path-sampling', { mean: 0.1, sd: 0.05 }],
    ['precomputed', { mean: 0.1, sd: 0.05 }],
    ['abc', { mean: 0.2, sd: 0.15 }],
    ['oca', { mean: 0.2, sd: 0.15 }, { future: 4 }],
  ])('has the exact posterior under %s', async (method, bias, options = {}) => {
    const result = await run(image, {
      classes: 2,
      method,
      priors: known([0, 1], 0.3),
      iterations: 3000,
      ...options,
    });
    expectPosterior(result, exact, bias);
    expect(result.sampler.exact).toBe(bias.mean === undefined);
  });
});

describe('by default', () => {
  const scene = () =>
    noisyImage({ shape: [70, 67], means: [10, 20, 30], sd: 4, beta: 0.9, seed: 2 });

  it.each(['path-sampling', 'pfab'])('recovers the classes and β by %s', async (method) => {
    const { image, truth } = await scene();
    const result = await run(image, { classes: 3, method, iterations: 400, chains: 2, draws: 200 });
    const truths = {
      beta: 0.9,
      'mean[0]': 10,
      'mean[1]': 20,
      'mean[2]': 30,
      'sd[0]': 4,
      'sd[1]': 4,
      'sd[2]': 4,
    };
    expect(Object.keys(result.parameters)).toEqual(Object.keys(truths));
    Object.entries(result.parameters).forEach(([name, { mean, sd }]) =>
      expect(Math.abs(mean - truths[name]), name).toBeLessThan(4 * sd),
    );
    const expected = result.uncertainty.reduce((a, b) => a + b) / truth.length;
    expect(1 - shareEqual(result.labels, truth)).toBeCloseTo(expected, 1.5);
  });

  it('finds small classes that k-means alone would merge', async () => {
    const image = await readImage(readFileSync(join(ROOT, 'examples/data/phantom.png')));
    const { parameters } = await run(image, { classes: 4, beta: 1.3, iterations: 100, chains: 1 });
    [50, 100, 150, 200].forEach((mean, k) =>
      expect(Math.abs(parameters[`mean[${k}]`].mean - mean)).toBeLessThan(3),
    );
  });

  it('does not depend on the units of the image', async () => {
    const { image } = await scene();
    const options = { classes: 3, beta: 0.9, iterations: 60, chains: 1 };
    const rescaled = { ...image, data: image.data.map((own) => 1e9 + 1e4 * own) };
    expect(
      shareEqual((await run(rescaled, options)).labels, (await run(image, options)).labels),
    ).toBeGreaterThan(0.97);
  });

  it('keeps an image without noise as it is', async () => {
    const { image, truth } = await noisyImage({
      shape: [20, 20],
      means: [0, 128, 255],
      sd: 0,
      beta: 0.8,
      seed: 3,
    });
    expect((await run(image, { classes: 3, iterations: 100, draws: 100 })).labels).toEqual(truth);
  });

  it('starts from the best k-means', () => {
    const uniform = uniforms(5);
    const values = new Float64Array(12).map(uniform).sort();
    const spread = (part) =>
      part.reduce((sum, own) => sum + (own - part.reduce((a, b) => a + b) / part.length) ** 2, 0);
    const costs = [...values.keys()].flatMap((b) =>
      [...values.keys()]
        .slice(1, b)
        .map(
          (a) => spread(values.slice(0, a)) + spread(values.slice(a, b)) + spread(values.slice(b)),
        ),
    );
    expect(
      12 *
        kMeans(
          values,
          values.map(() => 1),
          3,
        ).sd **
          2,
    ).toBeCloseTo(Math.min(...costs), 12);
  });

  it.each([
    [
      [
        [1, 1],
        [1, 2],
      ],
      { classes: 3 },
      /2 different values/,
    ],
    [[[NaN, NaN]], { classes: 2 }, /0 different values/],
    [[[1, Infinity]], { classes: 2 }, /image\[0\]\[1\]/],
    [[[1, 2]], { classes: 2, beta: 1, method: 'pfab' }, /With beta fixed/],
    [[[1, 2]], { classes: 2, mask: [[1, 1, 1]] }, /mask/],
    [[[1, 2]], {}, /classes must be/],
  ])('refuses %j with %j', async (image, options, message) => {
    await expect(run(image, options)).rejects.toThrow(message);
  });
});

describe('on the device', () => {
  const options = { classes: 3, beta: 0.8, iterations: 6, chains: 2, seed: 1 };
  const scene = async (shape) =>
    (await noisyImage({ shape, means: [0, 1, 2], sd: 0.5, beta: 0.5, seed: 1, sweeps: 5 })).image;

  it.each(
    ADAPTERS.flatMap((adapter) => [
      [adapter, [19, 77], 4],
      [adapter, [9, 18], 8],
      [adapter, [3, 5, 9], 6],
    ]),
  )('%s gives the bits of the CPU on %j with %d neighbours', async (adapter, shape, neighbours) => {
    const image = await scene(shape);
    image.data[7] = NaN;
    const own = { ...options, neighbours, mask: image.data.map((_, i) => i % 11 > 0) };
    const [device, host] = [
      await run(image, { ...own, engine: await engineOn(adapter) }),
      await run(image, own),
    ];
    expect(device.run.backend).toBe('webgpu');
    expect([device.draws, device.probabilities]).toEqual([host.draws, host.probabilities]);
  });

  it('catches a wrong kernel', async () => {
    const engine = await engineWithBug(
      'llvmpipe',
      'pick >= products[label]',
      'pick >= products[label] / 2u',
    );
    await expect(segment(await scene([19, 77]), { ...options, engine })).rejects.toMatchObject({
      kernel: 'hidden-potts',
    });
  });

  it('survives a lost device', async () => {
    const [image, engine] = [await scene([300, 300]), await ownEngine({ verify: true })];
    const own = { ...options, iterations: 40 };
    const device = await engine.device();
    const result = await segment(image, {
      ...own,
      engine,
      onProgress: ({ done }) => done > 1 && device.destroy(),
    });
    expect(result.warnings[0]).toMatch(/resumed/);
    expect(result.probabilities).toEqual((await run(image, own)).probabilities);
  });
});
