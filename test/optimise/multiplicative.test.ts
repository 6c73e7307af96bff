import { expect, test } from 'vitest';
import { solveLassoQp, solveNonNegativeQp } from '../../src/index.js';
import { factorCholesky, solveCholesky } from '../../src/math/cholesky.js';
import { joinColumns } from '../../src/math/matrix.js';
import { dualBounds, lassoUpdates } from '../../src/optimise/multiplicative.js';
import { normalMatrix, normals, toRows, uniforms } from '../support/random.js';

const dot = (a, b) => a.reduce((all, value, i) => all + value * b[i], 0);
const solve = (a, b) =>
  solveCholesky(factorCholesky(Float64Array.from(a.flat()), b.length), Float64Array.from(b));

/** The simulation of the paper's §3.3. */
function program(size, seed) {
  const [uniform, normal] = [uniforms(seed), normals(seed + 100)];
  const columns = toRows(normalMatrix(size, 2 * size, seed));
  const truth = columns.map((_, j) => ((j % 3) - 1) * uniform());
  const y = columns[0].map(
    (_, i) =>
      dot(
        truth,
        columns.map((column) => column[i]),
      ) +
      0.2 * Math.hypot(...truth) * normal(),
  );
  const mean = (a, b) => dot(a, b) / (2 * size);
  return {
    a: columns.map((p) => columns.map((q) => mean(p, q))),
    b: columns.map((p) => -mean(p, y)),
  };
}

/** The best of the minima for every pattern of signs. */
function enumerate({ a, b }, signs, lambda) {
  let best = { value: 0, x: b.map(() => 0) };
  for (let code = 0; code < signs.length ** b.length; code++) {
    const sign = b.map((_, j) => signs[Math.floor(code / signs.length ** j) % signs.length]);
    const system = a.map((row, i) =>
      row.map((value, j) => (sign[i] && sign[j] ? value : Number(i === j))),
    );
    const x = [
      ...solve(
        system,
        b.map((linear, j) => sign[j] && -linear - lambda * sign[j]),
      ),
    ];
    const value = x.reduce(
      (all, v, i) => all + v * (dot(a[i], x) / 2 + b[i]) + lambda * Math.abs(v),
      0,
    );
    best = x.every((v, j) => v * sign[j] >= 0) && value < best.value ? { value, x } : best;
  }
  return best;
}

test.each([1, 2, 3])('both programs match enumeration, seed %i', async (seed) => {
  const { a, b } = program(6, seed);
  for (const [found, exact] of [
    [await solveNonNegativeQp(a, b), enumerate({ a, b }, [0, 1], 0)],
    [await solveLassoQp(a, b, { lambda: 0.1 }), enumerate({ a, b }, [0, 1, -1], 0.1)],
  ]) {
    expect(found.converged).toBe(true);
    expect(found.value - exact.value).toBeLessThanOrEqual(found.gap + 1e-14);
    expect(found.value).toBeCloseTo(exact.value, 7);
    expect([...found.x].map((v) => v === 0)).toEqual(exact.x.map((v) => v === 0));
  }
});

test('in the paper’s simulation both bounds are monotone, and meet within about d updates', () => {
  const [size, lambda, runs] = [48, 0.1, 12];
  const means = { [size]: 0, [10 * size]: 0 };
  for (let seed = 1; seed <= runs; seed++) {
    const { a, b } = program(size, seed);
    const inverse = joinColumns(
      b.map((_, j) =>
        Float64Array.from(
          solve(
            a,
            b.map((_, i) => Number(i === j)),
          ),
        ),
      ),
    );
    const linear = Float64Array.from(b);
    const primal = lassoUpdates(
      joinColumns(a.map((column) => Float64Array.from(column))),
      linear,
      lambda,
      solve(a, b).map((v) => -v),
      0.01,
    );
    const dual = dualBounds(
      inverse,
      linear.map((v) => v + lambda),
      lambda,
      2 * lambda,
    );
    const lasso = (x) =>
      x.reduce((all, v, i) => all + v * (dot(a[i], x) / 2 + b[i]) + lambda * Math.abs(v), 0);
    let [last, lastBound] = [primal.next().value, dual.next().value];
    const first = lasso(last.x);
    for (let t = 1; t <= 10 * size; t++) {
      const [next, bound] = [primal.next().value, dual.next().value];
      expect(Math.max(next.value - last.value, lastBound - bound, bound - next.value)).toBeLessThan(
        1e-12,
      );
      [last, lastBound] = [next, bound];
      if (t in means) {
        means[t] += (lasso(next.x) - bound) / (first - bound) / runs;
      }
    }
  }
  expect(means[size]).toBeLessThan(5e-2);
  expect(means[10 * size]).toBeLessThan(2e-4);
});

test('a matrix that is not positive definite is refused', async () => {
  await expect(
    solveNonNegativeQp(
      [
        [1, 2],
        [2, 1],
      ],
      [1, 1],
    ),
  ).rejects.toThrow(/positive definite/);
});
