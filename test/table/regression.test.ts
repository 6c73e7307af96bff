/** Every regression call, on every form of table. */
import { readFileSync } from 'node:fs';
import { vectorFromArray } from 'apache-arrow';
import { csvFormat, csvParse } from 'd3-dsv';
import { describe, expect, test } from 'vitest';
import {
  createLogisticBatch,
  crossValidate,
  fitLogistic,
  fitPath,
  fitRegression,
  predict,
} from '../../src/index.js';
import { encodeRegression, readDataset, readRegression } from '../../src/io/index.js';
import { regressionData } from '../support/regression.js';
import { formsOf } from '../support/table-forms.js';

const { x, y } = regressionData('logistic', { rows: 60, features: 3 });
const numbers = { dose: x.map((row) => row[0]), age: x.map((row) => row[1]) };
const study = {
  dose: numbers.dose,
  ill: y.map((label) => (label ? 'yes' : 'no')),
  city: x.map((row, i) => (row[2] > 9 ? 'Oslo' : i % 2 ? 'Rome' : 'Köln')),
  smokes: y.map((label, i) => (i + label) % 3 === 0),
  age: numbers.age,
  weight: y.map((_, i) => 1 + (i % 3)),
  shift: y.map((_, i) => (i % 5) / 8),
  site: y.map((_, i) => i % 4),
};
const rows = y.map((_, i) =>
  Object.fromEntries(Object.entries(study).map(([name, cells]) => [name, cells[i]])),
);
const byColumn = { rowWeights: 'weight', offsets: 'shift' };
const grid = { lambdaCount: 5, lambdaMinRatio: 0.01 };
const withoutRun = (result) => ({ ...result, run: undefined });
const everyForm = async (columns) => {
  const { named, positional } = await formsOf(columns);
  const featureNames = Object.keys(columns);
  return [
    ...Object.entries(named).map(([form, table]) => [form, table, {}]),
    ...Object.entries(positional).map(([form, table]) => [form, table, { featureNames }]),
  ];
};
const forms = await everyForm(study);

describe.each([
  ['fitLogistic', fitLogistic, 'ill', { lambdaRatio: 0.01, refit: true }],
  ['fitRegression', fitRegression, 'age', { lambdaRatio: 0.01 }],
  ['fitPath', fitPath, 'ill', { family: 'probit', ...grid }],
  ['crossValidate', crossValidate, 'ill', { family: 'logistic', ...grid, folds: 'site' }],
])('%s', async (_, call, target, options) => {
  const extra = ['weight', 'shift', 'site'];
  const data = await readDataset(new Blob([csvFormat(rows)]), { target, extra });
  const expected = await call(data.x, data.y, {
    ...options,
    ...(options.folds && { folds: data.extra.site }),
    featureNames: data.featureNames,
    rowWeights: data.extra.weight,
    offsets: data.extra.shift,
  });
  const { margins } = predict(expected, data.x, { offsets: data.extra.shift });
  const drop = options.folds ? [] : ['site'];

  test.each(forms)(
    'fits and predicts %s as readDataset codes the file',
    async (_, table, names) => {
      const fit = await call(table, { ...options, ...byColumn, ...names, target, drop });
      expect(fit).toMatchObject({ ...withoutRun(expected), run: fit.run, design: data.design });
      expect(fit.featureNames).toContain('city=Rome');
      const saved = await readRegression(new Blob([encodeRegression(fit)]));
      for (const model of [fit, saved]) {
        expect(predict(model, table, names).margins).toEqual(
          margins.map((value) => expect.closeTo(value, 12)),
        );
      }
    },
  );
});

test.each(await everyForm(numbers))(
  '%s of numbers goes with a y, and into a batch',
  async (_, table, names) => {
    const matrix = x.map((row) => row.slice(0, 2));
    const expected = await fitLogistic(matrix, y, { featureNames: ['dose', 'age'] });
    const fit = await fitLogistic(table, y, names);
    expect(fit.coefficients).toEqual(expected.coefficients);
    expect(predict(expected, table).margins).toEqual(predict(expected, matrix).margins);
    expect(predict(await fitLogistic(matrix, y), table).margins).toEqual(
      predict(fit, matrix).margins,
    );

    const batches = [
      await createLogisticBatch(table, vectorFromArray(y)),
      await createLogisticBatch(matrix, y),
    ];
    const results = Promise.all([
      batches[0].gradient({ w: ['0.5', '-1'] }),
      batches[1].gradient([0.5, -1]),
    ]);
    batches.forEach((batch) => batch.destroy());
    const [got, wanted] = await results;
    expect(withoutRun(got)).toEqual(withoutRun(wanted));
    await expect(batches[0].loss([0, 0])).rejects.toMatchObject({ code: 'destroyed' });
  },
);

test('the target may be named in four ways, or by its position', async () => {
  const expected = withoutRun(await fitLogistic(rows, { target: 'ill', alpha: 0.5 }));
  for (const rest of [
    ['ill', { alpha: 0.5 }],
    [undefined, { target: 'ill', alpha: 0.5 }],
    [null, { target: 'ill', alpha: 0.5 }],
  ]) {
    expect(withoutRun(await fitLogistic(rows, ...rest))).toEqual(expected);
  }
  const matrix = x.map((row, i) => [y[i], ...row]);
  const { margins } = predict(await fitLogistic(x, y), x);
  const fit = await fitLogistic(matrix, '1');
  expect([predict(fit, matrix).margins, predict(fit, x).margins]).toEqual([margins, margins]);
});

test('a matrix of numbers may hold the offsets and categories too', async () => {
  const matrix = rows.map(({ dose, site, shift }) => [dose, site, shift]);
  const featureNames = ['dose', 'site', 'shift'];
  for (const options of [{ offsets: 'shift' }, { categorical: ['site'] }]) {
    const fit = await fitLogistic(matrix, y, { ...options, featureNames, lambda: 0 });
    expect(predict(fit, matrix, { featureNames }).margins).toEqual(predict(fit, rows).margins);
  }
});

test('y may be text, big integers or an Arrow vector', async () => {
  const options = { family: 'poisson' };
  const { coefficients } = await fitRegression(x, y, options);
  for (const counts of [y.map(String), BigInt64Array.from(y, BigInt), vectorFromArray(y)]) {
    expect((await fitRegression(x, counts, options)).coefficients).toEqual(coefficients);
  }
  await expect(fitRegression(x, y.map(String).with(3, ''), options)).rejects.toThrow(/y\[3\]/);
});

test('predict matches columns by name, and codes words as the fit did', async () => {
  const fit = await fitLogistic(rows, {
    target: 'ill',
    drop: ['smokes', 'weight', 'shift'],
    categorical: ['site'],
    lambda: 0,
  });
  const { intercept, coefficients: of } = fit;
  const fresh = [{ note: null, site: '2.0', age: 1, city: ' Rome', dose: '2' }];
  expect(predict(fit, fresh).margins).toEqual([
    expect.closeTo(intercept + of['site=2'] + of.age + of['city=Rome'] + 2 * of.dose, 12),
  ]);
  expect(() => predict(fit, [{ ...fresh[0], city: 'Bern' }])).toThrow(
    /Row 1, column "city".*"Bern"/,
  );
  expect(() => predict(fit, [{ ...fresh[0], dose: '' }])).toThrow(/Row 1, column "dose".*missing/);
  expect(() => predict(fit, [{ site: 2, age: 1, dose: 2 }])).toThrow(/not there: "city"/);
});

test('a model of version 1 predicts from a table', async () => {
  const model = await readRegression(
    readFileSync(new URL('../fixtures/regression-v1.json', import.meta.url)),
  );
  const { intercept, coefficients } = model;
  expect(predict(model, csvParse('exposure,city,dose\n0.5,Rome,2')).margins).toEqual([
    expect.closeTo(intercept + 2 * coefficients.dose + coefficients['city=Rome'] + 0.5, 12),
  ]);
});

test('groups and factors may name columns, and the indicators of one are a group', async () => {
  const fitWith = async (options) =>
    (
      await fitLogistic(rows, 'ill', {
        drop: ['weight', 'shift', 'site'],
        lambdaRatio: 0.02,
        ...options,
      })
    ).objective;
  expect(await fitWith({ penalty: 'group' })).toBe(await fitWith({ groups: [0, 1, 1, 2, 3] }));
  expect(await fitWith({ groups: [['dose', 'age']] })).toBe(
    await fitWith({ groups: [0, 1, 1, 2, 0] }),
  );
  expect(await fitWith({ penaltyFactors: { city: 0, age: 2 } })).toBe(
    await fitWith({ penaltyFactors: [1, 0, 0, 1, 2] }),
  );
});

const withCell = (name, cell) => rows.with(4, { ...rows[4], [name]: cell });

test.each([
  [withCell('dose', 'NA'), {}, /Row 5, column "dose": the value is missing/],
  [withCell('city', null), {}, /Row 5, column "city": the value is missing/],
  [withCell('ill', ''), {}, /Row 5, column "ill": the value is missing/],
  [withCell('dose', '1.2.3'), {}, /Row 5, column "dose": expected a plain number/],
  [rows.map((row, i) => ({ ...row, price: `$${i % 3}` })), {}, /Row 1, column "price"/],
  [withCell('weight', -1), byColumn, /Row 5, column "weight": expected .* 0 or more/],
  [rows, { target: 'sick' }, /target must be one of the columns/],
  [rows, { target: undefined }, /needs y, or the target/],
  [rows, { drop: ['ill'] }, /both the target and dropped/],
  [{ ill: study.ill }, {}, /No column of x is left/],
])('a bad table is refused, case %#', async (table, options, message) => {
  await expect(fitLogistic(table, { target: 'ill', ...options })).rejects.toThrow(message);
});

test('a column of identifiers is left out with a warning', async () => {
  const fit = await fitLogistic({ ...numbers, name: y.map((_, i) => `P${i}`) }, y);
  expect(fit).toMatchObject({
    featureNames: ['dose', 'age'],
    warnings: [expect.stringMatching(/"name" was left out/)],
  });
});
