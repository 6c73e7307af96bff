/** Folds on a device, against the CPU's solver at a tolerance that leaves no doubt. */
import { describe, expect, test } from 'vitest';
import { crossValidate } from '../../src/index.js';
import { chooseLambdas } from '../../src/regression/fold-choice.js';
import { ADAPTERS, engineOn, engineWithBug, ownEngine } from '../support/engines.js';
import { normals, uniforms, wordCounts } from '../support/random.js';
import { regressionData } from '../support/regression.js';

const GRID = { folds: 4, lambdaCount: 14, lambdaMinRatio: 0.01, seed: 1 };
const list = (length, entry) => Array.from({ length }, (_, at) => entry(at));
const [uniform, normal] = [uniforms(5), normals(6)];
const [classes, numbers, counts] = ['logistic', 'gaussian', 'poisson'].map((family) =>
  regressionData(family),
);
const wide = regressionData('logistic', { rows: 40, features: 700, zeros: 0 });
const withColumns = ({ x, y }, more) => ({ x: x.map((row, i) => [...row, ...more(row, i)]), y });
const logistic = { family: 'logistic' };

const CASES = {
  'least squares': [numbers, { family: 'gaussian' }],
  'an elastic net with weights and factors': [
    classes,
    {
      ...logistic,
      alpha: 0.4,
      rowWeights: list(120, (i) => (i % 7) * uniform()),
      penaltyFactors: [0, 2, 1, 1, Infinity, 0.5, 1, 1, 3],
    },
  ],
  'least squares on so many rows that they are compressed': [
    withColumns(regressionData('gaussian', { rows: 2400, zeros: 0 }), (_, i) => [Number(i === 5)]),
    { family: 'gaussian', rowWeights: list(2400, (i) => 1 + (i % 3)) },
  ],
  ridge: [numbers, { family: 'gaussian', alpha: 0 }],
  'counts with offsets': [counts, { family: 'poisson', offsets: list(120, () => normal() / 3) }],
  'large counts': [
    { x: counts.x, y: counts.y.map((count) => 5000 + 900 * count) },
    { family: 'poisson' },
  ],
  'raw features and no intercept': [classes, { ...logistic, standardize: false, intercept: false }],
  'the rate of errors': [classes, { ...logistic, measure: 'error' }],
  'a working set': [wide, { ...logistic, lambdaMinRatio: 0.1 }],
  'rare words, which are twins within a fold': [wordCounts(80, 300, 8, 1), logistic],
  'repeated and nearly repeated columns': [
    withColumns(numbers, (row) => [row[0], -3 * row[1], row[2] + 1e-3 * normal()]),
    { family: 'gaussian', lambdaMinRatio: 1e-4 },
  ],
  'separable classes': [
    withColumns(classes, (_, i) => [classes.y[i] + uniform() / 2]),
    { ...logistic, lambdaMinRatio: 1e-4 },
  ],
  'an outlier that f32 cannot see past': [
    withColumns(numbers, (row, i) => [i === 7 ? 1e6 : row[0] + normal()]),
    { family: 'gaussian' },
  ],
  'a class that one fold has alone': [
    { x: classes.x, y: list(120, (i) => Number(i < 3)) },
    { ...logistic, folds: list(120, (i) => Math.floor(i / 30)), seed: undefined },
  ],
  'noise, with ties above every λmax': [
    { x: classes.x, y: list(120, normal) },
    {
      family: 'gaussian',
      lambdas: [9, 5, 3, 0.01],
      lambdaCount: undefined,
      lambdaMinRatio: undefined,
    },
  ],
};

async function validate(name, engine, more = {}) {
  const [{ x, y }, options] = CASES[name];
  return crossValidate(x, y, { ...GRID, ...options, ...more, engine });
}

async function expectTheCpus(name, fit) {
  const engine = await engineOn('cpu', { threads: 1 });
  const cpu = await validate(name, engine);
  const { mean, standardError, ...choices } = cpu.cv;
  expect(fit.cv).toMatchObject(choices);
  expect(fit.path).toEqual(cpu.path);
  const within = (value, k) => expect.closeTo(value, -Math.log10(1e-3 * mean[k] || 1e-12));
  expect(fit.cv.mean).toEqual(mean.map(within));
  expect(fit.cv.standardError).toEqual(standardError.map(within));
  return cpu;
}

test.each(Object.keys(CASES))('a device chooses as the CPU does, for %s', async (name) => {
  const fit = await validate(name, await engineOn('llvmpipe', { verify: true }));
  expect(fit.run).toMatchObject({ backend: 'webgpu', verified: true });
  expect(fit.warnings).toEqual((await expectTheCpus(name, fit)).warnings);
});

describe.each(ADAPTERS)('%s', (adapter) => {
  test('the forms for hardware agree too', async () => {
    const engine = await engineOn(adapter, { verify: true, overrides: { tuning: 'hardware' } });
    const name = 'counts with offsets';
    await expectTheCpus(name, await validate(name, engine));
  });
});

test.each([
  ['least squares', 4096],
  ['a working set', 90_000],
  ['rare words, which are twins within a fold', 30_000],
])('the matrix, the lanes and the walks are split to fit, for %s', async (name, maxBufferBytes) => {
  const overrides = { maxBufferBytes, maxWorkgroups: 3 };
  const engine = await ownEngine({ adapter: 'llvmpipe', verify: true, overrides });
  const compiled = [];
  const device = await engine.device();
  const compile = device.createShaderModule.bind(device);
  device.createShaderModule = (module) => (compiled.push(module.label), compile(module));
  await expectTheCpus(name, await validate(name, engine));
  expect(compiled).toContain('decide');
  expect(compiled.includes('gatherColumns')).toBe(name === 'a working set');
});

test.each([
  ['the held-out loss', 'least squares', 'heldLoss += held', 'heldLoss += 1.01 * held'],
  ['the penalty', 'least squares', '= tables[lane.l1At', '= 1.05 * tables[lane.l1At'],
  [
    'the grid',
    'least squares',
    'let next = lane.lambdaScale',
    'let next = 0.99 * lane.lambdaScale',
  ],
  ['the screening', 'a working set', 'ratio > 1.0', 'ratio > 100.0'],
])('verify catches a fault in %s', async (_, name, from, to) => {
  const engine = await engineWithBug('llvmpipe', from, to);
  await expect(validate(name, engine)).rejects.toMatchObject({
    code: 'verification-failed',
    kernel: 'paths',
  });
});

/** An engine whose device is lost at its third submission. */
async function doomedEngine(backend) {
  const device = await (await ownEngine({ adapter: 'llvmpipe' })).device();
  const engine = await ownEngine({ device, backend, verify: true });
  await engine.open();
  const submit = device.queue.submit.bind(device.queue);
  let submissions = 0;
  device.queue.submit = (work) => (++submissions === 3 ? device.destroy() : submit(work));
  return engine;
}

test('a lost device leaves the folds to the CPU under auto, and is an error under webgpu', async () => {
  const name = 'least squares';
  const fit = await validate(name, await doomedEngine('auto'));
  expect(fit.warnings).toContainEqual(expect.stringMatching(/failure of the device/));
  expect(fit.cv).toEqual((await expectTheCpus(name, fit)).cv);
  await expect(validate(name, await doomedEngine('webgpu'))).rejects.toMatchObject({
    code: 'device-lost',
  });
});

test('seven times the folds take few more read-backs', async () => {
  const engine = await engineOn('llvmpipe');
  const { counters } = await engine.open();
  const readBacks = async (folds) => {
    const before = counters.readBacks;
    await validate('least squares', engine, { folds, lambdaCount: 100 });
    return counters.readBacks - before;
  };
  const few = await readBacks(3);
  expect(few).toBeLessThan(25);
  expect(await readBacks(21)).toBeLessThan(2 * few);
});

test('auto opens no software adapter for folds', async () => {
  const engine = await ownEngine({ threads: 1 });
  expect((await validate('a working set', engine)).run.backend).toBe('cpu');
  expect(engine.openGpu).toBeUndefined();
});

test('a choice that errors leave open is settled, with no more fits than it needs', async () => {
  // The least mean is 1.5, at step 3, and its standard error is 0.34641.
  const exact = [0.6, -0.6, 0].map((shift) =>
    [5, 1.8463, 1.5001, 1.5, 4].map((mean) => mean + shift),
  );
  const noise = [0, 0.001, -0.001, 0.001, 0];
  const scored = exact.map((scores, fold) => ({
    fold,
    weight: 1,
    scores: scores.map((score, k) => score + noise[k]),
    errors: noise.map(() => 0.002),
  }));
  const settled = new Set();
  const settle = async (folds, steps) =>
    folds.forEach(({ scores, errors }, fold) =>
      steps[fold].forEach((k) => {
        [scores[k], errors[k]] = [exact[fold][k], 0];
        settled.add(k);
      }),
    );
  expect(await chooseLambdas(scored, [], Infinity)).toMatchObject({ least: 2, within: 2 });
  expect(await chooseLambdas(scored, [settle], Infinity)).toMatchObject({ least: 3, within: 1 });
  expect([...settled].sort()).toEqual([1, 2, 3]);
});
