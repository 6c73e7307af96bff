/** The lattice kernels give the same bits on every backend, however the work is cut up. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createLattice, simulatePotts } from '../../src/index.js';
import { ADAPTERS, engineOn, engineWithBug } from '../support/engines.js';
import { edgesOf } from '../support/enumeration.js';
import { uniforms } from '../support/random.js';

const METHODS = ['gibbs', 'swendsen-wang'];
const TUNINGS = ['software', 'hardware'];

const width = fc.oneof(
  fc.integer({ min: 1, max: 9 }),
  fc.constantFrom(31, 32, 33, 63, 64, 65, 127, 128, 129, 131),
);
const side = (max) => fc.integer({ min: 1, max });

/** A whole model from a few numbers, so that failures shrink to something readable. */
const models = fc
  .record({
    shape: fc.oneof(fc.tuple(side(40), width), fc.tuple(side(9), side(5), width)),
    diagonals: fc.boolean(),
    q: fc.constantFrom(2, 2, 3, 5, 8, 17, 256),
    boundary: fc.constantFrom('free', 'periodic'),
    hasMask: fc.boolean(),
    fields: fc.array(fc.constantFrom('none', 'none', 'label', 'site'), {
      minLength: 1,
      maxLength: 3,
    }),
    seed: fc.maxSafeNat(),
  })
  .map(({ shape, diagonals, q, boundary, hasMask, fields, seed }) => {
    const uniform = uniforms(seed % 1e6);
    const list = (length, draw) => Array.from({ length }, draw);
    const sites = shape.reduce((a, b) => a * b);
    const chains = fields.map((field) => ({
      beta: 2 * uniform(),
      labelField: field === 'label' ? list(q, () => uniform() / 4) : undefined,
      siteField: field === 'site' && q < 256 ? list(sites * q, () => uniform() / 2) : undefined,
      start: uniform() < 0.3 ? list(sites, () => Math.floor(q * uniform())) : 'random',
    }));
    const mask = hasMask ? list(sites, (_, i) => i === 0 || uniform() < 0.8) : undefined;
    const neighbours = shape.length === 3 ? 6 : diagonals ? 8 : 4;
    return { shape, neighbours, q, boundary, mask, chains, seed };
  });

/** Both methods, then a negative β, with the first sweeps divided among calls as given. */
async function history(model, engine, calls = [3]) {
  const lattice = await createLattice({ ...model, engine });
  const results = [];
  for (const sweeps of calls) {
    results.push(await lattice.sweep(sweeps));
  }
  results.push(await lattice.sweep(2, { method: 'swendsen-wang' }));
  await lattice.setParameters({ beta: -0.4 });
  results.push(await lattice.sweep(1));
  const labels = await lattice.labels();
  lattice.destroy();
  return labels.map((own, chain) => ({
    labels: own,
    matches: results.flatMap(({ matches }) => [...matches[chain]]),
    counts: results.flatMap(({ counts }) => [...counts[chain]]),
  }));
}

/** A binding limit that holds only about five layers of the model. */
function tightLimit({ shape, q, chains }) {
  const lines = shape.length === 3 ? shape[1] : 1;
  const perSite = chains.some((chain) => chain.siteField) ? q : 1;
  const layer = 4 * lines * Math.max(shape.at(-1) * perSite, 16 * Math.ceil(shape.at(-1) / 64));
  return Math.max(4096, layer * Math.max(5, Math.ceil(Math.sqrt(shape[0])) + 3));
}

describe.each(ADAPTERS)('%s', (adapter) => {
  test.each(TUNINGS)('equals the CPU on random models, tuned for %s', async (tuning) => {
    const property = fc.asyncProperty(models, fc.boolean(), async (model, isTight) => {
      const limits = isTight ? { maxBufferBytes: tightLimit(model), maxWorkgroups: 2 } : {};
      const engine = await engineOn(adapter, { overrides: { tuning, ...limits } });
      expect(await history(model, engine, [1, 0, 2])).toEqual(
        await history(model, await engineOn('cpu')),
      );
    });
    const seed = ADAPTERS.indexOf(adapter) * 2 + TUNINGS.indexOf(tuning);
    await fc.assert(property, { seed, numRuns: 8, endOnFailure: true });
  });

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
    const [own] = labels;
    expect(matches[0][0]).toBe(edgesOf(model).filter(([a, b]) => own[a] === own[b]).length);
    const holders = (label) =>
      own.filter((value, i) => value === label && (model.mask?.[i] ?? true));
    expect([...counts[0]]).toEqual([...counts[0].keys()].map((label) => holders(label).length));
    expect(own.every((label, i) => label === 0 || (model.mask?.[i] ?? true))).toBe(true);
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
