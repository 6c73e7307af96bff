/** The lattice kernels give the same bits on every backend, however the work is cut up. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { ADAPTERS, engineOn, engineWithBug } from '../support/engines.js';
import { edgesOf } from '../support/enumeration.js';
import { history, models } from '../support/lattices.js';

const METHODS = ['gibbs', 'swendsen-wang'];

describe.each(ADAPTERS)('%s', (adapter) => {
  test.each([
    { shape: [41, 67], q: 3, boundary: 'periodic', neighbours: 8, labelField: [0, 0.01, 0] },
    { shape: [13, 4, 40], q: 2, boundary: 'periodic' },
    { shape: [60, 70], q: 5, mask: Array.from({ length: 4200 }, (_, i) => i % 11 !== 0) },
    { shape: [6, 9], q: 2, chains: 40 },
  ])('equals the CPU with $shape cut into slabs or groups of 4 KiB', async (model) => {
    const engine = await engineOn(adapter, {
      overrides: { maxBufferBytes: 4096, maxWorkgroups: 1 },
    });
    const whole = { ...model, beta: 1.1, seed: 5 };
    expect(await history(whole, engine)).toEqual(await history(whole, await engineOn('cpu')));
  });

  test.each([
    [
      'gibbs',
      'state.below | (decided & bit)',
      'state.below | (decided & bit & 0xfffffff7u)',
      /label of chain 0 at site \[\d+, (6|7|70|71)\]/,
    ],
    ['swendsen-wang', 'todo &= 1u;', 'todo = 0u;', /label of chain 0 at site/],
    [
      'gibbs',
      'addToTotal(0u, matches)',
      'addToTotal(0u, matches + 1u)',
      /matches of chain 0 in sweep 0/,
    ],
  ])(
    'verify catches a broken %s kernel, and names the element',
    async (method, from, to, element) => {
      const engine = await engineWithBug(adapter, from, to);
      const run = simulatePotts({ shape: [16, 80], beta: 0.8, sweeps: 1, method, seed: 1, engine });
      await expect(run).rejects.toMatchObject({
        name: 'VerificationError',
        code: 'verification-failed',
        kernel: method,
        element: expect.stringMatching(element),
      });
    },
  );
});

test('a chain is the same in any batch', async () => {
  const engine = await engineOn('cpu');
  const property = fc.asyncProperty(models, async (model) => {
    const together = await history(model, engine);
    for (const [firstChain, chain] of model.chains.entries()) {
      expect(await history({ ...model, chains: [chain], firstChain }, engine)).toEqual([
        together[firstChain],
      ]);
    }
  });
  await fc.assert(property, { seed: 6, numRuns: 15, endOnFailure: true });
});

test('the statistics are those of the labels, counted edge by edge', async () => {
  const engine = await engineOn('cpu');
  const small = models.filter(({ shape }) => shape.reduce((a, b) => a * b) < 700);
  const property = fc.asyncProperty(small, fc.constantFrom(...METHODS), async (model, method) => {
    const { labels, matches, counts } = await simulatePotts({
      ...model,
      method,
      sweeps: 1,
      engine,
    });
    const [first] = labels;
    expect(matches[0][0]).toBe(edgesOf(model).filter(([a, b]) => first[a] === first[b]).length);
    const holders = (label) =>
      first.filter((value, i) => value === label && (model.mask?.[i] ?? true));
    expect([...counts[0]]).toEqual([...counts[0].keys()].map((label) => holders(label).length));
    expect(first.every((label, i) => label === 0 || (model.mask?.[i] ?? true))).toBe(true);
  });
  await fc.assert(property, { seed: 7, numRuns: 40, endOnFailure: true });
});

test('a seed gives the lattices that it always has', async () => {
  const engine = await engineOn('cpu');
  const checksums = {};
  for (const [name, model] of Object.entries({
    twoState: { q: 2 },
    square: { q: 5 },
    copy: { q: 5, neighbours: 8 },
    weighted: { q: 3, labelField: [0, 0.5, -1] },
    clusters: { q: 3, labelField: [0, 0.01, 0], method: 'swendsen-wang' },
  })) {
    checksums[name] = (
      await simulatePotts({ shape: [33, 70], beta: 0.8, sweeps: 5, seed: 1, engine, ...model })
    ).checksum;
  }
  expect(checksums).toMatchInlineSnapshot(`
    {
      "clusters": "59cefffd",
      "copy": "3b42b8bc",
      "square": "48c6230c",
      "twoState": "53920d04",
      "weighted": "8292c75d",
    }
  `);
});
