/** Pairwise coordinate descent within a weighted ball. */
import { expect, test } from 'vitest';
import { finish } from '../../src/math/pauses.js';
import { projectOntoGroupBall } from '../../src/optimise/norms.js';
import { pairwiseDescent } from '../../src/optimise/pairwise-descent.js';
import { near } from '../support/dags.js';
import { total } from '../support/networks.js';
import { normalMatrix, toRows } from '../support/random.js';
import { covariancesOf } from '../support/structures.js';

test('pairwise descent closes its gap, and under the identity it is a projection', () => {
  const target = normalMatrix(1, 8, 1).data;
  const solve = (matrix, weights) => {
    const state = { x: new Float64Array(8), gradient: target.map((value) => -value) };
    const quadratic = {
      entry: (j, k) => matrix[j][k],
      addColumn: (j, scale, into) => matrix[j].forEach((entry, k) => (into[k] += scale * entry)),
    };
    expect(
      finish(
        pairwiseDescent(quadratic, { weights, radius: 1.5 }, state, {
          tolerance: 1e-12,
          maxIterations: 1e4,
        }),
      ),
    ).toBeLessThan(1e-12);
    return state.x;
  };
  const projected = target.slice();
  projectOntoGroupBall(projected, Uint32Array.from(Array(9).keys()), 1.5);
  expect([
    ...solve(
      [...target].map((_, j) => target.map((_, k) => j === k)),
      new Float64Array(8).fill(1),
    ),
  ]).toEqual(near(projected, 9));

  const [matrix, weights] = [
    covariancesOf(toRows(normalMatrix(20, 8, 2))),
    target.map((_, j) => j / 4),
  ];
  const x = solve(matrix, weights);
  const slopes = matrix.map((row, j) => total(row.map((entry, k) => entry * x[k])) - target[j]);
  expect(slopes[0]).toBeCloseTo(0, 10);
  expect(
    total(slopes.map((slope, j) => slope * x[j])) +
      1.5 * Math.max(...slopes.slice(1).map((slope, j) => Math.abs(slope) / weights[j + 1])),
  ).toBeCloseTo(0, 9);
  expect(total(x.map((value, j) => weights[j] * Math.abs(value)))).toBeCloseTo(1.5, 10);
});
