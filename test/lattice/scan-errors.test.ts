/** A scan's errors, from block sums whose scatter is known. */
import { expect, test } from 'vitest';
import { cpuRunLog } from '../../src/engine/run.js';
import { BLOCKS, observablesOf } from '../../src/lattice/blocks.js';
import { summarizeScan } from '../../src/lattice/scan-results.js';
import { finish } from '../../src/math/pauses.js';
import { average, meanWithError } from '../support/enumeration.js';
import { normals } from '../support/random.js';

test('the error of a mean is the standard error of the blocks’ means', () => {
  const normal = normals(1);
  const means = Array.from({ length: BLOCKS }, () => 50 + normal());
  const blocks = means.map((mean) => Float64Array.of(10, 10 * mean, 10 * (mean ** 2 + 4), 5, 3, 2));
  const { energy } = observablesOf(blocks, 1, 25);
  const { mean, error } = meanWithError(means);
  const variance = 4 + average(means.map((value) => (value - mean) ** 2));
  expect(energy).toEqual({
    value: expect.closeTo(-mean / 25, 12),
    standardError: expect.closeTo(error / 25, 12),
    autocorrelationTime: expect.closeTo((10 * BLOCKS * error ** 2) / variance, 9),
  });
});

test('a crossing is unbiased, and its error is its scatter', () => {
  const [runs, truth, normal] = [600, 0.93, normals(2)];
  const plan = {
    dimensions: 2,
    sizes: [8, 16],
    beta: [0.7, 0.8, 0.9, 1, 1.1, 1.2],
    replicas: 1,
    sweeps: 1000,
    warmup: 0,
  };
  // Blocks of one sweep with m² = 1, whose cumulants scatter about a line with this slope.
  const sumsFor = (slope) =>
    Float64Array.from(
      plan.beta.flatMap((beta) =>
        Array.from({ length: BLOCKS }, () => {
          const cumulant = 0.5 + slope * (beta - truth) + 0.01 * normal();
          return [1, 0, 0, 1, 1, 3 * (1 - cumulant)];
        }).flat(),
      ),
    );
  const found = Array.from({ length: runs }, () => {
    const part = { plan, first: 0, sums: [0.2, 0.6].map(sumsFor) };
    return finish(summarizeScan([part], cpuRunLog())).critical;
  });
  const { mean, error } = meanWithError(found.map(({ beta }) => beta));
  const reported = Math.sqrt(average(found.map(({ standardError }) => standardError ** 2)));
  expect(Math.abs(mean - truth)).toBeLessThan(4 * error);
  // A scatter is itself uncertain by 1/√(2·runs).
  expect(Math.abs(reported / (error * Math.sqrt(runs)) - 1)).toBeLessThan(4 / Math.sqrt(2 * runs));
});
