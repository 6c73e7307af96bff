import { expect, test } from 'vitest';
import {
  createLogisticBatch,
  fitLogistic,
  minimizeL1,
  minimizeProjected,
  minimizeProximal,
} from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { Lbfgs } from '../../src/optimise/lbfgs.js';
import { normalMatrix, toRows } from '../support/random.js';
import { regressionData } from '../support/regression.js';

const dot = (a, b) => a.reduce((all, value, i) => all + value * b[i], 0);
const closeTo = (values, digits) => [...values].map((value) => expect.closeTo(value, digits));
const clip = (x) => x.forEach((value, i) => (x[i] = Math.min(0.5, value)));

function rosenbrock([a, b]) {
  return {
    value: (1 - a) ** 2 + 100 * (b - a * a) ** 2,
    gradient: [2 * (a - 1) - 400 * a * (b - a * a), 200 * (b - a * a)],
  };
}

test.each(['pssgb', 'psssp', 'pssas'])(
  '%s on the public kernels finds the lasso',
  async (solver) => {
    const { x, y } = regressionData('logistic');
    const batch = await createLogisticBatch(
      x.map((row) => [...row, 1]),
      y,
    );
    const objective = async (weights) => {
      const { loss, gradient } = await batch.gradient(weights);
      return { value: loss[0], gradient: gradient.data };
    };
    const lambda = [...x[0].map(() => 0.1), 0];
    const found = await minimizeL1(
      objective,
      lambda.map(() => 0),
      { lambda, solver, tolerance: 1e-9 },
    );
    const fit = await fitLogistic(x, y, { lambda: 0.1, standardize: false });
    expect(found).toMatchObject({ converged: true, value: expect.closeTo(fit.objective, 10) });
    expect(found.x.filter(Boolean)).toHaveLength(fit.nonzeros + 1);
  },
);

test.each(['pqn', 'spg'])('%s minimises Rosenbrock’s function within a box', async (solver) => {
  const { x, converged } = await minimizeProjected(rosenbrock, [-1.2, 3], {
    project: clip,
    solver,
  });
  expect(converged).toBe(true);
  expect([...x]).toEqual(closeTo([0.5, 0.25], 6));
});

test.each(['qnst', 'bbst'])('%s steps back from outside the domain', async (solver) => {
  // −log x + 3·|x| is least at a third.
  const objective = (x) => ({ value: -Math.log(x[0]), gradient: [-1 / x[0]] });
  const regularizer = {
    value: (x) => 3 * Math.abs(x[0]),
    prox: (x, step) => (x[0] = Math.sign(x[0]) * Math.max(0, Math.abs(x[0]) - 3 * step)),
  };
  const { x } = await minimizeProximal(objective, [2], { regularizer, solver });
  expect(x[0]).toBeCloseTo(1 / 3, 6);
});

test('quasi-Newton needs fewer evaluations than spectral steps', async () => {
  const objective = (x) => ({
    value: x.reduce((all, v, i) => all + ((i + 1) ** 3 * (v - 0.3) ** 2) / 2, 0),
    gradient: x.map((v, i) => (i + 1) ** 3 * (v - 0.3)),
  });
  const cost = async (solver) =>
    (
      await minimizeProjected(objective, new Float64Array(10), {
        project: clip,
        solver,
        innerSteps: 100,
      })
    ).evaluations;
  expect(await cost('pqn')).toBeLessThan(await cost('spg'));
});

test('a wrong gradient, a cap and a bad objective are reported', async () => {
  const wrong = (x) => ({ value: x[0] ** 2, gradient: [-2 * x[0]] });
  expect(await minimizeL1(wrong, [1], { lambda: 0 })).toMatchObject({
    converged: false,
    warnings: [expect.stringMatching(/check its gradient/)],
  });
  expect(
    (await minimizeL1(rosenbrock, [-1, 1], { lambda: 0, maxIterations: 2 })).warnings[0],
  ).toMatch(/maxIterations/);
  await expect(minimizeL1(() => ({ value: NaN }), [1], { lambda: 1 })).rejects.toThrow(
    /finite at the start/,
  );
  await expect(minimizeL1(rosenbrock, [1, 2, 3], { lambda: 1 })).rejects.toThrow(
    /gradient must have 3/,
  );
});

test('the L-BFGS product meets the secant equation and inverts the two-loop recursion', () => {
  const memory = new Lbfgs();
  const steps = toRows(normalMatrix(14, 20, 1)).map((row) => Float64Array.from(row));
  const changeOf = (step) =>
    step.map((value, i) => (i + 1) * value + dot(step, steps[0]) * steps[0][i]);
  steps.forEach((step) => memory.update(step, changeOf(step)));
  expect([...finish(memory.product())(steps[13])]).toEqual(closeTo(changeOf(steps[13]), 9));
  expect([...finish(memory.product())(finish(memory.direction(steps[2])))]).toEqual(
    closeTo(
      steps[2].map((v) => -v),
      9,
    ),
  );
});
