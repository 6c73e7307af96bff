/** Paths, information criteria and cross-validation. */
import { expect, test } from 'vitest';
import { crossValidate, fitPath, fitRegression, predict } from '../../src/index.js';
import { engineOn, ownEngine } from '../support/engines.js';
import { FAMILIES, regressionData, violationOf } from '../support/regression.js';

const { x, y } = regressionData('logistic', { rows: 400, features: 20 });
const logistic = { family: 'logistic' };
const average = (values) => values.reduce((a, b) => a + b) / values.length;

test.each(FAMILIES)('each gap on a %s path bounds the true error', async (family) => {
  const data = regressionData(family, { rows: 50, features: 60 });
  const { path } = await fitPath(data.x, data.y, { family, lambdaCount: 30, tolerance: 1e-5 });
  const lambdas = path.map(({ lambda }) => lambda);
  const best = await fitPath(data.x, data.y, { family, lambdas, tolerance: 1e-11 });
  expect(lambdas[1] / lambdas[0]).toBeCloseTo(0.01 ** (1 / 29), 12);
  path.forEach(({ objective, gap }, k) => {
    expect(objective - best.path[k].objective).toBeLessThanOrEqual(gap + 1e-13);
    expect(gap).toBeLessThanOrEqual(1e-5);
  });
});

test('the criteria are those of the predictions, and EBIC finds the true features', async () => {
  const fit = await fitPath(x, y, { ...logistic, penalty: 'scad', gamma: 1 });
  const { probabilities } = predict(fit, x);
  const deviance = -2 * 400 * average(probabilities.map((p, i) => Math.log(y[i] ? p : 1 - p)));
  expect(Object.keys(fit.coefficients)).toEqual(['1', '2', '3']);
  expect(fit.bic).toBeCloseTo(deviance + 3 * Math.log(400), 8);
  expect(fit.ebic).toBeCloseTo(fit.bic + 6 * Math.log(20), 8);
  expect(fit.ebic).toBeCloseTo(Math.min(...fit.path.map(({ ebic }) => ebic)), 5);
  expect(violationOf({ x, y }, { penalty: 'scad' }, fit)).toBeLessThan(1e-7);
});

test.each([
  [
    'logistic',
    'deviance',
    {},
    (p, i, label) => -2 * Math.log(label ? p.probabilities[i] : 1 - p.probabilities[i]),
  ],
  ['gaussian', 'deviance', {}, (p, i, label) => (p.predictions[i] - label) ** 2],
  ['multinomial', 'error', { alpha: 0.5 }, (p, i, label) => Number(p.predictions[i] !== label)],
])('cross-validating %s equals fitting each fold apart', async (family, measure, extra, lossOf) => {
  const data = regressionData(family, { zeros: 0.7 });
  const options = { family, ...extra, tolerance: 1e-12 };
  const engine = await engineOn('llvmpipe', { verify: true });
  const grid = { lambdaCount: 6, lambdaMinRatio: 0.02 };
  const fit = await crossValidate(data.x, data.y, {
    ...options,
    ...grid,
    measure,
    folds: 4,
    seed: 2,
    select: '1se',
    engine,
  });
  const { cv, path } = fit;
  for (const [k, { lambda }] of path.entries()) {
    const scores = [];
    for (let fold = 0; fold < 4; fold++) {
      const part = (rows, isHeld) => rows.filter((_, i) => (cv.foldOfRow[i] === fold) === isHeld);
      const apart = await fitRegression(part(data.x, false), part(data.y, false), {
        ...options,
        lambda,
      });
      const predicted = predict(apart, part(data.x, true));
      scores.push(average(part(data.y, true).map((label, i) => lossOf(predicted, i, label))));
    }
    const error = Math.sqrt(average(scores.map((score) => (score - average(scores)) ** 2)) / 3);
    expect([cv.mean[k], cv.standardError[k]]).toEqual(
      [average(scores), error].map((v) => expect.closeTo(v, 5)),
    );
  }
  const least = cv.mean.indexOf(Math.min(...cv.mean));
  const within = path.filter((_, k) => cv.mean[k] <= cv.mean[least] + cv.standardError[least]);
  expect([cv.lambdaMin, cv.lambda1se, fit.lambda]).toEqual(
    [path[least], within[0], within[0]].map((point) => point.lambda),
  );
});

test('least squares has the BIC of its residuals', async () => {
  const data = regressionData('gaussian');
  const fit = await fitRegression(data.x, data.y);
  const squares = predict(fit, data.x).predictions.map((mean, i) => (mean - data.y[i]) ** 2);
  expect(fit.bic).toBeCloseTo(120 * Math.log(average(squares)) + fit.nonzeros * Math.log(120), 8);
});

test('select names the criterion whose least value is chosen', async () => {
  const data = regressionData('gaussian', { rows: 80, features: 30 });
  const chosen = [];
  for (const select of ['bic', 'ebic']) {
    const { path, selected } = await fitPath(data.x, data.y, { select, gamma: 1, lambdaCount: 30 });
    const values = path.map((fit) => fit[select]);
    expect(values[selected]).toBeCloseTo(Math.min(...values), 5);
    chosen.push(selected);
  }
  expect(chosen[0]).toBeGreaterThan(chosen[1]);
});

test('unequal folds count by their weight, and are scored with their offsets', async () => {
  const data = regressionData('poisson');
  const rows = data.x.map((row, i) => ({
    ...row,
    y: data.y[i],
    w: 1 + (i % 3),
    shift: (i % 5) / 4,
    fold: Math.min(2, i % 6),
  }));
  const options = {
    family: 'poisson',
    target: 'y',
    rowWeights: 'w',
    offsets: 'shift',
    tolerance: 1e-12,
  };
  const { cv } = await crossValidate(rows, { ...options, folds: 'fold', lambdas: [0.05] });
  let deviance = 0;
  for (let fold = 0; fold < 3; fold++) {
    const [held, kept] = [true, false].map((isHeld) =>
      rows.filter((row) => (row.fold === fold) === isHeld),
    );
    const fit = await fitRegression(kept, { ...options, drop: ['fold'], lambda: 0.05 });
    predict(fit, held).predictions.forEach((mean, i) => {
      const { y: count, w } = held[i];
      deviance += 2 * w * ((count && count * Math.log(count / mean)) - count + mean);
    });
  }
  expect(cv.mean[0]).toBeCloseTo(deviance / 240, 5);
});

test('folds that are solved on the host share the read-backs of their products', async () => {
  const data = regressionData('logistic', { rows: 100, features: 150 });
  const readBacks = async (folds) => {
    const engine = await ownEngine({ adapter: 'llvmpipe' });
    await crossValidate(data.x, data.y, {
      ...logistic,
      tolerance: 1e-9,
      folds,
      lambdaCount: 20,
      seed: 1,
      engine,
    });
    return (await engine.open()).counters.readBacks;
  };
  expect(await readBacks(20)).toBeLessThan(1.3 * (await readBacks(3)));
});

test.each(['interior-point', 'pssgb'])('%s cross-validates in a batch too', async (solver) => {
  const options = { ...logistic, folds: 3, seed: 1, lambdaCount: 4, lambdaMinRatio: 0.1 };
  const data = regressionData('logistic');
  const batched = await crossValidate(data.x, data.y, {
    ...options,
    solver,
    engine: await engineOn('llvmpipe'),
  });
  const { cv } = await crossValidate(data.x, data.y, options);
  expect(batched.cv.mean).toEqual(cv.mean.map((value) => expect.closeTo(value, 3)));
});

test('the reported seed repeats the folds, progress ends whole, and a signal stops the batch', async () => {
  const seen = [];
  const first = await crossValidate(x, y, {
    ...logistic,
    onProgress: (progress) => seen.push(progress),
  });
  expect((await crossValidate(x, y, { ...logistic, seed: first.run.seed })).cv).toEqual(first.cv);
  const total = 11 * first.path.length;
  expect(seen.at(-1)).toEqual({ done: total, total, unit: 'fits' });

  const controller = new AbortController();
  const onProgress = ({ done }) => done > 100 && controller.abort();
  const stopped = crossValidate(x, y, {
    ...logistic,
    folds: 400,
    signal: controller.signal,
    onProgress,
  });
  await expect(stopped).rejects.toMatchObject({ code: 'cancelled' });
});
