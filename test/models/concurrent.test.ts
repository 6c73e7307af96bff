/** Jobs take turns at their pauses, so a model must keep nothing of one job across a pause. */
import { expect, test } from 'vitest';
import { attractionRepulsionModel, autonormalModel, infer } from '../../src/index.js';
import { uniforms } from '../support/random.js';

const rowsOf = (rows, columns) => {
  const uniform = uniforms(1);
  return Array.from({ length: rows }, () => Array.from({ length: columns }, () => uniform()));
};

test.each([
  ['an autonormal field', () => autonormalModel(rowsOf(100, 100)), { method: 'dmh' }],
  [
    'an attraction-repulsion process',
    () => attractionRepulsionModel(rowsOf(30, 2), { window: [0, 1, 0, 1] }),
    { method: 'pseudo-likelihood' },
  ],
])('two jobs on %s draw what each would alone', async (_, build, options) => {
  const drawsOf = async (model, seed) =>
    (await infer(model, { ...options, iterations: 40, chains: 1, seed })).draws;
  const alone = [await drawsOf(build(), 1), await drawsOf(build(), 2)];
  const model = build();
  expect(await Promise.all([drawsOf(model, 1), drawsOf(model, 2)])).toEqual(alone);
});
