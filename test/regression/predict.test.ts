/** Prediction, and models as files. */
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fitRegression, InputError, predict } from '../../src/index.js';
import { encodeRegression, readDataset, readRegression } from '../../src/io/index.js';
import { FAMILIES, hazard, regressionData } from '../support/regression.js';

const FROZEN = readFileSync(new URL('../fixtures/regression-v1.json', import.meta.url));
const one = {
  classes: null,
  featureCount: 1,
  featureNames: null,
  hasOffsets: false,
  intercept: 1,
  coefficients: { 1: 2 },
};

test('each family has its link', () => {
  const at = (family, classes = null) => predict({ ...one, family, classes }, [[-1]]);
  expect(at('gaussian')).toMatchObject({ predictions: [-1], probabilities: null });
  expect(at('poisson').predictions).toEqual([Math.exp(-1)]);
  expect(at('logistic', ['a', 'b'])).toMatchObject({
    predictions: ['a'],
    probabilities: [1 / (1 + Math.E)],
  });
  expect(at('probit', [0, 1]).probabilities[0]).toBeCloseTo(
    Math.exp(-0.5) / Math.sqrt(2 * Math.PI) / hazard(-1),
    10,
  );
});

test('the multinomial link is the softmax', () => {
  const model = {
    ...one,
    family: 'multinomial',
    classes: ['a', 'b'],
    intercept: [0, 1],
    coefficients: {},
  };
  expect(predict(model, [[0]]).probabilities[0][0]).toBeCloseTo(1 / (1 + Math.E), 12);
});

test('the predicted class changes where the margin is 0', () => {
  const model = { ...one, family: 'logistic', classes: ['a', 'b'] };
  expect(predict(model, [[-0.5001], [-0.4999]]).predictions).toEqual(['a', 'b']);
});

test.each(FAMILIES)(
  'a saved %s model predicts exactly as its fit, from columns in any order',
  async (family) => {
    const { x, y } = regressionData(family, { features: 4 });
    const featureNames = ['__proto__', 'constructor', 'é,"', '7'];
    const offsets = y.map((_, i) => (family === 'multinomial' ? [0, i / 200, 0] : i / 200));
    const fit = await fitRegression(x, y, { family, featureNames, offsets, lambdaRatio: 0.01 });
    const model = await readRegression(gzipSync(`\ufeff${encodeRegression(fit)}`));
    const reversed = x.map((row) => row.toReversed());
    const { margins } = predict(model, reversed, {
      offsets,
      featureNames: featureNames.toReversed(),
    });
    expect(margins.flat()).toEqual(
      predict(fit, x, { offsets })
        .margins.flat()
        .map((v) => expect.closeTo(v, 12)),
    );
    expect(Object.entries(model.coefficients)).toEqual(Object.entries(fit.coefficients));
    expect(() => predict(model, x)).toThrow(/fitted with offsets/);
    expect(() =>
      predict(model, x, { offsets, featureNames: ['a', ...featureNames.slice(1)] }),
    ).toThrow(/"__proto__"/);
  },
);

test('a model of version 1 opens whole', async () => {
  const model = await readRegression(FROZEN);
  expect({ format: 'isinglass-regression', version: 1, ...model }).toEqual(JSON.parse(FROZEN));
  const file = new Blob(['exposure,city,dose\n0.5,Rome,2\n']);
  const data = await readDataset(file, {
    design: model.design,
    target: null,
    extra: model.offsetColumns,
  });
  const { margins } = predict(model, data.x, {
    featureNames: data.featureNames,
    offsets: data.extra.exposure,
  });
  const { intercept, coefficients } = model;
  expect(margins[0]).toBeCloseTo(
    intercept + 2 * coefficients.dose + coefficients['city=Rome'] + 0.5,
    12,
  );
});

test.each([
  [String(FROZEN).replace('"version": 1', '"version": 99'), /m.json: its version is 99.*Upgrade/],
  [String(FROZEN).slice(0, 100), /cut short/],
  ['a,b\n1,2\n', /not a saved regression model/],
  ['{"lambda":1}', /not a saved regression model/],
  [String(FROZEN).replace('"intercept"', '"other"'), /damaged.*intercept/],
])('a file that is no model is refused, case %#', async (text, message) => {
  await expect(readRegression(new Blob([text]), { fileName: 'm.json' })).rejects.toThrow(message);
});

test('a mangled model gives a model or a typed error', async () => {
  const edit = fc.tuple(
    fc.nat(FROZEN.length - 1),
    fc.constantFrom(...Buffer.from('"{}[],:0-e.x \xff')),
  );
  const property = fc.asyncProperty(
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    async (edits) => {
      const bytes = Buffer.from(FROZEN);
      edits.forEach(([at, byte]) => (bytes[at] = byte));
      const result = await readRegression(bytes).catch((error) => error);
      expect(result instanceof InputError || Number.isFinite(result.intercept)).toBe(true);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
