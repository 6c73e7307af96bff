import { describe, expect, test } from 'vitest';
import { fitLogistic } from '../../src/index.js';
import { BACKENDS, engineOn } from '../support/engines.js';
import { normalMatrix, toRows, toSparse, uniforms } from '../support/random.js';

function data(rows, features) {
  const uniform = uniforms(1);
  const x = toRows(normalMatrix(rows, features, 2)).map((row) =>
    row.map((v, j) => (v > -0.5 ? (j + 1) * v + 1 : 0)),
  );
  return { x, y: x.map((row) => Number(uniform() < 1 / (1 + Math.exp(row[1] / 2 - row[0])))) };
}

/** The largest violation of the optimality conditions, from the returned coefficients alone. */
function violation({ x, y }, { intercept, coefficients, lambda }) {
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  const w = x[0].map((_, j) => coefficients[j + 1] ?? 0);
  const residuals = x.map(
    (row, i) => 1 / (1 + Math.exp(-row.reduce((s, v, j) => s + v * w[j], intercept))) - y[i],
  );
  const perFeature = w.map((weight, j) => {
    const column = x.map((row) => row[j]);
    const deviation = Math.sqrt(mean(column.map((v) => v * v)) - mean(column) ** 2);
    const slope = mean(column.map((v, i) => v * residuals[i])) / deviation;
    return weight === 0 ? Math.abs(slope) - lambda : Math.abs(slope + lambda * Math.sign(weight));
  });
  return Math.max(Math.abs(mean(residuals)), ...perFeature);
}

describe.each([
  ['tall', data(120, 12)],
  ['wide', data(25, 80)],
])('on %s data', (_, set) => {
  test.each(BACKENDS)(
    'truncated Newton on %s reaches the optimum of direct Newton',
    async (backend) => {
      const direct = await fitLogistic(set.x, set.y, { solver: 'interior-point-direct' });
      const engine = await engineOn(backend, { verify: true });
      const truncated = await fitLogistic(toSparse(set.x), set.y, {
        solver: 'interior-point',
        engine,
      });
      for (const fit of [direct, truncated]) {
        expect(fit.converged).toBe(true);
        expect(violation(set, fit)).toBeLessThan(1e-5);
      }
      expect(Math.abs(truncated.objective - direct.objective)).toBeLessThan(1e-8);
      expect(Object.keys(truncated.coefficients)).toEqual(Object.keys(direct.coefficients));
    },
  );

  test.each([1, 3, 10, 20])(
    'the gap after %i iterations bounds the true suboptimality',
    async (maxIterations) => {
      const best = await fitLogistic(set.x, set.y, {
        solver: 'interior-point-direct',
        tolerance: 1e-11,
      });
      const early = await fitLogistic(set.x, set.y, { solver: 'interior-point', maxIterations });
      expect(early.converged).toBe(false);
      expect(early.gap).toBeGreaterThanOrEqual(early.objective - best.objective);
    },
  );
});
