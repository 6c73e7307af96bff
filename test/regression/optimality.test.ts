/** Every loss, penalty and solver, against optimality conditions that are written apart from them. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fitPath, fitRegression, predict } from '../../src/index.js';
import * as penalties from '../../src/regression/penalties/catalogue.js';
import * as solvers from '../../src/regression/solvers/catalogue.js';
import { engineOn } from '../support/engines.js';
import { uniforms } from '../support/random.js';
import { FAMILIES, regressionData, violationOf } from '../support/regression.js';

const PENALTIES = penalties.PENALTIES.map(({ name }) => name);
const SOLVERS = solvers.SOLVERS.map(({ name }) => name);
const total = (values) => values.reduce((a, b) => a + b, 0);
const groupsFor = (penalty, { x }) =>
  penalty.endsWith('group') ? x[0].map((_, j) => j % 4) : undefined;

describe.each(FAMILIES)('%s', (family) => {
  test.each(PENALTIES)(
    'with the %s penalty is optimal, and zero exactly from lambdaMax',
    async (penalty) => {
      const data = regressionData(family);
      const options = { family, penalty, groups: groupsFor(penalty, data) };
      const at = (lambdaRatio) => fitRegression(data.x, data.y, { ...options, lambdaRatio });
      const fit = await at(0.15);
      expect(fit).toMatchObject({ converged: true, warnings: [] });
      expect(violationOf(data, options, fit)).toBeLessThan(1e-7);
      const off = [fit.intercept].flat().map((value, k) => (k === 0 ? value + 1e-3 : value));
      expect(violationOf(data, options, { ...fit, intercept: off })).toBeGreaterThan(1e-5);
      expect((await at(1)).nonzeros).toBe(0);
      expect((await at(0.999)).nonzeros).toBeGreaterThan(0);
    },
  );

  test('with no penalty is the maximum-likelihood fit, and so is a refit', async () => {
    const data = regressionData(family, { features: 3 });
    const plain = await fitRegression(data.x, data.y, { family, lambda: 0 });
    expect(plain).toMatchObject({ converged: true, certificate: 'kkt-residual' });
    expect(violationOf(data, {}, plain)).toBeLessThan(1e-9);
    const { refit } = await fitRegression(data.x, data.y, {
      family,
      lambdaRatio: 1e-3,
      refit: true,
    });
    expect(refit.deviance).toBeCloseTo(plain.deviance, 6);
  });
});

test.each([
  ['lasso', (sizes, lambda) => lambda * total(sizes)],
  ['sparse-group', (sizes, lambda) => (lambda * (total(sizes) + 3 * Math.hypot(...sizes))) / 2],
  [
    'scad',
    (sizes, lambda) =>
      total(
        sizes.map((size) => {
          if (size <= lambda) return lambda * size;
          return size >= 3.7 * lambda
            ? (4.7 * lambda ** 2) / 2
            : (7.4 * lambda * size - size ** 2 - lambda ** 2) / 5.4;
        }),
      ),
  ],
])('the objective under the %s penalty is that of its formula', async (penalty, valueOf) => {
  const { x, y } = regressionData('logistic');
  const groups = penalty.endsWith('group') ? x[0].map(() => 'all') : undefined;
  const fit = await fitRegression(x, y, { family: 'logistic', penalty, groups, lambdaRatio: 0.2 });
  const losses = predict(fit, x).probabilities.map((p, i) => -Math.log(y[i] ? p : 1 - p));
  const sizes = Object.entries(fit.coefficients).map(
    ([name, value]) => Math.abs(value) * fit.scales[name],
  );
  expect(fit.objective).toBeCloseTo(total(losses) / y.length + valueOf(sizes, fit.lambda), 10);
});

test.each([-1, 1])('offsets that are %d times y leave an early gap true', async (sign) => {
  const { x, y } = regressionData('logistic');
  const options = {
    family: 'logistic',
    offsets: y.map((label) => sign * label),
    lambdaRatio: 0.05,
  };
  const best = await fitRegression(x, y, { ...options, tolerance: 1e-12 });
  for (const maxIterations of [1, 4, 8]) {
    const fit = await fitRegression(x, y, { ...options, solver: 'interior-point', maxIterations });
    expect(fit.gap).toBeGreaterThanOrEqual(fit.objective - best.objective - 1e-12);
  }
});

test('random problems with every option are solved', async () => {
  const problems = fc.record({
    family: fc.constantFrom(...FAMILIES),
    penalty: fc.constantFrom(...PENALTIES),
    rows: fc.constantFrom(30, 80, 200),
    features: fc.constantFrom(4, 12, 70),
    zeros: fc.constantFrom(0, 0.7),
    lambdaRatio: fc.constantFrom(0.6, 0.2, 0.03),
    flags: fc.array(fc.boolean(), { minLength: 5, maxLength: 5 }),
    seed: fc.nat(1e6),
  });
  const property = fc.asyncProperty(
    problems,
    async ({ family, penalty, lambdaRatio, flags, ...size }) => {
      const data = regressionData(family, size);
      const uniform = uniforms(size.seed);
      const offset = () => (family === 'multinomial' ? [uniform(), uniform(), 0] : uniform());
      const options = {
        family,
        penalty,
        groups: groupsFor(penalty, data),
        intercept: flags[0],
        standardize: flags[1],
        rowWeights: flags[2]
          ? data.y.map((_, i) => (i % 9 === 8 ? 0 : 0.2 + uniform()))
          : undefined,
        offsets: flags[3] ? data.y.map(offset) : undefined,
        penaltyFactors: flags[4]
          ? data.x[0].map((_, j) => (j === 0 && size.rows > 30 ? 0 : 0.5 + uniform()))
          : undefined,
      };
      const fit = await fitRegression(data.x, data.y, { ...options, lambdaRatio });
      expect(fit.converged).toBe(true);
      expect(violationOf(data, options, fit)).toBeLessThan(1e-5);
    },
  );
  await fc.assert(property, {
    seed: 1,
    numRuns: 150,
    endOnFailure: true,
  });
});

describe.each(SOLVERS)('%s', (solver) => {
  const tolerance = solver === 'multiplicative' ? 1e-5 : 1e-8;
  const expectOptimal = async (data, options, more = {}) => {
    const best = await fitRegression(data.x, data.y, { ...options, tolerance: 1e-12 });
    const fit = await fitRegression(data.x, data.y, { ...options, solver, ...more });
    expect(fit.gap).toBeGreaterThanOrEqual(fit.objective - best.objective - 1e-12);
    return { fit, best };
  };

  test.each([
    ['cpu', { rows: 25, features: 60 }],
    ['llvmpipe', { zeros: 0.7 }],
  ])('reaches the optimum on %s', async (backend, size) => {
    const engine = await engineOn(backend, { verify: backend !== 'cpu' });
    const options = { family: 'logistic', lambdaRatio: 0.3 };
    const { fit, best } = await expectOptimal(regressionData('logistic', size), options, {
      engine,
    });
    expect(fit.gap).toBeLessThanOrEqual(tolerance);
    expect(fit.objective - best.objective).toBeLessThanOrEqual(tolerance);
    expect(Object.keys(best.coefficients)).toEqual(
      expect.arrayContaining(Object.keys(fit.coefficients)),
    );
    expect(fit.run.verified).toBe(backend !== 'cpu' && solver !== 'interior-point-direct');
  });

  test.each([1, 2, 12])('has a true gap after %i iterations', async (maxIterations) => {
    const options = { family: 'logistic', lambdaRatio: 0.02 };
    const { fit } = await expectOptimal(regressionData('logistic'), options, { maxIterations });
    expect(fit.converged).toBe(fit.gap <= tolerance);
    expect(fit.gap).toBeLessThan(1);
  });

  test('solves every loss and penalty that it takes, and refuses the others', async () => {
    let solved = 0;
    for (const family of FAMILIES) {
      for (const penalty of PENALTIES) {
        const data = regressionData(family, { rows: 60, features: 6 });
        const options = {
          family,
          penalty,
          groups: groupsFor(penalty, data),
          rowWeights: data.y.map((_, i) => 1 + (i % 3)),
        };
        const result = await expectOptimal(data, options).catch((error) => {
          expect(error.message).toMatch(`The ${solver} solver`);
        });
        expect(result?.fit.converged ?? true, `${family} ${penalty}`).toBe(true);
        solved += Number(result !== undefined);
      }
    }
    expect(solved).toBeGreaterThanOrEqual(4);
  });

  test('follows a path', async () => {
    const { x, y } = regressionData('logistic');
    const options = { family: 'logistic', lambdaCount: 8, lambdaMinRatio: 0.05 };
    const [tried, best] = [
      await fitPath(x, y, { ...options, solver }),
      await fitPath(x, y, options),
    ];
    expect(tried.path).toHaveLength(8);
    tried.path.forEach(({ objective, converged }, k) => {
      expect(converged).toBe(true);
      expect(Math.abs(objective - best.path[k].objective)).toBeLessThanOrEqual(tolerance);
    });
  });
});

test('the interior-point path needs few iterations for each λ', async () => {
  const { x, y } = regressionData('logistic');
  const options = { family: 'logistic', solver: 'interior-point-direct' };
  const { path } = await fitPath(x, y, { ...options, lambdaMinRatio: 0.01 });
  const cold = await fitRegression(x, y, options);
  expect(path.reduce((all, fit) => all + fit.iterations, 0) / path.length).toBeLessThan(
    cold.iterations / 4,
  );
});

test('ridge regression has its closed form', async () => {
  const fit = await fitRegression([[-1], [1], [-1], [1]], [0, 2, 0, 2], { alpha: 0, lambda: 3 });
  expect(fit).toMatchObject({
    intercept: expect.closeTo(1, 10),
    coefficients: { 1: expect.closeTo(0.25, 10) },
  });
});
