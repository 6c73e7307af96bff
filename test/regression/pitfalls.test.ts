/** Situations in which other packages give NaN, garbage or silence. */
import { expect, test } from 'vitest';
import { crossValidate, fitLogistic, fitPath, fitRegression } from '../../src/index.js';
import { readDataset } from '../../src/io/index.js';
import { ADAPTERS, engineOn, ownEngine } from '../support/engines.js';
import { toSparse } from '../support/random.js';
import { regressionData, violationOf } from '../support/regression.js';

const { x, y } = regressionData('logistic');
const wide = regressionData('logistic', { rows: 30, features: 200 });
const logistic = { family: 'logistic' };
const saying = (pattern) => expect.arrayContaining([expect.stringMatching(pattern)]);
const near = (values, digits) =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, digits)]),
  );

test('a constant or all-zero column gets 0 and is named', async () => {
  const featureNames = [...x[0].map((_, j) => `${j + 1}`), 'tenth', 'nothing'];
  const fit = await fitLogistic(
    x.map((row) => [...row, 0.1, 0]),
    y,
    { featureNames },
  );
  expect(fit.coefficients).toEqual(near((await fitLogistic(x, y)).coefficients, 7));
  expect(fit.warnings).toEqual(saying(/constant.*"tenth", "nothing"/));
});

test('with only constant columns, the intercept is the fit', async () => {
  const constant = y.map(() => [3]);
  const share = y.filter(Boolean).length / y.length;
  for (const fit of [await fitLogistic(constant, y), await crossValidate(constant, y, logistic)]) {
    expect(fit).toMatchObject({ nonzeros: 0, converged: true, warnings: saying(/lambdaMax is 0/) });
    expect(fit.intercept).toBeCloseTo(Math.log(share / (1 - share)), 10);
  }
});

test('folds are stratified, and those that lose a class or a column are counted', async () => {
  const rare = y.map((_, i) => Number(i % 24 === 0));
  const { cv } = await crossValidate(x, rare, { ...logistic, folds: 5, seed: 1, lambdaCount: 10 });
  expect(rare.flatMap((label, i) => (label ? [cv.foldOfRow[i]] : [])).sort()).toEqual([
    0, 1, 2, 3, 4,
  ]);

  const single = y.map((_, i) => Number(i === 0));
  const spiked = x.map((row, i) => [...row, Number(i === 1)]);
  const folds = y.map((_, i) => i % 4);
  const fit = await crossValidate(spiked, single, { ...logistic, folds, lambdaCount: 10 });
  expect(fit.cv).toMatchObject({ skippedFolds: 1, foldsWithConstants: 1 });
  expect(fit.cv.mean.every(Number.isFinite)).toBe(true);
  expect(fit.warnings).toEqual(saying(/1 of 4 folds had to be left out/));
  expect(fit.warnings).toEqual(saying(/In 1 of 4 folds some feature was constant/));
});

test('a rare category is named with its column and count, and the fit goes on', async () => {
  const rows = y.map(
    (label, i) => `${label},${x[i][0]},${i === 7 ? 'Vaduz' : ['Oslo', 'Rome'][i % 2]}`,
  );
  const data = await readDataset(new Blob([`y,dose,city\n${rows.join('\n')}`]));
  expect(data.warnings).toEqual(saying(/(?=.*city)(?=.*Vaduz)(?=.*1 row)/));
  expect((await crossValidate(data.x, data.y, { ...logistic, seed: 1 })).converged).toBe(true);
});

test.each([
  ['logistic', 'yes', /Every label is "yes"/],
  ['gaussian', 4, /Every y is 4/],
  ['poisson', 0, /Every y is 0/],
])('equal labels are refused by %s', async (family, label, message) => {
  await expect(
    fitRegression(
      x,
      y.map(() => label),
      { family },
    ),
  ).rejects.toThrow(message);
});

test.each([
  ['completely', x, x.map((row) => Number(row[0] > 1)), 'logistic'],
  ['in one category', x.map((row, i) => [...row, Number(y[i] && i < 20)]), y, 'probit'],
  [
    'by having more features than rows',
    regressionData('logistic', { rows: 20, features: 500 }).x,
    y.slice(0, 20),
    'logistic',
  ],
  ['by counts that are all 0', x.map((_, i) => [Number(!y[i] && i < 20)]), y, 'poisson'],
])('data that are separable %s are found out at λ = 0', async (_, features, labels, family) => {
  const fit = await fitRegression(features, labels, { family, lambda: 0 });
  expect(fit).toMatchObject({ converged: false, warnings: saying(/separable/) });
  expect(Object.values(fit.coefficients).every(Number.isFinite)).toBe(true);
});

test.each(ADAPTERS)(
  '%s stops on the f64 certificate, with the coefficients of the CPU',
  async (adapter) => {
    const fitOn = async (backend) =>
      fitLogistic(wide.x, wide.y, {
        lambdaRatio: 0.02,
        tolerance: 1e-12,
        engine: await engineOn(backend),
      });
    const [gpu, cpu] = [await fitOn(adapter), await fitOn('cpu')];
    expect(gpu).toMatchObject({ converged: true, run: { adapter } });
    expect(gpu.coefficients).toEqual(near(cpu.coefficients, 9));
  },
);

test('the iteration cap is reported with its remedy', async () => {
  const fit = await fitLogistic(x, y, { lambdaRatio: 0.01, maxIterations: 1 });
  expect(fit).toMatchObject({ converged: false, warnings: saying(/Raise maxIterations/) });
});

test('the intercept is free, and signs follow the positive class and not the order of rows', async () => {
  const words = y.map((label) => (label ? 'sick' : 'ok'));
  const fit = await fitLogistic(x, words);
  const reversed = await fitLogistic(x.toReversed(), words.toReversed());
  const flipped = await fitLogistic(x, words, { positive: 'OK' });
  expect(violationOf({ x, y: words }, {}, fit)).toBeLessThan(1e-8);
  expect(reversed).toMatchObject({
    classes: ['ok', 'sick'],
    coefficients: near(fit.coefficients, 7),
  });
  expect(flipped).toMatchObject({
    classes: ['sick', 'ok'],
    intercept: expect.closeTo(-fit.intercept, 7),
  });
});

test('one small λ gives the end of the path to it', async () => {
  const fit = await fitLogistic(wide.x, wide.y, { lambdaRatio: 1e-5 });
  const lambdas = Array.from({ length: 50 }, (_, k) => fit.lambda * 1.25 ** k);
  const { path } = await fitPath(wide.x, wide.y, { ...logistic, lambdas });
  expect(fit.converged).toBe(true);
  expect(fit.objective).toBeCloseTo(path.at(-1).objective, 8);
  expect(violationOf(wide, {}, fit)).toBeLessThan(1e-3 * fit.lambda);
});

test.each([
  ['saturated', wide, { lambdaMinRatio: 1e-5 }, /explains over 99.9%/],
  ['flat', { x, y }, {}, /ceased to fall/],
  ['max-nonzeros', wide, { maxNonzeros: 5 }, /maxNonzeros/],
])('a path that ends early as %s says so', async (stopReason, data, options, reason) => {
  const result = await fitPath(data.x, data.y, { ...logistic, ...options });
  expect(result).toMatchObject({ stopReason, warnings: saying(reason) });
  expect(result.path.length).toBeLessThan(100);
});

test.each([0.2, 0.9])('sparse and dense input with %d of zeros give one model', async (zeros) => {
  const data = regressionData('logistic', { zeros });
  const [dense, sparse] = [
    await fitLogistic(data.x, data.y),
    await fitLogistic(toSparse(data.x), data.y),
  ];
  expect(sparse.coefficients).toEqual(dense.coefficients);
});

test.each([
  [-1, 1],
  [1, 2],
  ['no', 'YES'],
  [false, true],
  ['control', 'case'],
])('the labels %j and %j are recoded and reported', async (...classes) => {
  const fit = await fitLogistic(
    x,
    y.map((label) => classes[label]),
  );
  expect(fit).toMatchObject({ classes, coefficients: (await fitLogistic(x, y)).coefficients });
});

test('work is split to fit the device and the memory, or refused before it starts', async () => {
  const options = { ...logistic, folds: 7, seed: 1, lambdaCount: 12 };
  const on = (engine) => crossValidate(wide.x, wide.y, { ...options, engine });
  const limits = { memoryLimit: 350_000, overrides: { maxBufferBytes: 8192 } };
  const split = await on(await ownEngine({ adapter: 'llvmpipe', verify: true, ...limits }));
  const whole = await on(await engineOn('cpu'));
  expect(split.cv.mean).toEqual(whole.cv.mean.map((value) => expect.closeTo(value, 3)));
  await expect(on(await ownEngine({ memoryLimit: 1e5 }))).rejects.toMatchObject({
    code: 'too-large',
  });
});

test.each([1e-9, 1e9])('least squares is the same in units of %d, far from 0', async (unit) => {
  const data = regressionData('gaussian');
  const plain = await fitRegression(data.x, data.y);
  const scaled = await fitRegression(
    data.x.map((row) => row.map((v) => (v + 1e6) * unit)),
    data.y.map((v) => (v + 1e6) * unit),
  );
  expect(scaled).toMatchObject({ converged: true, coefficients: near(plain.coefficients, 6) });
});

test.each([
  [{ lambda: -1 }, /lambda must be/],
  [{ lambda: 1e-300 }, /lambda must be 0, or at least/],
  [{ lamda: 1 }, /no option "lamda"/],
  [{ penalty: 'lasso', alpha: 0.5 }, /alpha does not apply/],
  [{ groups: [1, 2] }, /groups must have/],
  [{ rowWeights: y.map(() => -1) }, /rowWeights\[0\]/],
  [{ rowWeights: y }, /class 0 has weight 0/],
  [{ offsets: y.map(() => NaN) }, /offsets\[0\]/],
  [{ penaltyFactors: x[0].map(() => 0) }, /penalise no feature/],
  [{ featureNames: x[0].map(() => 'same') }, /featureNames\[1\]/],
])('bad options are refused, case %#', async (options, message) => {
  await expect(fitLogistic(x, y, options)).rejects.toThrow(message);
});
