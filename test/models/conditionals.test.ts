/** The pieces that chains are built from, against the definitions of their models. */
import { expect, it } from 'vitest';
import {
  attractionRepulsionModel,
  comPoisson,
  comPoissonModel,
  multivariateComPoisson,
  softCoreModel,
} from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { uniforms } from '../support/random.js';

const sum = (values) => values.reduce((a, b) => a + b);
const uniform = uniforms(1);
const points = Array.from({ length: 6 }, () => [uniform(), uniform()]);
const grid = Array.from({ length: 48 ** 2 }, (_, k) =>
  [k % 48, Math.floor(k / 48)].map((at) => (at + 0.5) / 48),
);

// Sweeps and the pseudo-likelihood share one conditional intensity, and log h is worked out apart.
it.each([
  [
    'soft-core',
    softCoreModel,
    [0.4],
    (some) => some.toSorted(([a], [b]) => a - b).flat(),
    (mass) => 6 * Math.log(mass),
  ],
  [
    'attraction-repulsion',
    attractionRepulsionModel,
    [4, 1.6, 0.15, 8],
    (some) => [some.length, ...some.flat()],
    (mass) => mass,
  ],
])(
  'the conditional intensity of %s is a ratio of its densities',
  async (_, build, at, summarize, normalize) => {
    const [model, theta] = [build(points, { window: [0, 1, 0, 1] }), Float64Array.from(at)];
    const logH = (some) => model.density.log(theta, Float64Array.from(summarize(some)));
    const seen = sum(points.map((point, k) => logH(points) - logH(points.toSpliced(k, 1))));
    const mass =
      sum(grid.map((place) => Math.exp(logH([...points, place]) - logH(points)))) / grid.length;
    const logPseudoLikelihood = await model.likelihood.pseudo()();
    expect(finish(logPseudoLikelihood(theta))).toBeCloseTo(seen - normalize(mass), 8);
  },
);

it('an exposure is an offset of its logarithm', () => {
  const data = { y: [1, 0, 4], size: [2, 0.5, 7], logSize: [2, 0.5, 7].map(Math.log) };
  expect(comPoissonModel(data, { target: 'y', exposure: 'size' }).observed).toEqual(
    comPoissonModel(data, { target: 'y', offset: 'logSize' }).observed,
  );
});

it('three dependent counts have the probability of their formula', () => {
  const [rate, delta, counts, omega] = [[1, 1.5, 0.7], [1, -0.5, 0.8], [0, 2, 1], 0.9];
  // With nu = 1 a margin is Poisson, and the mean of e^(−omega·x) has a closed form.
  const [a, b, c] = counts.map(
    (x, k) => Math.exp(-omega * x) - Math.exp(rate[k] * Math.expm1(-omega)),
  );
  const margins = sum(counts.map((x, k) => comPoisson({ rate: rate[k], nu: 1 }).logProbability(x)));
  const bracket = 1 + (delta[0] * a * b + delta[1] * a * c + delta[2] * b * c) / 3;
  expect(
    multivariateComPoisson({ rate, nu: [1, 1, 1], omega, delta }).logProbability(counts),
  ).toBeCloseTo(margins + Math.log(bracket), 9);
});
