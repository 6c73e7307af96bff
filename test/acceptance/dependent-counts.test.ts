/** The samplers of the multivariate count model, against quadrature of Sarmanov's density. */
import { expect, test } from 'vitest';
import { infer, multivariateComPoissonModel } from '../../src/index.js';
import { probabilities } from '../support/counts.js';
import { dependentCounts } from '../support/dependent-counts.js';
import { expectPosterior, quadrature } from '../support/posteriors.js';

const a = [0, 0, 0, 0, 1, 1, 2, 2, 3, 1, 0, 4];
const b = [0, 0, 0, 1, 1, 2, 1, 3, 2, 0, 0, 2];

/** The uniform priors, in the model's order. */
const BOX = {
  'a.intercept': [-0.9, 0.7],
  'b.intercept': [-0.9, 0.7],
  'a.nu': [0.4, 1.4],
  'b.nu': [0.4, 1.4],
  delta: [-1, 5],
  omega: [1, 3],
};

const margins = new Map();

/** A margin's log-likelihood, the mean of exp(−omega·y) under it, and each row's deviation from that. */
function marginOf(counts, logRate, nu, omega) {
  const key = `${counts === a} ${logRate} ${nu} ${omega}`;
  if (!margins.has(key)) {
    const chances = probabilities(logRate, nu, 60);
    const mean = chances.reduce((total, chance, y) => total + chance * Math.exp(-omega * y), 0);
    margins.set(key, {
      mean,
      logLikelihood: counts.reduce((total, y) => total + Math.log(chances[y]), 0),
      deviations: counts.map((y) => Math.exp(-omega * y) - mean),
    });
  }
  return margins.get(key);
}

function logLikelihood(logRateA, logRateB, nuA, nuB, delta, omega) {
  const [first, second] = [marginOf(a, logRateA, nuA, omega), marginOf(b, logRateB, nuB, omega)];
  // The density must be positive where one count is 0 and the other huge.
  if (delta * Math.max(first.mean * (1 - second.mean), second.mean * (1 - first.mean)) >= 1) {
    return -Infinity;
  }
  return first.deviations.reduce(
    (total, deviation, row) => total + Math.log1p(delta * deviation * second.deviations[row]),
    first.logLikelihood + second.logLikelihood,
  );
}

const exact = quadrature(logLikelihood, Object.values(BOX), 8);
const priors = Object.fromEntries(
  Object.entries(BOX).map(([name, [lower, upper]]) => [name, { type: 'uniform', lower, upper }]),
);

/** The last two methods estimate a mean that enters every row, so they are approximate. */
const SMALL = { mean: 0.1, sd: 0.1 };

test.each([
  [{ method: 'exact-likelihood' }, {}],
  [{ method: 'noisy-exchange', ratioDraws: 200 }, SMALL],
  [{ method: 'pseudo-marginal', ratioDraws: 200 }, SMALL],
])('two dependent counts have the posterior of quadrature by %j', async (options, bias) => {
  const model = multivariateComPoissonModel({ a, b }, { targets: ['a', 'b'] });
  const posterior = await infer(model, {
    ...options,
    priors,
    iterations: 8000,
    warmup: 1000,
    seed: 1,
  });
  expect(Object.keys(posterior.parameters)).toEqual(Object.keys(BOX));
  expectPosterior(posterior, exact, bias);
});

test('on 60 rows, exchange has the posterior of summed series', async () => {
  const { sampler } = await (await dependentCounts()).expectSamePosterior({ method: 'exchange' });
  expect(sampler.exact).toBe(true);
});
