/** Every sampler that serves a model of one count, against its exact posterior. */
import { describe, expect, it } from 'vitest';
import { comPoissonModel, infer } from '../../src/index.js';
import { probabilities, probabilitiesByMean } from '../support/counts.js';
import { engineOn } from '../support/engines.js';
import { expectPosterior, quadrature } from '../support/posteriors.js';

const y = [2, 3, 1, 2, 4, 2, 0, 3, 2, 5, 1, 2, 3, 2, 1, 4, 3, 2, 2, 6, 3, 1, 2, 3];
const size = y.map((_, row) => 1 + (row % 2) / 2);
const BOX = [
  [-0.6, 1.4],
  [0.6, 3.5],
];
const priors = Object.fromEntries(
  ['intercept', 'nu'].map((name, a) => [
    name,
    { type: 'uniform', lower: BOX[a][0], upper: BOX[a][1] },
  ]),
);
const CHANCES = {
  mode: (scale, nu) => probabilities(nu * Math.log(scale), nu, 60),
  rate: (scale, nu) => probabilities(Math.log(scale), nu, 100),
  mean: probabilitiesByMean,
};

function exactPosterior(link) {
  return quadrature(
    (intercept, nu) => {
      const chances = [1, 1.5].map((own) => CHANCES[link](own * Math.exp(intercept), nu));
      return y.reduce((total, own, row) => total + Math.log(chances[row % 2][own]), 0);
    },
    BOX,
    40,
  );
}

describe('an intercept and nu have the posterior of quadrature', () => {
  const exact = Object.fromEntries(
    Object.keys(CHANCES).map((link) => [link, exactPosterior(link)]),
  );
  const SMALL = { mean: 0.15, sd: 0.1 };

  it.each([
    ['mode', 'exact-likelihood', {}],
    ['rate', 'exact-likelihood', {}],
    ['mean', 'exact-likelihood', {}],
    ['mode', 'exchange', {}],
    ['mean', 'exchange', {}],
    ['mode', 'dmh', {}],
    ['mode', 'truncated', {}],
    ['mode', 'auxiliary-variable', {}, { iterations: 20_000 }],
    ['mode', 'noisy-exchange', SMALL],
    ['mode', 'mcmh', SMALL],
    ['mode', 'adaptive-exchange', SMALL],
    ['mode', 'wang-landau', SMALL],
    ['mode', 'bsamc', SMALL, { draws: 5000 }],
    ['mode', 'precomputed', SMALL],
    ['mode', 'norm-em', SMALL],
    ['mean', 'lik-em', SMALL],
    ['mode', 'svgd', SMALL, { iterations: 200 }],
  ])('with the %s link by %s', async (link, method, bias, options = {}) => {
    const model = comPoissonModel({ y, size }, { target: 'y', exposure: 'size', link });
    const lengths = method === 'svgd' ? {} : { iterations: 3000, warmup: 500 };
    const engine = await engineOn('cpu');
    expectPosterior(
      await infer(model, { method, priors, seed: 1, engine, ...lengths, ...options }),
      exact[link],
      bias,
    );
  });

  it('by exchange on a device, verified', async () => {
    const model = comPoissonModel({ y, size }, { target: 'y', exposure: 'size' });
    const engine = await engineOn('llvmpipe', { verify: true });
    const posterior = await infer(model, {
      method: 'exchange',
      priors,
      chains: 64,
      iterations: 300,
      seed: 1,
      engine,
    });
    expectPosterior(posterior, exact.mode);
    expect(posterior.run.verified).toBe(true);
  });

  it.each([
    [{ method: 'truncated', maxCount: 4 }, false, /Raise maxCount/],
    [{ method: 'exchange' }, true, null],
  ])('and %j passes the diagnostics: %s', async (options, passed, advice) => {
    const model = comPoissonModel({ y, size }, { target: 'y', exposure: 'size' });
    const { diagnosis } = await infer(model, {
      ...options,
      priors,
      iterations: 4000,
      diagnose: true,
      seed: 1,
    });
    expect(diagnosis).toMatchObject({ passed, advice: advice && expect.stringMatching(advice) });
  });
});
