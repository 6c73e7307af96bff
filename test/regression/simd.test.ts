import { expect, onTestFinished, test, vi } from 'vitest';
import { crossValidate, fitPath } from '../../src/index.js';
import { enableWasm } from '../../src/math/wasm.js';
import { ProximalNewton } from '../../src/regression/solvers/proximal-newton.js';
import { engineOn } from '../support/engines.js';
import { uniforms } from '../support/random.js';
import { regressionData } from '../support/regression.js';

/** The result with SIMD, the result without, and how often the first fell back on the plain steps. */
async function bothWays(run) {
  const plain = vi.spyOn(ProximalNewton.prototype, 'refine');
  onTestFinished(() => (enableWasm(true), plain.mockRestore()));
  const engine = await engineOn('cpu');
  const fast = await run(engine);
  const fallbacks = plain.mock.calls.length;
  enableWasm(false);
  return [fast, await run(engine), fallbacks];
}

const uniform = uniforms(1);
const WEIGHTS = Array.from({ length: 121 }, (_, i) => (i + 1) % 5);
/** For so many features and their two twins: groups of 1, 3, 5 and so on, or else of one size. */
const groups = (features, size) =>
  Array.from({ length: features + 2 }, (_, j) => Math.floor(size ? j / size : Math.sqrt(j)));
const grouped = (features, size) => ({ penalty: 'group', groups: groups(features, size) });

test.each([
  ['logistic', { rows: 121, features: 9 }, {}],
  ['logistic', { rows: 40, features: 150 }, { intercept: false }],
  ['logistic', { rows: 300, features: 60, zeros: 0.9 }, { alpha: 0.4 }],
  [
    'logistic',
    { rows: 75, features: 12 },
    {
      rowWeights: Array.from({ length: 75 }, (_, i) => i % 4),
      offsets: Array.from({ length: 75 }, () => 30 * uniform() ** 9),
    },
  ],
  ['gaussian', { rows: 50, features: 80, zeros: 0.8 }, {}],
  ['gaussian', { rows: 200, features: 20 }, { alpha: 0.1, standardize: false }],
  ['poisson', { rows: 121, features: 30 }, { rowWeights: WEIGHTS }],
  ['poisson', { rows: 60, features: 90, zeros: 0.8 }, { alpha: 0.6, intercept: false }],
  ['multinomial', { rows: 121, features: 14 }, { rowWeights: WEIGHTS }],
  ['multinomial', { rows: 50, features: 60, zeros: 0.8 }, { alpha: 0.5, intercept: false }],
  ['probit', { rows: 121, features: 30 }, { rowWeights: WEIGHTS }],
  ['probit', { rows: 40, features: 150, zeros: 0.8 }, { alpha: 0.7 }],
  [
    'probit',
    { rows: 75, features: 12 },
    { offsets: Array.from({ length: 75 }, (_, i) => 12 * Math.sin(i) ** 9) },
  ],
  // Large enough to be screened by rounded columns.
  ['logistic', { rows: 61, features: 1200, zeros: 0 }, {}],
  [
    'logistic',
    { rows: 61, features: 1200, zeros: 0 },
    { ...grouped(1200, 4), lambdaMinRatio: 0.1 },
  ],
  // In long steps more groups would enter than have room, so the screen has to find the rest.
  [
    'gaussian',
    { rows: 101, features: 900, zeros: 0.95 },
    { ...grouped(900, 3), lambdaCount: 4, lambdaMinRatio: 0.1 },
  ],
  ['gaussian', { rows: 200, features: 31 }, grouped(31)],
  ['gaussian', { rows: 200, features: 12 }, { penalty: 'group' }],
  ['gaussian', { rows: 50, features: 150, zeros: 0.9 }, { groups: groups(150, 30), alpha: 0.8 }],
  [
    'logistic',
    { rows: 121, features: 23 },
    { groups: groups(23), alpha: 0.5, penaltyFactors: WEIGHTS.slice(4, 29) },
  ],
  [
    'probit',
    { rows: 121, features: 20 },
    { ...grouped(20, 3), standardize: false, intercept: false },
  ],
  ['poisson', { rows: 121, features: 60, zeros: 0.8 }, { ...grouped(60), rowWeights: WEIGHTS }],
  ['multinomial', { rows: 121, features: 14 }, { penalty: 'group', rowWeights: WEIGHTS }],
  ['multinomial', { rows: 50, features: 60, zeros: 0.8 }, { groups: groups(60, 2), alpha: 0.3 }],
])('the SIMD steps find the optima of the plain ones: %s, %j', async (family, size, options) => {
  const { x, y } = regressionData(family, size);
  const twinned = x.map((row) => [...row, row[0], row[0] + row[1]]);
  const [fast, plain, fallbacks] = await bothWays((engine) =>
    fitPath(twinned, y, { family, lambdaCount: 30, tolerance: 1e-10, ...options, engine }),
  );
  expect(fallbacks).toBe(0);
  expect(fast.path.length).toBe(plain.path.length);
  fast.path.forEach(({ objective, gap, converged }, k) => {
    expect(converged).toBe(true);
    // Each side's certificate must hold against the other's objective.
    expect(objective - plain.path[k].objective).toBeLessThan(gap + 1e-13 * objective);
    expect(plain.path[k].objective - objective).toBeLessThan(plain.path[k].gap + 1e-13 * objective);
  });
});

test.each([
  ['gaussian', { rows: 200, features: 30 }, { standardize: false }],
  ['gaussian', { rows: 50, features: 80, zeros: 0.8 }, { concavity: 2.5, lambdaMinRatio: 0.1 }],
  ['logistic', { rows: 300, features: 20 }, { penaltyFactors: WEIGHTS.slice(0, 20) }],
  ['probit', { rows: 300, features: 40, zeros: 0.8 }, { intercept: false, lambdaMinRatio: 0.1 }],
  ['poisson', { rows: 121, features: 30 }, { rowWeights: WEIGHTS }],
  ['multinomial', { rows: 300, features: 10 }, {}],
])('SCAD takes the same way with SIMD as without: %s, %j', async (family, size, options) => {
  const { x, y } = regressionData(family, size);
  const [fast, plain, fallbacks] = await bothWays((engine) =>
    fitPath(x, y, { family, penalty: 'scad', lambdaCount: 30, ...options, engine }),
  );
  expect(fallbacks).toBe(0);
  expect(
    fast.path.map(({ converged, nonzeros, objective }) => [converged, nonzeros, objective]),
  ).toEqual(
    plain.path.map(({ nonzeros, objective }) => [true, nonzeros, expect.closeTo(objective, 9)]),
  );
});

test.each([{}, grouped(48, 5)])(
  'folds that share a workspace do not disturb each other: %#',
  async (options) => {
    const { x, y } = regressionData('logistic', { rows: 200, features: 50 });
    const [fast, plain, fallbacks] = await bothWays((engine) =>
      crossValidate(x, y, {
        family: 'logistic',
        folds: 6,
        lambdaCount: 20,
        lambdaMinRatio: 0.02,
        tolerance: 1e-12,
        seed: 1,
        ...options,
        engine,
      }),
    );
    expect(fallbacks).toBe(0);
    expect(fast.lambda).toBeCloseTo(plain.lambda, 12);
    expect(fast.cv.mean).toEqual(plain.cv.mean.map((mean) => expect.closeTo(mean, 4)));
  },
);
