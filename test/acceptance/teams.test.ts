/** Work that threads share in short rounds gives the bits of one thread. */
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  CancelledError,
  comPoissonMoments,
  createLattice,
  createLogisticBatch,
  ergmModel,
  infer,
  sampleComPoisson,
  sampleGraph,
  segment,
  simulatePotts,
} from '../../src/index.js';
import { checksumOf } from '../../src/math/crc32.js';
import { enableWasm } from '../../src/math/wasm.js';
import { engineOn } from '../support/engines.js';
import { normalMatrix, uniforms, wordCounts } from '../support/random.js';
import { expectSameOnThreads } from '../support/threads.js';

/** Long arrays are compared by their checksums, which is far quicker. */
const digest = (array) => checksumOf([new Uint8Array(array.slice().buffer)]);

const lattice = (options) => async (more) => {
  const { checksum, matches, counts, run } = await simulatePotts({ seed: 5, ...options, ...more });
  return { checksum, matches, counts, run };
};

describe.each(['gibbs', 'swendsen-wang'])('%s', (method) => {
  const uniform = uniforms(3);
  const random = (length) => Float64Array.from({ length }, uniform);
  const base = { method, q: 3, beta: 1, boundary: 'periodic', sweeps: 8 };

  test.each([
    ['one lattice', { shape: [600, 500], sweeps: 40 }],
    ['odd sides', { shape: [301, 257], q: 2, beta: 0.88 }],
    ['eight neighbours', { shape: [259, 300], neighbours: 8, beta: 0.46 }],
    ['three dimensions', { shape: [67, 30, 33], beta: 0.55 }],
    ['a mask', { shape: [300, 300], boundary: 'free', mask: random(9e4).map((u) => +(u < 0.9)) }],
    ['a label field', { shape: [280, 250], labelField: [0, 0.002, 0] }],
    ['a site field', { shape: [280, 250], siteField: random(21e4).map((u) => u / 50) }],
    ['more labels than SIMD takes', { shape: [280, 250], q: 20, beta: 1.7 }],
    ['two large chains', { shape: [280, 250], chains: 2 }],
    [
      'chains that differ',
      {
        shape: [20, 30],
        sweeps: 200,
        chains: [{}, { beta: 0.3 }, { labelField: [1, 0, 0] }, { beta: 2 }, {}],
      },
    ],
  ])('on %s', (_, options) => expectSameOnThreads(lattice({ ...base, ...options })));

  test('without WebAssembly', () => {
    enableWasm(false);
    onTestFinished(() => enableWasm(true));
    return expectSameOnThreads(lattice({ ...base, shape: [280, 250] }));
  });
});

test('a lattice that is cancelled among threads goes on from a whole sweep', async () => {
  const model = { shape: [512, 512], beta: 0.9, seed: 2 };
  const shared = await createLattice({ ...model, engine: await engineOn('cpu', { threads: 3 }) });
  await expect(shared.sweep(1e6, { signal: AbortSignal.timeout(400) })).rejects.toThrow(
    CancelledError,
  );
  await shared.setParameters({ beta: 0.5 });
  await shared.sweep(2, { method: 'swendsen-wang' });
  const alone = await createLattice({ ...model, engine: await engineOn('cpu', { threads: 1 }) });
  await alone.sweep(shared.sweepsDone - 2);
  await alone.setParameters({ beta: 0.5 });
  await alone.sweep(2, { method: 'swendsen-wang' });
  expect(checksumOf(await shared.labels())).toBe(checksumOf(await alone.labels()));
});

test('jobs that share the pool at once do not disturb each other', async () => {
  const jobs = [1, 2, 3].map((seed) =>
    lattice({ shape: [400, 400], beta: 0.9, sweeps: 300, seed }),
  );
  const checksums = async (threads) => {
    const engine = await engineOn('cpu', { threads });
    return (await Promise.all(jobs.map((job) => job({ engine })))).map(({ checksum }) => checksum);
  };
  expect(await checksums(3)).toEqual(await checksums(1));
});

test.each([true, false])('a random graph’s posterior, with WebAssembly: %s', (hasWasm) => {
  enableWasm(hasWasm);
  onTestFinished(() => enableWasm(true));
  const edges = Array.from({ length: 80 }, (_, i) => [i % 40, (i + 1 + Math.floor(i / 40)) % 40]);
  const model = ergmModel({ edges }, { terms: 'edges, gwesp(0.5)' });
  return expectSameOnThreads((more) => infer(model, { iterations: 30, seed: 1, ...more }));
});

test.each([
  [[90, 100], 4],
  [[91, 100], 8],
  [[15, 20, 30], 6],
])('the segmentation of %j with %i neighbours', (shape, neighbours) => {
  const uniform = uniforms(1);
  const sites = shape.reduce((a, b) => a * b);
  const data = Float64Array.from({ length: sites }, (_, i) => ((i >> 9) % 3) + uniform());
  const options = { classes: 3, beta: 0.7, neighbours, iterations: 30, chains: 2, seed: 1 };
  return expectSameOnThreads(async (more) => {
    const { labels, draws, run } = await segment({ shape, data }, { ...options, ...more });
    return { labels: digest(labels), draws, run };
  });
});

test('draws from a network', () => {
  const nodes = Array.from({ length: 30 }, (_, node) => `n${node}`);
  const edges = nodes.slice(1).map((to, k) => ({ from: nodes[k], to, weight: 1 }));
  return expectSameOnThreads(async (more) => {
    const { data, run } = await sampleGraph({ nodes, edges }, { draws: 999, seed: 1, ...more });
    return { data: digest(data), run };
  });
});

test('counts, and their moments', async () => {
  const mean = Array.from({ length: 3000 }, (_, k) => 0.5 + k / 10);
  await expectSameOnThreads(async (more) => {
    const drawn = await sampleComPoisson({ mean, nu: 0.7, draws: 331, seed: 1, ...more });
    return { data: digest(drawn.counts), run: drawn.run };
  });
  await expectSameOnThreads((more) => comPoissonMoments({ mean, nu: 0.3, ...more }));
});

test.each([
  ['many problems', () => normalMatrix(2000, 100, 1), 40],
  ['the rows of one', () => normalMatrix(20_000, 200, 1), 1],
  ['sparse rows', () => wordCounts(60_000, 500, 30, 1).x, 2],
])('logistic kernels on %s', (_, matrix, problems) => {
  const x = matrix();
  const labels = normalMatrix(x.shape[0], problems, 2);
  labels.data.forEach((value, at) => (labels.data[at] = Number(value > 0)));
  const weights = normalMatrix(x.shape[1], problems, 3, 0.05);
  return expectSameOnThreads(async ({ engine }) => {
    const batch = await createLogisticBatch(x, labels, { engine });
    const results = [];
    for (let repeat = 0; repeat < 5; repeat++) {
      const { loss, gradient } = await batch.gradient(weights);
      const product = await batch.hessianVector(weights, gradient);
      const { data, run } = await batch.hessianDiagonal(weights);
      results.push({ loss, gradient, product: product.data, diagonal: data, run });
    }
    batch.destroy();
    return results.at(-1);
  });
});
