import { describe, expect, it } from 'vitest';
import { openSession } from '../../src/engine/session.js';
import {
  comPoisson,
  estimateComPoissonRatio,
  goodnessOfFit,
  infer,
  multivariateComPoisson,
  multivariateComPoissonModel,
} from '../../src/index.js';
import { logLikelihoodsOf } from '../support/posteriors.js';
import { ScheduledCounts } from '../../src/kernels/counts/scheduled.js';
import { estimateInversePower } from '../../src/models/counts/sarmanov/ratios.js';
import { misfit } from '../support/counts.js';
import { meanWithError } from '../support/enumeration.js';

const close = (values, digits) => values.map((own) => expect.closeTo(own, digits));
const FIRST = { rate: [1, 1.5], nu: [0.4, 0.8], omega: 2, delta: 3 };
const THREE = { rate: [1.5, 1, 0.5], nu: [1, 0.5, 0.8], omega: 3, delta: [3.5, -2.5, -3] };

describe('the distribution', () => {
  it('has its known correlations and bounds', () => {
    const first = multivariateComPoisson(FIRST);
    expect(Math.exp(first.logProbability([0, 0]))).toBeCloseTo(0.130450549, 8);
    expect(first.pairs[0]).toMatchObject({
      correlation: expect.closeTo(0.226289, 6),
      deltaBounds: close([-1.872383, 4.317002], 6),
    });
    const second = multivariateComPoisson({ rate: [1, 2], nu: [0.8, 1.5], omega: 1.5, delta: -2 });
    expect(second.pairs[0].correlation).toBeCloseTo(-0.198475, 6);
    expect(() => multivariateComPoisson({ ...FIRST, delta: 4.4 })).toThrow(
      /delta of margins 0 and 1 must be from -1.872/,
    );
    const three = multivariateComPoisson(THREE);
    expect(three.pairs.map(({ correlation }) => correlation)).toEqual(
      close([0.09911, -0.096296, -0.125383], 6),
    );
    expect([...three.ratios.subarray(0, 2)]).toEqual(close([0.240431658, 0.303095421], 8));
  });

  it.each([
    [[0.7, 0.7], 0.9, -0.42456],
    [[1.5, 1.5], 1.6, -0.559829],
    [[0.7, 1.5], 1.2, -0.475324],
  ])('with nu %j is most negative at omega %d', (nu, omega, known) => {
    const lowest = (own) =>
      multivariateComPoisson({ rate: 1, nu, omega: own }).pairs[0].correlationBounds[0];
    expect(lowest(omega)).toBeCloseTo(known, 6);
    expect(Math.min(lowest(omega - 0.1), lowest(omega + 0.1))).toBeGreaterThan(known);
  });

  it.each([FIRST, THREE])('sums to 1, keeps its margins and fits its draws: %j', (parameters) => {
    const distribution = multivariateComPoisson(parameters);
    const size = parameters.nu.length;
    const rowOf = (code) => parameters.nu.map((_, k) => Math.floor(code / 40 ** k) % 40);
    const chances = Float64Array.from({ length: 40 ** size }, (_, code) =>
      Math.exp(distribution.logProbability(rowOf(code))),
    );
    expect(chances.reduce((a, b) => a + b)).toBeCloseTo(1, 10);
    const margin = comPoisson({ rate: parameters.rate[0], nu: parameters.nu[0] });
    expect(chances.reduce((sum, own, code) => sum + (code % 40 === 2 ? own : 0), 0)).toBeCloseTo(
      Math.exp(margin.logProbability(2)),
      10,
    );
    const [columns, seen] = [distribution.sample(200_000, 1), chances.map(() => 0)];
    columns[0].forEach(
      (_, draw) => seen[columns.reduce((code, own, k) => code + own[draw] * 40 ** k, 0)]++,
    );
    expect(misfit(seen, chances)).toBeLessThan(4);
  });
});

describe('the estimators', () => {
  it('of the ratio are right, and importance sampling has the least variance, which is known', async () => {
    const errors = [];
    for (const method of ['importance', 'uniform', 'trapezium']) {
      const options = { rate: new Array(200).fill(1.5), nu: 1, omega: 3, draws: 2400, seed: 1 };
      const { mean, error } = meanWithError([
        ...(await estimateComPoissonRatio({ ...options, method })).ratios,
      ]);
      expect(Math.abs(mean - 0.240431658)).toBeLessThan(4 * error);
      errors.push(error * Math.sqrt(200 * 2400));
    }
    expect(Math.abs(errors[0] / 0.40762 - 1)).toBeLessThan(4 / Math.sqrt(400));
    expect(errors[0]).toBeLessThan(Math.min(errors[1], errors[2]));
  });

  it('of a power of 1/Z is unbiased', async () => {
    const kernel = new ScheduledCounts(openSession({}), 1);
    const { logZ, logRate, nu } = comPoisson({ rate: 6, nu: 0.8 });
    const estimates = [];
    while (estimates.length < 10_000) {
      estimates.push(
        Math.exp((await estimateInversePower(kernel, { logRate, nu }, 10, 30)) + 10 * logZ),
      );
    }
    const { mean, error } = meanWithError(estimates);
    expect(Math.abs(mean - 1)).toBeLessThan(Math.min(4 * error, 0.05));
  });
});

describe('the model', () => {
  const [a, b] = multivariateComPoisson(FIRST).sample(60, 1);
  const model = multivariateComPoissonModel({ a, b }, { targets: ['a', 'b'] });

  it('has the likelihood of the distribution, with covariates of one margin', () => {
    const data = { p: [0, 2, 1], q: [1, 0, 4], r: [0, 0, 3], x: [0, 1, 1] };
    const own = multivariateComPoissonModel(data, {
      targets: ['p', 'q', 'r'],
      covariates: { q: ['x'] },
    });
    expect(own.parameters.map(({ name }) => name).join(' ')).toBe(
      'p.intercept q.intercept q.x r.intercept p.nu q.nu r.nu delta.p.q delta.p.r delta.q.r omega',
    );
    const theta = Float64Array.of(
      Math.log(1.5),
      0,
      -0.1,
      Math.log(0.5),
      ...THREE.nu,
      ...THREE.delta,
      3,
    );
    const exact = data.x.map((x, row) =>
      multivariateComPoisson({ ...THREE, rate: [1.5, Math.exp(-0.1 * x), 0.5] }).logProbability([
        data.p[row],
        data.q[row],
        data.r[row],
      ]),
    );
    expect([...logLikelihoodsOf(own, theta)]).toEqual(close(exact, 10));
    expect(Math.min(...own.constraints.slacks(theta.with(7, 9)))).toBeLessThan(0);
  });

  it('compares each margin and their difference with the data', async () => {
    const estimate = {
      'a.intercept': 0,
      'b.intercept': 0.4,
      'a.nu': 0.4,
      'b.nu': 0.8,
      delta: 3,
      omega: 2,
    };
    const { profiles } = await goodnessOfFit(model, { estimate }, { seed: 1 });
    expect(profiles.map(({ name }) => name)).toEqual(['a', 'b', 'a − b']);
    expect(profiles[2].observed[profiles[2].values.indexOf(0)]).toBe(
      a.filter((own, row) => own === b[row]).length,
    );
  });

  it.each([
    [{ targets: ['a'] }, {}, /targets must be the names of 2 to 12/],
    [{ covariates: { c: ['x'] } }, {}, /covariates has no option "c"/],
    [
      { covariates: ['x'] },
      { method: 'pseudo-marginal' },
      /up to 100 different rates, and the covariates make 120/,
    ],
    [{}, { method: 'noisy-exchange', ratio: 'bridge' }, /ratio must be one of/],
  ])('refuses %j with %j', async (options, run, message) => {
    const data = { a, b, x: a.map((_, row) => row) };
    const fit = async () =>
      infer(multivariateComPoissonModel(data, { targets: ['a', 'b'], ...options }), run);
    await expect(fit()).rejects.toThrow(message);
  });
});
