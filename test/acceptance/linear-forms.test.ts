/** The hardware forms of the linear kernels, forced on the software adapters. */
import { describe, expect, test } from 'vitest';
import { ADAPTERS, engineOn, engineWithBug } from '../support/engines.js';
import { CASES, verifiedProducts } from '../support/linear-forms.js';

const HARDWARE = { tuning: 'hardware' };

async function productsOn(adapter, name, more = {}) {
  const overrides = { ...HARDWARE, ...CASES[name][2], ...more };
  return verifiedProducts(await (await engineOn(adapter, { overrides })).open(), name);
}

async function productsWithBug(adapter, name, from, to) {
  const engine = await engineWithBug(adapter, from, to, HARDWARE);
  return verifiedProducts(await engine.open(), name);
}

describe.each(ADAPTERS)('%s', (adapter) => {
  test.each(Object.keys(CASES))('stays within the error bounds: %s', async (name) => {
    expect((await productsOn(adapter, name)).every(Number.isFinite)).toBe(true);
  });
});

describe('subgroups', () => {
  const name = 'sparse, one problem';

  test('give the same bits as workgroup memory', async () => {
    const without = await productsOn('SwiftShader', name, { hidesSubgroups: true });
    expect(await productsOn('SwiftShader', name)).toEqual(without);
  });

  // The lanes are renumbered, so that some subgroups hold them in order and some do not.
  test('give the same bits however lanes fall into them', async () => {
    const renumbered = 'select($&, ($& & 32u) | (($& * 5u + 3u) & 31u), $& >= 32u)';
    const scattered = await productsWithBug('SwiftShader', name, /lane\.index/g, renumbered);
    expect(scattered).toEqual(await productsOn('SwiftShader', name));
  });
});

test.each([
  ['llvmpipe', 'dense, 70 problems', 'inputs1 * block1'],
  ['llvmpipe', 'sparse, 37 problems', 'parts[lane.index + stride]'],
  ['SwiftShader', 'sparse, one problem', 'subgroupShuffleXor(sum, stride)'],
])('on %s, "%s" fails if %s is off by a hundredth', async (adapter, name, term) => {
  const products = productsWithBug(adapter, name, term, '$& * 1.01');
  await expect(products).rejects.toMatchObject({ kernel: 'product' });
});
