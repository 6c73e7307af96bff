import { describe, expect, it } from 'vitest';
import {
  comPoissonModel,
  compareModels,
  fitRegression,
  goodnessOfFit,
  infer,
  leaveOneOut,
  maximumLikelihood,
  sampleComPoisson,
} from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { fitPareto } from '../../src/inference/diagnostics/leave-one-out.js';
import { readTable } from '../../src/io/index.js';
import { uniforms } from '../support/random.js';

const y = [2, 3, 1, 2, 4, 2, 0, 3, 2, 5, 1, 2, 3, 2, 1, 4, 3, 2, 2, 6, 3, 1, 2, 3];

describe('with covariates', async () => {
  const uniform = uniforms(1);
  const x = Array.from({ length: 300 }, () => 2 * uniform());
  const kind = x.map((_, row) => ['low', 'high', 'mid'][row % 3]);
  const shift = x.map(() => uniform() - 0.5);
  const mean = x.map((own, row) =>
    Math.exp(0.2 + 0.6 * own + shift[row] + 0.3 * (kind[row] === 'mid')),
  );
  const data = { x, kind, shift, y: (await sampleComPoisson({ mean, nu: 2.2, seed: 1 })).counts };
  const options = { target: 'y', covariates: ['x', 'kind'], offset: 'shift' };

  it.each(['mode', 'rate', 'mean'])(
    'nu = 1 is Poisson regression under the %s link',
    async (link) => {
      const rows = x.map((own, row) => [own, kind[row] === 'low', kind[row] === 'mid'].map(Number));
      const poisson = await fitRegression(rows, data.y, {
        family: 'poisson',
        lambda: 0,
        offsets: shift,
      });
      const model = comPoissonModel(data, { ...options, link, nu: 1 });
      expect(model.parameters.map(({ name }) => name)).toEqual([
        'intercept',
        'x',
        'kind=low',
        'kind=mid',
      ]);
      const exact = [poisson.intercept, ...Object.values(poisson.coefficients)];
      expect([...finish(model.initialEstimate()).estimate]).toEqual(
        exact.map((own) => expect.closeTo(own, 4)),
      );
      const { estimate, mcse } = await maximumLikelihood(model, { draws: 500, seed: 1 });
      Object.keys(estimate).forEach((name, a) =>
        expect(Math.abs(estimate[name] - exact[a])).toBeLessThan(4 * mcse[name]),
      );
    },
  );

  it('the truth is recovered, fits, and beats a Poisson model', async () => {
    const [free, poisson] = [undefined, 1].map((nu) =>
      comPoissonModel(data, { ...options, link: 'mean', nu }),
    );
    const fits = [];
    for (const model of [free, poisson])
      fits.push(await infer(model, { iterations: 800, warmup: 200, seed: 1 }));
    Object.entries({ intercept: 0.2, x: 0.6, 'kind=low': 0, 'kind=mid': 0.3, nu: 2.2 }).forEach(
      ([name, own]) =>
        expect(Math.abs(fits[0].parameters[name].mean - own)).toBeLessThan(
          3 * fits[0].parameters[name].sd,
        ),
    );
    const [best, other] = compareModels({
      poisson: await leaveOneOut(poisson, fits[1]),
      free: await leaveOneOut(free, fits[0]),
    });
    expect(best).toMatchObject({ name: 'free', difference: 0, standardError: 0 });
    expect(other.difference).toBeLessThan(-3 * other.standardError);
    const [{ observed, lower, upper }] = (await goodnessOfFit(free, fits[0], { seed: 1 })).profiles;
    expect(
      observed.filter((own, k) => own < lower[k] || own > upper[k]).length,
    ).toBeLessThanOrEqual(2);
  });
});

describe('leaving one out', () => {
  it('has the closed form of a Poisson mean', async () => {
    // Flat in its logarithm, the mean is gamma given the others, so a count is negative binomial.
    const model = comPoissonModel({ y }, { target: 'y', nu: 1 });
    const flat = { intercept: { type: 'uniform', lower: -5, upper: 5 } };
    const result = await leaveOneOut(
      model,
      await infer(model, { priors: flat, iterations: 8000, seed: 1 }),
    );
    const exact = y.map((own) => {
      const shape = y.reduce((a, b) => a + b) - own;
      const ways = Array.from({ length: own }, (_, k) => Math.log((shape + k) / (k + 1))).reduce(
        (a, b) => a + b,
        0,
      );
      return ways + shape * Math.log(23 / 24) - own * Math.log(24);
    });
    expect([...result.pointwise]).toEqual(exact.map((own) => expect.closeTo(own, 1.2)));
    expect(result).toMatchObject({ looic: -2 * result.elpd, warnings: [] });
    const centre = exact.reduce((a, b) => a + b) / 24;
    const squares = exact.reduce((total, value) => total + (value - centre) ** 2, 0);
    expect(result.standardError / Math.sqrt((24 * squares) / 23)).toBeCloseTo(1, 1.4);
  });

  it('fits a Pareto tail, and names a row that rules the posterior', async () => {
    const values = Float64Array.from(
      { length: 2000 },
      (_, k) => (3 * ((1 - (k + 0.5) / 2000) ** -0.8 - 1)) / 0.8,
    );
    expect(fitPareto(values)).toEqual({
      shape: expect.closeTo(0.8, 1.7),
      scale: expect.closeTo(3, 1.5),
    });
    const model = comPoissonModel({ y: [...y, 90] }, { target: 'y', nu: 1 });
    const { warnings } = await leaveOneOut(model, await infer(model, { seed: 1 }));
    expect(warnings).toEqual([expect.stringMatching(/on row 25 that/)]);
  });
});

describe('bad data', () => {
  it.each([
    [
      'y,x\n1,0\n-2,1\n',
      {},
      /Line 3, column "y": expected a whole number from 0 to 250000; got -2/,
    ],
    ['y,x\n\n1,0\n2.5,1\n', {}, /Line 4, column "y": expected a whole number.* got 2.5/],
    ['y,x\n1,0\n3000000,1\n', {}, /from 0 to 250000; got 3000000/],
    ['y,x\n1,0\nNA,1\n', {}, /Line 3, column "y": the value is missing/],
    ['y,x\n1,0\n1,1\n', {}, /Every count in "y" is 1/],
    ['y,x\n1,0\n2,1\n', { exposure: 'x' }, /Line 2, column "x": expected a number above 0/],
    ['y,x\n1,500\n2,1\n', { offset: 'x', intercept: false, covariates: ['x'] }, /use exposure/],
    ['y,x\n1,0\n2,1\n', { covariates: ['z'] }, /one of the columns "y", "x"; got "z"/],
    ['y,x\n1,4\n2,4\n', { covariates: ['x'] }, /"x" is constant, or follows/],
    ['y,nu\n1,4\n2,5\n', { covariates: ['nu'] }, /Two parameters would be named "nu"/],
    ['y,x\n1,0\n2,1\n', { nu: 20, link: 'mean' }, /nu must be a number from 0.01 to 10/],
  ])('%j with %j is refused', async (text, options, message) => {
    const table = await readTable(new TextEncoder().encode(text));
    const run = async () => infer(comPoissonModel(table, { target: 'y', ...options }));
    await expect(run()).rejects.toThrow(message);
  });

  it('in lists is named by its row', () => {
    expect(() => comPoissonModel({ y: [1, 2, -1] }, { target: 'y' })).toThrow(/Row 3, column "y"/);
    const x = ['1', '2', '3', 'n.a'];
    expect(() =>
      comPoissonModel({ y: [1, 2, 1, 0], x }, { target: 'y', covariates: ['x'] }),
    ).toThrow(/Row 4, column "x": expected a number/);
  });
});

it('warns of levels that differ only in case', async () => {
  const data = { y: [0, 2, 1, 3, 1, 4], colour: ['red', 'Red', 'blue', 'red', 'Red', 'blue'] };
  const model = comPoissonModel(data, { target: 'y', covariates: ['colour'] });
  const { warnings } = await infer(model, { iterations: 20, seed: 1 });
  expect(warnings[0]).toMatch(/"colour" has levels that differ only in case/);
});
