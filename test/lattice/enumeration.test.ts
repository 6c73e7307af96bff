/** A quick check of both samplers. The acceptance tests have every geometry and field. */
import { describe, expect, test } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { engineOn } from '../support/engines.js';
import { average, meanWithError } from '../support/enumeration.js';
import { expectExactMoments, STANDARD_ERRORS } from '../support/sampler-check.js';

test.each(['gibbs', 'swendsen-wang'])('%s matches enumeration with a label field', (method) =>
  expectExactMoments({ shape: [3, 3], q: 3, beta: 1, labelField: [0.2, 0, -0.3] }, method),
);

describe.each(['gibbs', 'swendsen-wang'])('%s without coupling', (method) => {
  const [sites, warmup] = [32 * 32, 30];
  const shareOfFirst = (field, scale) =>
    1 / field.reduce((total, value) => total + Math.exp(scale * (value - field[0])), 0);

  test.each([
    ['labelField', [0.8, -0.4]],
    ['labelField', [1, 0, -0.5]],
    ['siteField', [1, 0, -0.5]],
  ])(
    'follows the %s %j, sharply enough to tell one that is 2 per cent off',
    async (name, field) => {
      const q = field.length;
      const { counts } = await simulatePotts({
        [name]: name === 'siteField' ? new Array(sites).fill(field).flat() : field,
        shape: [32, 32],
        q,
        beta: 0,
        chains: 32,
        sweeps: 100,
        method,
        seed: 1,
        engine: await engineOn('cpu'),
      });
      const shares = counts.map(
        (chain) => average(chain.subarray(q * warmup).filter((_, i) => i % q === 0)) / sites,
      );
      const { mean, error } = meanWithError(shares);
      expect(Math.abs(mean - shareOfFirst(field, 1))).toBeLessThan(STANDARD_ERRORS * error);
      expect(shareOfFirst(field, 1.02) - shareOfFirst(field, 1)).toBeGreaterThan(
        1.5 * STANDARD_ERRORS * error,
      );
    },
  );
});
