import { expect, onTestFinished, test, vi } from 'vitest';
import { fitPath, fitRegression } from '../../src/index.js';
import { ResidentGram } from '../../src/kernels/lasso/resident-gram.js';
import { LassoWorkspace, OutOfRoom } from '../../src/kernels/lasso/workspace.js';
import { WorkingSet } from '../../src/regression/solvers/working-set.js';
import { awkwardRegression, objectiveOf } from '../support/awkward-regressions.js';
import { engineOn } from '../support/engines.js';
import { normals, uniforms } from '../support/random.js';
import { regressionData, violationOf } from '../support/regression.js';

function watch(prototype, method) {
  const spy = vi.spyOn(prototype, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

function forbidGram() {
  const { costs } = ResidentGram.prototype;
  return watch(ResidentGram.prototype, 'costs').mockImplementation(function (count) {
    return { ...costs.call(this, count), build: Infinity };
  });
}

/** Each fit's gap must cover its distance from a far closer one, by an objective worked out here. */
async function expectCertified(problem, path, engine) {
  const { x, y, options } = problem;
  const unit = Math.max(1, Math.abs(path[0].objective), Math.abs(path.at(-1).objective));
  const lambdas = path.map(({ lambda }) => lambda);
  const close = await fitPath(x, y, { ...options, lambdas, tolerance: 1e-11 * unit, engine });
  const objectiveAt = objectiveOf(problem);
  path.forEach((fit, k) => {
    expect(fit.converged).toBe(true);
    expect(Math.abs(objectiveAt(fit) - fit.objective)).toBeLessThan(1e-10 * unit);
    expect(objectiveAt(fit) - objectiveAt(close.path[k])).toBeLessThan(fit.gap + 1e-11 * unit);
  });
}

test('awkward data are solved without the plain solver, within the gaps that are claimed', async () => {
  const engine = await engineOn('cpu');
  const plain = watch(WorkingSet.prototype, 'solve');
  for (let seed = 1; seed <= 60; seed++) {
    const problem = awkwardRegression(seed);
    plain.mockClear();
    const { path } = await fitPath(problem.x, problem.y, {
      ...problem.options,
      lambdaCount: 15,
      engine,
    });
    expect(plain, `seed ${seed}`).not.toHaveBeenCalled();
    await expectCertified(problem, path, engine);
  }
});

test('awkward data with groups are solved without the plain solver too', async () => {
  const engine = await engineOn('cpu');
  const plain = watch(WorkingSet.prototype, 'solve');
  for (let seed = 1; seed <= 40; seed++) {
    const { x, y, options } = awkwardRegression(seed);
    const groups = x[0].map((_, j) => Math.floor(j / (2 + (seed % 7))));
    const alpha = [0, 0.1, 0.9][seed % 3];
    const { path } = await fitPath(x, y, { ...options, groups, alpha, lambdaCount: 15, engine });
    expect(plain, `seed ${seed}`).not.toHaveBeenCalled();
    expect(path.every(({ converged }) => converged)).toBe(true);
  }
});

test.each([
  ['gaussian', 0.95, {}],
  ['gaussian', 0, { alpha: 0.3 }],
  ['logistic', 0.95, { intercept: false }],
  ['poisson', 0.9, { alpha: 0.5 }],
  ['multinomial', 0.95, {}],
])('conjugate gradients alone solve %s with %d of zeros and %j', async (family, zeros, given) => {
  const { x, y } = regressionData(family, { rows: 151, features: 200, zeros });
  const options = { family, standardize: true, intercept: true, ...given };
  const labels = y.map((label) => (family === 'multinomial' ? 'abc'.indexOf(label) : label));
  const engine = await engineOn('cpu');
  const [plain, forbidden] = [watch(WorkingSet.prototype, 'solve'), forbidGram()];
  const { path } = await fitPath(x, labels, {
    ...options,
    lambdaCount: 20,
    lambdaMinRatio: 0.03,
    engine,
  });
  expect(plain).not.toHaveBeenCalled();
  forbidden.mockRestore();
  await expectCertified({ x, y: labels, options }, path, engine);
});

test('only the first of equal columns gets a weight, whichever way the model is solved', async () => {
  const { x, y } = regressionData('logistic', { rows: 200, features: 40, zeros: 0.8 });
  const twinned = x.map((row) => [...row, ...row.map((value) => -3 * value)]);
  const options = { family: 'logistic', lambdaRatio: 0.05, engine: await engineOn('cpu') };
  const names = Object.keys((await fitRegression(x, y, options)).coefficients);
  expect(Object.keys((await fitRegression(twinned, y, options)).coefficients)).toEqual(names);
  forbidGram();
  expect(Object.keys((await fitRegression(twinned, y, options)).coefficients)).toEqual(names);
});

test.each(['column', 'response'])(
  'a spike in the %s, which rounds the rest away, hides no feature',
  async (spiked) => {
    const [normal, uniform] = [normals(1), uniforms(2)];
    const x = Array.from({ length: 300 }, () => Array.from({ length: 30 }, () => 1 + normal()));
    const y = x.map((row) => row[7] + uniform());
    const rowWeights = y.map((_, i) => Number(i > 0 || spiked === 'response'));
    if (spiked === 'column') {
      x[0][7] = 1e6;
    } else {
      x[0].fill(0);
      y[0] = 1e6;
    }
    const options = { rowWeights, intercept: false, lambda: 0.05, tolerance: 1e-6 };
    const fit = await fitRegression(x, y, { ...options, engine: await engineOn('cpu') });
    expect(fit.coefficients[8]).toBeGreaterThan(0.5);
    expect(violationOf({ x, y }, options, fit)).toBeLessThan(1e-6);
  },
);

test('a path that runs out of memory goes on in plain code', async () => {
  const { x, y } = regressionData('logistic', { rows: 60, features: 120, zeros: 0 });
  const options = { family: 'logistic', standardize: true, intercept: true };
  const engine = await engineOn('cpu');
  const { allocate } = LassoWorkspace.prototype;
  let left = 30;
  const failing = watch(LassoWorkspace.prototype, 'allocate').mockImplementation(function (bytes) {
    if (left-- <= 0) throw new OutOfRoom();
    return allocate.call(this, bytes);
  });
  const plain = watch(WorkingSet.prototype, 'solve');
  const { path } = await fitPath(x, y, { ...options, lambdaCount: 30, engine });
  expect(plain.mock.calls.length).toBeGreaterThan(5);
  expect(plain.mock.calls.length).toBeLessThan(30);
  failing.mockRestore();
  await expectCertified({ x, y, options }, path, engine);
});
