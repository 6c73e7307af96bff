/** Any lattice gives the same bits on every backend. Nearly every model compiles kernels of its own. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ADAPTERS, engineOn } from '../support/engines.js';
import { history } from '../support/history.js';
import { uniforms } from '../support/random.js';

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
});
