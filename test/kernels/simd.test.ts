import { describe, expect, it, onTestFinished } from 'vitest';
import { createLattice } from '../../src/index.js';
import { divide } from '../../src/kernels/lattice/cpu/division.js';
import { createStore } from '../../src/kernels/lattice/cpu/store.js';
import { Field } from '../../src/lattice/field.js';
import { enableWasm } from '../../src/math/wasm.js';
import { engineOn } from '../support/engines.js';
import { uniforms } from '../support/random.js';

async function sweeps(options, isSimd) {
  enableWasm(isSimd);
  onTestFinished(() => enableWasm(true));
  const lattice = await createLattice({
    ...options,
    seed: 2 ** 40 + 3,
    engine: await engineOn('cpu'),
  });
  const results = [];
  for (const method of ['gibbs', 'swendsen-wang', 'gibbs']) {
    const { matches, counts } = await lattice.sweep(2, { method });
    results.push(matches, counts, await lattice.labels());
  }
  lattice.destroy();
  return results;
}

describe('the SIMD sweeps', () => {
  it.each([1, 2])('are in use with %i threads', (threads) => {
    const spec = Field.read({ shape: [4, 4] }).spec(2, 1);
    const { store } = createStore(spec, divide(spec, { threads, memoryLimit: Infinity }), true);
    expect(store.simd.roots).toHaveLength(threads);
    expect(store.cells.buffer).toBe(store.simd.loan.memory.buffer);
  });

  it('give the bits of the plain ones on any geometry', async () => {
    const uniform = uniforms(1);
    const pick = (...choices) => choices[Math.floor(choices.length * uniform())];
    for (let round = 0; round < 150; round++) {
      const neighbours = pick(4, 4, 6, 8);
      const shape = [
        ...(neighbours === 6 ? [pick(1, 2, 3)] : []),
        pick(1, 2, 3, 4, 7),
        pick(1, 2, 3, 31, 63, 64, 65, 66, 129, 4200),
      ];
      const q = pick(2, 2, 3, 4, 5, 8, 9, 16);
      const sites = shape.reduce((a, b) => a * b);
      const options = {
        ...{
          shape,
          neighbours,
          q,
          boundary: pick('free', 'periodic'),
          firstChain: pick(0, 2 ** 31),
        },
        mask: pick(
          undefined,
          Uint8Array.from({ length: sites }, (_, i) => i === 0 || uniform() < 0.8),
        ),
        chains: [
          { beta: 2 * uniform() },
          {
            beta: pick(0, 0.4, 30),
            labelField: pick(undefined, Array.from({ length: q }, uniform)),
          },
        ],
      };
      expect(
        await sweeps(options, true),
        JSON.stringify({ ...options, mask: !!options.mask }),
      ).toEqual(await sweeps(options, false));
    }
  });
});
