/** Any lattice gives the same bits on every backend. Nearly every model compiles kernels of its own. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ADAPTERS, engineOn } from '../support/engines.js';
import { history, models } from '../support/lattices.js';

const TUNINGS = ['software', 'hardware'];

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
