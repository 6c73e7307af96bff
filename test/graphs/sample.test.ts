import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { sampleGraph } from '../../src/index.js';
import { ADAPTERS, engineOn, engineWithBug } from '../support/engines.js';
import { enumerateModel, spinModel, tableModel, total } from '../support/networks.js';
import { uniforms } from '../support/random.js';

const DRAWS = 60_000;
const TRIANGLE = [
  [0, 1, 0.5],
  [0, 2, -0.3],
  [1, 2, 0.4],
  [2, 3, 0.6],
];

/** Chi-square, in standard deviations from its mean. */
function misfit({ data, shape: [draws, nodes] }, model) {
  const { rows, probabilities } = enumerateModel(model);
  const counts = new Map(rows.map((row) => [row.join(), 0]));
  for (let at = 0; at < data.length; at += nodes) {
    const key = data.subarray(at, at + nodes).join();
    counts.set(key, counts.get(key) + 1);
  }
  const chiSquare = total(
    rows.map(
      (row, k) =>
        (counts.get(row.join()) - draws * probabilities[k]) ** 2 / (draws * probabilities[k]),
    ),
  );
  return (chiSquare - rows.length + 1) / Math.sqrt(2 * (rows.length - 1));
}

test('draws of mixed levels match enumeration', async () => {
  const model = tableModel(
    [2, 5, 3, 1, 4],
    [
      [0, 1],
      [2, 1],
      [0, 2],
      [2, 4],
      [3, 4],
    ],
  );
  const sample = await sampleGraph(model, { draws: DRAWS, thin: 8, seed: 1 });
  expect(Math.abs(misfit(sample, model))).toBeLessThan(4);
  expect(sample.warnings).toEqual([]);
});

test('spins match enumeration, sharply enough to tell couplings that are off by 2%', async () => {
  const h = [0.2, 0, -0.1, 0];
  const edges = TRIANGLE.map(([i, j, weight]) => ({ from: 'abcd'[i], to: 'abcd'[j], weight }));
  const options = { draws: 6 * DRAWS, thin: 6, coding: 'spin', seed: 2 };
  const sample = await sampleGraph({ nodes: [...'abcd'], edges, fields: h }, options);
  expect(sample.levels[0]).toEqual([-1, 1]);
  expect(Math.abs(misfit(sample, spinModel(4, TRIANGLE, h)))).toBeLessThan(4);
  expect(
    misfit(
      sample,
      spinModel(
        4,
        TRIANGLE.map(([i, j, J]) => [i, j, 1.02 * J]),
        h,
      ),
    ),
  ).toBeGreaterThan(4);
});

describe.each(ADAPTERS)('%s', (adapter) => {
  test('equals the CPU on random networks, however the chains are split', async () => {
    const cases = fc.record({
      levels: fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 2, maxLength: 12 }),
      most: fc.constantFrom(3, 9),
      scale: fc.constantFrom(1, 2000),
      chains: fc.integer({ min: 1, max: 500 }),
      seed: fc.maxSafeNat(),
    });
    const engine = await engineOn(adapter, {
      overrides: { maxBufferBytes: 4096, maxWorkgroups: 1 },
    });
    const property = fc.asyncProperty(cases, async ({ levels, most, scale, chains, seed }) => {
      const uniform = uniforms(seed % 1e6);
      const all = [...levels, most];
      const pairs = all.flatMap((_, i) =>
        all.slice(0, i).flatMap((_, j) => (uniform() < 0.3 ? [[i, j]] : [])),
      );
      const model = tableModel(all, pairs, seed % 1e6, scale);
      const options = { draws: 3 * chains - 1, chains, warmup: 3, thin: 2, seed };
      const cpu = await sampleGraph(model, { ...options, engine: await engineOn('cpu') });
      expect((await sampleGraph(model, { ...options, engine })).checksum).toBe(cpu.checksum);
    });
    await fc.assert(property, { seed: 1, numRuns: 8, endOnFailure: true });
  });

  test('verify catches a broken kernel', async () => {
    const engine = await engineWithBug(adapter, 'at < node.endLink', 'at + 1u < node.endLink');
    const run = sampleGraph(spinModel(4, TRIANGLE), { warmup: 2, thin: 1, seed: 1, engine });
    await expect(run).rejects.toMatchObject({ kernel: 'network-gibbs' });
  });
});

test('a hub of 7,000 neighbours stays within the loop limit, and a larger one is refused', async () => {
  const engine = await engineOn('llvmpipe', { verify: true });
  const star = (count) =>
    spinModel(
      count + 1,
      Array.from({ length: count }, (_, i) => [0, i + 1, 0.01]),
    );
  const options = { draws: 4, chains: 4, warmup: 2, engine };
  expect((await sampleGraph(star(7000), options)).run.verified).toBe(true);
  await expect(sampleGraph(star(8001), options)).rejects.toMatchObject({ code: 'too-large' });
});

test('chains that are stuck are reported', async () => {
  const { warnings } = await sampleGraph(spinModel(3, [[0, 1, 5]]), { seed: 1 });
  expect(warnings).toEqual([expect.stringMatching(/mix slowly.* at "1", "2"\./)]);
});

test.each([
  [[{ from: 'a', to: 'z', weight: 1 }], /two different nodes/],
  [
    [
      { from: 'a', to: 'b', weight: 1 },
      { from: 'b', to: 'a', weight: 1 },
    ],
    /twice/,
  ],
  [[{ from: 'a', to: 'b', weight: NaN }], /needs a table or/],
  [[{ from: 'a', to: 'b', table: [[1, 2, 3]] }], /table must have/],
])('a bad edge is refused, case %#', async (edges, message) => {
  await expect(sampleGraph({ nodes: ['a', 'b'], edges })).rejects.toThrow(message);
});
