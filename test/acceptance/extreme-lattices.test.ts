import { describe, expect, test } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { engineOn } from '../support/engines.js';
import { expectExactMoments } from '../support/sampler-check.js';

test('gibbs matches enumeration with 256 labels', () =>
  expectExactMoments({ shape: [3, 3], q: 256, beta: 3 }, 'gibbs'));

describe('llvmpipe’s limit of 65,535 loop turns is never reached', () => {
  const verified = async (model) =>
    simulatePotts({
      sweeps: 1,
      seed: 1,
      ...model,
      engine: await engineOn('llvmpipe', { verify: true }),
    });
  const grid = (rows, columns, isKept) =>
    Uint8Array.from({ length: rows * columns }, (_, i) =>
      Number(isKept(Math.floor(i / columns), i % columns)),
    );
  const serpentine = (i, j) => j % 2 === 0 || i === (j % 4 === 1 ? 0 : 1023);

  test.each([
    ['a row', { shape: [1, 3_000_000] }],
    ['a column', { shape: [300_000, 1] }],
    ['a serpentine', { shape: [1024, 1024], mask: grid(1024, 1024, serpentine) }],
    [
      'nested hooks',
      {
        shape: [1024, 1024],
        mask: grid(1024, 1024, (i, j) => j % 2 === 0 || i + j === 1023 || i + j === 1024),
      },
    ],
  ])('by one cluster that is %s', async (_, model) => {
    const { counts, sites } = await verified({
      ...model,
      q: 7,
      beta: 50,
      start: 'uniform',
      method: 'swendsen-wang',
    });
    expect(Math.max(...counts[0])).toBe(sites);
  });

  test.each([
    ['256 weighted labels', { shape: [512, 256], q: 256, beta: -1, neighbours: 8 }],
    [
      'sites that all lack a neighbour',
      { shape: [2048, 1024], q: 200, beta: 1, mask: grid(2048, 1024, (i) => i % 3 > 0) },
    ],
  ])('by %s', async (_, model) => {
    expect((await verified(model)).run.verified).toBe(true);
  });
});
