/** Each sampler's likelihood ratio against a closed form, which shows errors that a posterior's noise hides. */
import { expect, it } from 'vitest';
import { readOptions } from '../../src/core/options.js';
import { defineModel } from '../../src/index.js';
import { openContext } from '../../src/inference/driver/context.js';
import { SAMPLERS } from '../../src/inference/samplers/catalogue.js';
import { observedData } from '../../src/inference/samplers/sampler.js';
import { steinDirections } from '../../src/inference/samplers/svgd.js';
import { finish } from '../../src/math/pauses.js';
import { RandomStream } from '../../src/math/random.js';
import { pottsSurrogate, surrogateMoments } from '../../src/models/lattices/potts-surrogate.js';
import { meanWithError } from '../support/enumeration.js';

// Independent spins in a field. The posterior has a mean of 0.55 and an sd of 0.15.
const [SPINS, TOTAL] = [60, 30];
const model = defineModel({
  parameters: [{ name: 'field', prior: { type: 'uniform', lower: -0.5, upper: 1.5 } }],
  data: Array.from({ length: SPINS }, (_, i) => (2 * i < SPINS + TOTAL ? 1 : -1)),
  summarize: (spins) => [spins.reduce((a, b) => a + b)],
  draw([field], random) {
    const [spins, up] = [[], 1 / (1 + Math.exp(-2 * field))];
    while (spins.length < SPINS) spins.push(random.uniform() < up ? 1 : -1);
    return spins;
  },
  propose(spins, random) {
    const site = random.integer(SPINS);
    return spins.with(site, -spins[site]);
  },
});
const logLikelihood = (field) => field * TOTAL - SPINS * Math.log(Math.cosh(field));

/** The log ratios of one move, made `rounds` times by each of `chains`. */
async function ratiosBy(name, options, [from, to], { chains = 1, rounds = 1 } = {}) {
  const method = SAMPLERS.find((entry) => entry.name === name);
  const context = { ...openContext(model, { seed: 1 }).context, chains };
  const sampler = await method.create(context, readOptions(method.options, options));
  const [current, proposed] = [Float64Array.of(from), Float64Array.of(to)];
  const move = { current, proposed, data: observedData(model), random: new RandomStream(2) };
  const ratios = [];
  for (let round = 0; round < rounds; round++) {
    ratios.push(...(await sampler.logRatios(new Array(chains).fill(move))));
  }
  return ratios;
}

it.each([
  ['exchange', {}, 60],
  ['dmh', {}, 60],
  ['noisy-exchange', { draws: 4 }, 15],
  ['mcmh', { form: 3, draws: 4 }, 15],
])('the ratio of %s with %j is unbiased', async (name, options, rounds) => {
  const ratios = await ratiosBy(name, options, [1, 0.9], { chains: 100, rounds });
  const exact = logLikelihood(0.9) - logLikelihood(1);
  const { mean, error } = meanWithError(ratios.map((ratio) => Math.exp(ratio - exact)));
  expect(Math.abs(mean - 1)).toBeLessThan(4 * error);
  expect(error).toBeLessThan(0.012);
});

it.each([
  ['path-sampling', { draws: 2000 }],
  ['precomputed', { draws: 4000 }],
  ['norm-em', { draws: 10_000, particles: 20 }],
  ['lik-em', { draws: 10_000, particles: 20 }],
  ['wang-landau', { draws: 10_000, particles: 10 }],
  ['bsamc', { draws: 10_000, bins: 6 }],
])('%s with %j has log Z within a hundredth', async (name, options) => {
  // log Z rises by 12 on the way. With 10,000 draws its error is about 0.4·6.7/100.
  const [ratio] = await ratiosBy(name, options, [0.35, 0.75]);
  expect(Math.abs(ratio - logLikelihood(0.75) + logLikelihood(0.35))).toBeLessThan(0.11);
});

it('abc accepts as often as a normal statistic falls within its tolerance', async () => {
  const [field, tolerance] = [Math.atanh(TOTAL / SPINS), 1];
  const ratios = await ratiosBy('abc', { tolerance, draws: 4000 }, [0.4, field], {
    chains: 100,
    rounds: 1000,
  });
  const sd = Math.sqrt(SPINS) / Math.cosh(field);
  const exact = (2 * tolerance) / (sd * Math.sqrt(2 * Math.PI));
  // The share has an error of 0.9%, and the simulated sd one of 1.1%.
  expect(ratios.filter((ratio) => ratio === 0).length / ratios.length / exact).toBeCloseTo(1, 1);
});

it("Stein's direction is the smoothed gradient plus the slope of the smoothing", () => {
  const [places, pulls] = [
    [0.2, 1.7],
    [0.5, -2],
  ];
  const similarity = (a, b) => Math.exp(-((a - b) ** 2) / 1.5 ** 2);
  const slope = (a, b) => (similarity(a, b + 1e-6) - similarity(a, b - 1e-6)) / 2e-6;
  const exact = places.map(
    (a) => places.reduce((total, b, j) => total + similarity(a, b) * pulls[j] + slope(a, b), 0) / 2,
  );
  const vectors = (values) => values.map((value) => Float64Array.of(value));
  const directions = finish(steinDirections(vectors(places), [1, 1], vectors(pulls)));
  expect(directions.map(([value]) => value)).toEqual(
    exact.map((value) => expect.closeTo(value, 7)),
  );
});

it("PFAB's surrogate is a density of the statistic at every β", async () => {
  const lattice = { q: 2, edges: 400 };
  const places = Float64Array.of(0.1, 0.3, 0.5, 0.7, 0.85, 1);
  const cusp = { decayBelow: 4.5, decayAbove: 6.5, heightBelow: 1.2 };
  const [means, variances] = ['mean', 'variance'].map((key) =>
    places.map((beta) => surrogateMoments(lattice, cusp, beta)[key]),
  );
  const logDensity = await pottsSurrogate(lattice).fit({ places, means, variances });
  for (const beta of [0.2, 0.85, 1.1]) {
    const densities = Array.from({ length: 400 }, (_, k) =>
      Math.exp(logDensity([beta], [k + 0.5])),
    );
    expect(densities.reduce((a, b) => a + b) / Math.sqrt(2 * Math.PI)).toBeCloseTo(1, 2);
  }
});
