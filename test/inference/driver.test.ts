import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  defineModel,
  infer,
  isingModel,
  pottsModel,
  precompute,
  summarizeDraws,
} from '../../src/index.js';
import { encodeDraws, encodePrecomputed, readPrecomputed } from '../../src/io/index.js';
import { readPrior } from '../../src/models/prior.js';
import { bytes, expectRefusal } from '../io/support.js';
import { latticeWith, precisionModel } from '../support/posteriors.js';
import { normals, uniforms } from '../support/random.js';

const spins = latticeWith([10, 10], 0, 60, uniforms(1));

describe('summaries', () => {
  const normal = normals(1);
  const chain = (phi, shift = 0, scale = 1) => {
    let x = normal();
    return Array.from(
      { length: 4000 },
      () => shift + scale * (x = phi * x + Math.sqrt(1 - phi ** 2) * normal()),
    );
  };

  it('know the effective size of an autoregression', () => {
    const summary = summarizeDraws([0, 1, 2, 3].map(() => chain(0.8)));
    expect(Math.abs(summary.ess / (16_000 / 9) - 1)).toBeLessThan(0.15);
    expect(summary).toMatchObject({
      rhat: expect.closeTo(1, 2),
      sd: expect.closeTo(1, 1),
      upper: expect.closeTo(1.96, 0.5),
    });
  });

  it('have the quantiles of evenly spaced draws', () => {
    const draws = Array.from({ length: 1001 }, (_, k) => (k * 400) % 1001);
    const { lower, median, upper } = summarizeDraws([draws]);
    expect([lower, median, upper]).toEqual([25, 500, 975].map((at) => expect.closeTo(at, 9)));
  });

  it('see chains that differ in place or in spread', () => {
    expect(summarizeDraws([chain(0), chain(0, 1)]).rhat).toBeGreaterThan(1.1);
    expect(summarizeDraws([chain(0), chain(0, 0, 3)]).rhat).toBeGreaterThan(1.1);
  });

  it('have a defined answer for constant draws', () => {
    expect(summarizeDraws([new Array(20).fill(2)])).toMatchObject({
      mean: 2,
      sd: 0,
      ess: NaN,
      rhat: NaN,
    });
  });
});

it.each([
  [{ type: 'normal', mean: 1, sd: 2 }, (x) => Math.exp(-((x - 1) ** 2) / 8)],
  [{ type: 'gamma', shape: 3, rate: 0.5 }, (x) => x * x * Math.exp(-x / 2)],
  [{ type: 'log-uniform', lower: 0.1, upper: 9 }, (x) => 1 / x],
])('the prior %j has its density', (prior, density) => {
  const { log } = readPrior('x', prior, {});
  expect(Math.exp(log(4) - log(0.5))).toBeCloseTo(density(4) / density(0.5), 10);
});

describe('the driver', () => {
  it('repeats from its seed, and each chain is its own', async () => {
    const first = await infer(precisionModel(), { method: 'exchange', iterations: 50 });
    const again = await infer(precisionModel(), {
      method: 'exchange',
      iterations: 50,
      chains: 2,
      seed: first.run.seed,
    });
    expect(again.draws.precision).toEqual(first.draws.precision.slice(0, 2));
    expect(again.draws.precision[0]).toHaveLength(25);
  });

  it('reports progress, and can be cancelled', async () => {
    const seen = [];
    await infer(precisionModel(), { iterations: 30, onProgress: (own) => seen.push(own) });
    expect(seen.at(-1)).toEqual({ done: 30, total: 30, unit: 'iterations' });
    const running = infer(isingModel(spins), {
      method: 'dmh',
      iterations: 1e6,
      chains: 1,
      signal: AbortSignal.timeout(50),
    });
    await expect(running).rejects.toMatchObject({ code: 'cancelled' });
  });

  it.each([
    [{ proposalSd: [1e9] }, /frozen/],
    [{ proposalSd: [1e-3] }, /disagree on "precision"/],
    [{ iterations: 40 }, /fewer than 100 effective/],
  ])('warns with %j', async (options, warning) => {
    const { warnings } = await infer(precisionModel(), {
      method: 'exact-likelihood',
      seed: 1,
      ...options,
    });
    expect(warnings).toContainEqual(expect.stringMatching(warning));
  });

  it('warns when the draws leave a table or pile up at a default prior', async () => {
    const model = isingModel(spins);
    const { table } = await precompute(model, {
      priors: { coupling: { type: 'uniform', lower: 0, upper: 0.2 } },
      draws: 200,
      seed: 1,
    });
    for (const method of ['path-sampling', 'precomputed', 'abc']) {
      expect((await infer(model, { method, table, seed: 1 })).warnings).toContainEqual(
        expect.stringMatching(/outside the range/),
      );
    }
    const checkered = isingModel(latticeWith([10, 10], 0, -60, uniforms(1)));
    expect((await infer(checkered, { seed: 1, draws: 200 })).warnings).toEqual([
      expect.stringMatching(/pile up at 0/),
    ]);
  });

  it('copes with a lattice of one value, and leaves out missing sites', async () => {
    const { warnings, parameters } = await infer(
      pottsModel([
        [1, 1, 1],
        [1, NaN, 1],
      ]),
      { seed: 1 },
    );
    expect(warnings[0]).toMatch(/All neighbours are equal/);
    expect(parameters.beta.mean).toBeGreaterThan(1);
  });

  it.each([
    [{ method: 'nuts' }, /method must be one of/],
    [{ method: 'exchange', draws: 3 }, /infer by exchange has no option "draws"/],
    [{ method: 'dmh', reusable: true }, /has no table/],
    [{ method: 'pfab' }, /needs a Potts lattice/],
    [{ priors: { beta: {} } }, /no option "beta". Its options are: coupling/],
    [{ priors: { coupling: { type: 'uniform', lower: 1, upper: 0 } } }, /leaves no values/],
    [{ start: [-1] }, /a point that the priors allow/],
    [{ iterations: 10, warmup: 10 }, /warmup must be/],
    [{ iterations: 2 ** 30, chains: 4096 }, /fewer iterations/],
  ])('refuses %j', async (options, message) => {
    await expect(infer(isingModel(spins), options)).rejects.toThrow(message);
  });

  it('refuses models that make no sense', () => {
    expect(() => isingModel([[1, 2, 3]])).toThrow(/3 different values/);
    expect(() => pottsModel([[1]])).toThrow(/neighbours/);
    expect(() => defineModel({ parameters: [], data: 1, summarize: () => [] })).toThrow(
      /parameters/,
    );
  });
});

describe('files', () => {
  it('hold a line for each draw', () => {
    const draws = {
      '=a': [Float64Array.of(1, 2), Float64Array.of(3, 4)],
      b: [Float64Array.of(5, 6), Float64Array.of(7, 0.1)],
    };
    expect([...encodeDraws({ draws })].join('')).toBe(
      ".chain,.iteration,.draw,'=a,b\n1,1,1,1,5\n1,2,2,2,6\n2,1,3,3,7\n2,2,4,4,0.1\n",
    );
  });

  it('open a table of version 1, and write it the same', async () => {
    const text = readFileSync(new URL('../fixtures/table-v1.json', import.meta.url), 'utf8');
    const table = await readPrecomputed(bytes(text));
    expect(JSON.parse(encodePrecomputed(table))).toEqual(JSON.parse(text));
    const { parameters } = await infer(isingModel(spins), { table, seed: 1 });
    expect(parameters.coupling.mean).toBeCloseTo(
      (await infer(isingModel(spins), { seed: 1 })).parameters.coupling.mean,
      1,
    );
    await expectRefusal(
      readPrecomputed(bytes(text.replace('"points": [', '"points": [[0.123],'))),
      /damaged/,
    );
    await expectRefusal(
      readPrecomputed(bytes(text.replace('"version": 1', '"version": 2'))),
      /Upgrade/,
    );
  });
});
