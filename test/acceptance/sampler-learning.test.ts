import { describe, expect, it } from 'vitest';
import { defineModel, infer, isingModel, segment } from '../../src/index.js';
import { Archive } from '../../src/inference/particles/archive.js';
import { openContext } from '../../src/inference/driver/context.js';
import { samcmc } from '../../src/inference/maximum-likelihood/samcmc.js';
import { fractional, maxMin } from '../../src/inference/particles/designs.js';
import { krige } from '../../src/inference/particles/kriging.js';
import { Tempering } from '../../src/inference/particles/tempering.js';
import {
  neighboursOf,
  stochasticApproximation,
} from '../../src/inference/samplers/adaptive-exchange.js';
import { BinnedChain } from '../../src/inference/samplers/bsamc.js';
import { exchange } from '../../src/inference/samplers/exchange.js';
import { mcmh } from '../../src/inference/samplers/mcmh.js';
import { flatten } from '../../src/inference/samplers/wang-landau.js';
import { finish } from '../../src/math/pauses.js';
import { RandomStream } from '../../src/math/random.js';
import { engineOn } from '../support/engines.js';
import { edgesOf, meanWithError } from '../support/enumeration.js';
import { noisyImage } from '../support/images.js';
import {
  autologisticLogZ,
  expectPosterior,
  latticeWith,
  meansOnGrid,
  precisionModel,
  quadrature,
} from '../support/posteriors.js';
import { normals, uniforms } from '../support/random.js';

/** Σ x·x′ of every state of a free square lattice. */
function allSums(side) {
  const edges = edgesOf({ shape: [side, side] });
  return Array.from({ length: 2 ** (side * side) }, (_, code) =>
    edges.reduce((total, [a, b]) => total + 1 - 2 * (((code >> a) ^ (code >> b)) & 1), 0),
  );
}

describe('on a grid of couplings, with independent draws', () => {
  const sums = allSums(3);
  const values = [...new Set(sums)];
  const counts = values.map((value) => sums.filter((own) => own === value).length);
  const model = defineModel({
    parameters: [{ name: 'coupling', prior: { type: 'uniform', lower: 0, upper: 1 } }],
    data: 4,
    summarize: (sum) => [sum],
    draw([coupling], random) {
      const weights = values.map((own, k) => counts[k] * Math.exp(coupling * own));
      let left = random.uniform() * weights.reduce((a, b) => a + b);
      return values[weights.findIndex((own) => (left -= own) < 0)];
    },
  });
  const context = () => ({ ...openContext(model, { seed: 1 }).context, chains: 100 });
  const expectStationary = async (sampler, known) => {
    const { mean, error } = meanWithError(await meansOnGrid(sampler, model, 100));
    expect(Math.abs(mean - known)).toBeLessThan(4 * error);
  };

  it.each([
    [1, 1, 0.44107],
    [2, 1, 0.45924],
    [3, 1, 0.34709],
    [1, 5, 0.41196],
    [2, 5, 0.42658],
    [3, 5, 0.3463],
  ])('MCMH of form %d with %d draws has its known bias', async (form, draws, known) => {
    await expectStationary(await mcmh.create(context(), { form, draws }), known);
  });

  it('a fractional chain has its known mean', async () => {
    const own = context();
    await expectStationary(fractional(await exchange.create(own, {}), own, 0.5), 0.38);
  });
});

describe('on a lattice of 4 × 4', () => {
  const model = isingModel(latticeWith([4, 4], 8, 12, uniforms(1)));
  const couplings = [0.1, 0.2, 0.3, 0.4, 0.6];
  const points = couplings.map((own) => Float64Array.of(own));
  const exact = couplings.map(
    (own) => autologisticLogZ([4, 4], 0, own) - autologisticLogZ([4, 4], 0, 0.1),
  );
  const walkersOn = async () => {
    const { context } = openContext(model, { seed: 1, engine: await engineOn('cpu') });
    return { context, walkers: new Tempering(context, points, {}) };
  };
  const expectDifferences = (logs, tolerance) =>
    logs.forEach((own, k) => expect(Math.abs(own - logs[0] - exact[k])).toBeLessThan(tolerance));

  it('the weights and the archive of adaptive exchange tend to log Z', async () => {
    const { context, walkers } = await walkersOn();
    const advance = stochasticApproximation(context, walkers, finish(neighboursOf(points)));
    const archive = new Archive(model);
    for (let round = 0; round < 1500; round++) await advance(round > 100 ? archive : undefined);
    expectDifferences([...walkers.logWeights], 0.15);
    expectDifferences(
      points.map((own) => finish(archive.weigh(own)).logZ),
      0.06,
    );
  });

  it('the Wang-Landau weights tend to log Z', async () => {
    const { context, walkers } = await walkersOn();
    await flatten(context, walkers);
    expectDifferences([...walkers.logWeights], 0.4);
  });

  it('the weights of BSAMC tend to the mass of their bins', () => {
    const chain = new BinnedChain(model, Float64Array.of(0.3), new RandomStream(1));
    chain.cut(1.9, 1.3, 6);
    for (let sweep = 0; sweep < 60_000; sweep++) finish(chain.sweep());
    const masses = new Array(6).fill(0);
    allSums(4).forEach((own) => (masses[chain.binOf(0.3 * own)] += Math.exp(0.3 * own)));
    masses.forEach((own, bin) =>
      expect(
        Math.abs(chain.logWeights[bin] - chain.logWeights[2] - Math.log(own / masses[2])),
      ).toBeLessThan(0.2),
    );
  });

  const slope = (own) =>
    (autologisticLogZ([4, 4], 0, own + 1e-5) - autologisticLogZ([4, 4], 0, own - 1e-5)) / 2e-5;

  it('one Stein particle finds the mode', async () => {
    const { draws, sampler } = await infer(model, {
      method: 'svgd',
      particles: 1,
      draws: 20_000,
      seed: 1,
    });
    // The statistic has an sd of 6.3, so the mean of the draws is good to 0.05 or so.
    expect(Math.abs(slope(draws.coupling[0][0]) - 12)).toBeLessThan(0.25);
    expect(sampler).toMatchObject({ particles: 1, exact: false, acceptance: NaN });
  });

  it('SAMCMC widens its ball until that holds the maximum', async () => {
    const { context } = await walkersOn();
    const { estimate, converged } = await samcmc.maximize({
      context,
      simulator: model.simulation.chains(context.session, 16, 1),
      start: { estimate: Float64Array.of(0.9), covariance: Float64Array.of(0.05 ** 2) },
      lengths: { warmup: 10, thin: 2, draws: 3000 },
    });
    expect(converged).toBe(true);
    expect(Math.abs(slope(estimate[0]) - 12)).toBeLessThan(0.25);
  });

  const posterior = [{ mean: 0.423637, sd: 0.173526 }];

  it.each([
    ['adaptive-exchange', {}],
    ['bsamc', {}],
    ['wang-landau', { design: 'dmh' }],
    ['norm-em', { design: 'approximation', draws: 5000 }],
    ['lik-em', { draws: 5000 }],
    ['svgd', { particles: 60 }],
  ])('%s has the exact posterior, whose bound is near, with %j', async (method, options) => {
    const result = await infer(model, {
      method,
      seed: 1,
      engine: await engineOn('cpu'),
      ...options,
    });
    expectPosterior(result, posterior, { mean: 0.1, sd: 0.1 });
  });

  it('has the same draws on a device as on the CPU', async () => {
    const options = { method: 'lik-em', draws: 500, particles: 12, iterations: 50, seed: 1 };
    const onDevice = await infer(model, { ...options, engine: await engineOn('llvmpipe') });
    expect(onDevice.run.backend).toBe('webgpu');
    expect(onDevice.draws).toEqual(
      (await infer(model, { ...options, engine: await engineOn('cpu') })).draws,
    );
  });

  it.each([
    [{ method: 'mcmh', form: 4 }, /form must be one of 1, 2, 3/],
    [{ method: 'lik-em', design: 'grid' }, /design must be one of/],
    [{ method: 'wang-landau', particles: 2 }, /particles must be a whole number from 6/],
    [{ method: 'auxiliary-variable', density: 'pomm' }, /density must be one of "model"/],
    [{ method: 'svgd', bins: 3 }, /has no option "bins"/],
  ])('refuses %j', async (options, message) => {
    await expect(infer(model, options)).rejects.toThrow(message);
  });

  it.each(['adaptive-exchange', 'bsamc', 'wang-landau', 'lik-em', 'svgd'])(
    '%s can be cancelled',
    async (method) => {
      const run = infer(model, {
        method,
        draws: 1e6,
        particles: method === 'bsamc' ? undefined : 6,
        signal: AbortSignal.timeout(50),
      });
      await expect(run).rejects.toMatchObject({ code: 'cancelled' });
    },
  );
});

describe('particles', () => {
  it('by max-min take the ends first, and each point once', () => {
    const points = [5, 0, 10, 4.9, 2.4, 2.4].map((own) => Float64Array.of(own));
    expect(finish(maxMin(points, 9)).map(([own]) => own)).toEqual([
      5,
      expect.any(Number),
      expect.any(Number),
      2.4,
      4.9,
    ]);
  });

  it('have mutual neighbours that join even far clusters', () => {
    const lists = finish(
      neighboursOf(Array.from({ length: 30 }, (_, k) => Float64Array.of(k + (k < 15 ? 0 : 1000)))),
    );
    expect(lists.every((own, a) => own.every((b) => lists[b].includes(a)))).toBe(true);
    expect(lists[14]).toContain(15);
  });

  it('are interpolated by the Gaussian process, which has a plane exactly', () => {
    const normal = normals(1);
    const places = Array.from({ length: 80 }, () => Float64Array.of(normal(), normal()));
    const [plane, wave] = [([x, y]) => 3 - x + 2 * y, ([x, y]) => Math.sin(x) * Math.exp(y / 2)];
    const [flat, curved] = [plane, wave].map((own) =>
      finish(krige(places, Float64Array.from(places, own))),
    );
    expect(flat(Float64Array.of(7, -9))).toBeCloseTo(plane([7, -9]), 6);
    places.forEach((own) => expect(curved(own)).toBeCloseTo(wave(own), 3));
    expect(curved(Float64Array.of(0.3, 0.2))).toBeCloseTo(wave([0.3, 0.2]), 2);
  });

  it('emulate a likelihood that can only be computed', async () => {
    const model = precisionModel({ draw: undefined });
    const prior = { type: 'gamma', shape: 9, rate: 1 };
    const posterior = await infer(model, {
      method: 'lik-em',
      priors: { precision: prior },
      seed: 1,
    });
    expectPosterior(posterior, [{ mean: 9.5 / 3, sd: Math.sqrt(9.5) / 3 }]);
  });

  it('are refused for many parameters', async () => {
    const parameters = [...'abcdefg'].map((name) => ({
      name,
      prior: { type: 'normal', mean: 0, sd: 1 },
    }));
    const data = parameters.map(() => 0);
    const model = defineModel({ parameters, data, summarize: (own) => own, draw: () => data });
    await expect(infer(model, { method: 'norm-em' })).rejects.toThrow(/up to 6 parameters/);
  });
});

describe('the noisy image', () => {
  const options = { classes: 2, means: [-1, 1], sharedSd: true, seed: 1 };

  it('has the posterior of enumeration, in β and the sd of its noise', async () => {
    const values = [0.8, 1.3, -0.2, 0.9, 0.1, -1.4, -0.6, -0.9, -1.1];
    const sums = allSums(3);
    const squares = sums.map((_, code) =>
      values.reduce((total, y, i) => total + (y - 2 * ((code >> i) & 1) + 1) ** 2, 0),
    );
    // The variance is scaled inverse χ² with 8 degrees of freedom and scale 0.6, and β is twice the coupling.
    const exact = quadrature(
      (beta, sd) =>
        Math.log(
          sums.reduce(
            (total, sum, k) => total + Math.exp((beta * sum) / 2 - squares[k] / (2 * sd * sd)),
            0,
          ),
        ) -
        autologisticLogZ([3, 3], 0, beta / 2) -
        18 * Math.log(sd) -
        (8 * 0.36) / (2 * sd * sd),
      [
        [0, 2],
        [0.2, 2],
      ],
      40,
    );
    const { parameters, warnings } = await segment(
      { shape: [3, 3], data: values },
      {
        ...options,
        method: 'wang-landau',
        priors: { sd: { scale: 0.6, df: 8 } },
        iterations: 6000,
      },
    );
    expectPosterior({ parameters: { beta: parameters.beta, sd: parameters['sd[0]'] } }, exact, {
      mean: 0.1,
      sd: 0.05,
    });
    expect(parameters['sd[1]']).toEqual(parameters['sd[0]']);
    expect(parameters['mean[0]']).toMatchObject({ mean: -1, sd: 0 });
    expect(warnings).toEqual([]);
  });

  it.each([
    [{ method: 'lik-em' }, /data that are observed/],
    [{ method: 'svgd' }, /data that are observed/],
    [{ means: [1, -1] }, /means must be in rising order/],
    [{ priors: { mean: { centre: 0, sd: 1 } } }, /With means fixed/],
  ])('refuses %j', async (own, message) => {
    const { image } = await noisyImage({
      shape: [8, 8],
      beta: 0.5,
      means: [-1, 1],
      sd: 0.5,
      seed: 1,
    });
    await expect(segment(image, { ...options, ...own })).rejects.toThrow(message);
  });
});
