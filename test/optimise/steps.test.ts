/** What a method's steps must be, where a wrong step would still converge, only later. */
import { expect, test } from 'vitest';
import { finish } from '../../src/math/pauses.js';
import { Lbfgs } from '../../src/optimise/lbfgs.js';
import { mirrorDescent } from '../../src/optimise/mirror-descent.js';
import { nelderMead } from '../../src/optimise/nelder-mead.js';
import { overlappingGroups } from '../../src/optimise/overlap.js';
import { proximalQuasiNewton } from '../../src/optimise/quasi-newton.js';
import { spectralGradient } from '../../src/optimise/spectral.js';

const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));

test('L-BFGS takes the curvature that it has seen for the directions that it has not', () => {
  const memory = new Lbfgs();
  memory.update(Float64Array.of(1, 0), Float64Array.of(8, 0));
  expect([...finish(memory.direction(Float64Array.of(4, 2)))]).toEqual(closeTo([-0.5, -0.25], 12));
});

test.each([
  ['spectral', spectralGradient],
  ['pqn', (objective, start) => proximalQuasiNewton(objective, start, 'pqn')],
  ['qnst', (objective, start) => proximalQuasiNewton(objective, start, 'qnst')],
])('%s learns a round bowl in one step, and ends it in the next', async (_, method) => {
  const centre = [3, -2, 5];
  const smooth = (x) => {
    const offset = x.map((value, i) => value - centre[i]);
    return { value: 4 * Math.hypot(...offset) ** 2, gradient: offset.map((value) => 8 * value) };
  };
  const regularizer = { value: () => 0, prox: () => undefined };
  const iterates = method({ smooth, regularizer }, new Float64Array(3));
  await iterates.next();
  await iterates.next();
  expect([...(await iterates.next()).value.x]).toEqual(closeTo(centre, 10));
});

test('mirror descent on the l1 ball is the mean of exponentiated gradient’s iterates', async () => {
  const [gradient, radius, steps] = [[0.3, -0.4], 2, 5];
  const rate = Math.sqrt((2 * Math.log(5)) / steps) / 2;
  const expected = [0, 0];
  for (let t = 0; t < steps; t++) {
    // The corners +e₁, +e₂, −e₁, −e₂, and the centre.
    const weights = [0.3, -0.4, -0.3, 0.4, 0].map((loss) => Math.exp(-rate * t * loss));
    const total = weights.reduce((a, b) => a + b);
    [0, 1].forEach(
      (j) => (expected[j] += (radius * (weights[j] - weights[j + 2])) / total / steps),
    );
  }
  const smooth = () => ({ value: 0, gradient: Float64Array.from(gradient) });
  const x = await mirrorDescent(smooth, Uint32Array.of(0, 1, 2), radius, steps);
  expect([...x]).toEqual(closeTo(expected, 12));
});

test('overlapping groups shrink by the step times their price, from call to call', () => {
  const groups = [[0, 1], [1]].map((members) => ({ members: Uint32Array.from(members), price: 2 }));
  const regularizer = overlappingGroups(groups, { tolerance: 1e-13, maxCycles: 500 });
  for (const step of [0.25, 1, 0.5]) {
    // The inner group shrinks first, and then the whole.
    const inner = [3, 5 - 2 * step];
    const x = Float64Array.of(3, 5);
    regularizer.prox(x, step);
    expect([...x]).toEqual(
      closeTo(
        inner.map((value) => value * (1 - (2 * step) / Math.hypot(...inner))),
        10,
      ),
    );
  }
});

test.each([
  ['Rosenbrock’s valley', ([a, b]) => (1 - a) ** 2 + 100 * (b - a * a) ** 2, [-1.2, 1]],
  ['a bowl whose first two corners are level', ([a, b]) => (a - 1) ** 2 + (b - 1) ** 2, [0.75, 2]],
  ['a function that is NaN nearby', ([a, b]) => a + b - Math.log(a) - Math.log(b), [9, 0.1]],
])('Nelder-Mead finds the minimum of %s', (_, valueAt, start) => {
  function* objective(x) {
    yield;
    return valueAt(x);
  }
  const x = finish(
    nelderMead(objective, Float64Array.from(start), Float64Array.of(0.5, 0.5), 1e-12),
  );
  expect([...x]).toEqual(closeTo([1, 1], 4));
});
