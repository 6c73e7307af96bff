/** What the models say of themselves, against what they do. */
import { describe, expect, it } from 'vitest';
import { infer, precompute } from '../../src/index.js';
import { methodsFor, offerOf } from '../../src/inference/needs.js';
import { SAMPLERS } from '../../src/inference/samplers/catalogue.js';
import { MODELS } from '../../src/models/catalogue.js';
import { offersOf } from '../../src/models/model.js';
import { engineOn } from '../support/engines.js';
import { precisionModel } from '../support/posteriors.js';
import { uniforms } from '../support/random.js';

const uniform = uniforms(1);
const listOf = (length, of) => Array.from({ length }, (_, k) => of(k));
const edges = listOf(11, (k) => [k, k + 1]);
const count = () => Math.floor(4 * uniform());
const counts = { id: listOf(12, (k) => k), a: listOf(12, count), b: listOf(12, count) };
const DATA = {
  labels: listOf(4, () => listOf(4, () => Math.round(uniform()))),
  field: listOf(4, () => listOf(4, uniform)),
  network: { edges },
  points: listOf(8, () => [uniform(), uniform()]),
  counts,
  'counts-on-a-map': [counts, { edges }],
};
const REQUIRED = { terms: 'edges', radius: 0.1, target: 'a', targets: ['a', 'b'] };

function build(kind, more = {}) {
  const required = Object.entries(REQUIRED).filter(([name]) => name in kind.options);
  return kind.build(DATA[kind.data], { ...Object.fromEntries(required), ...more });
}

const named = (name) => MODELS.find((kind) => kind.name === name);
const namesOf = (entries) => entries.map(({ name }) => name);

describe.each(MODELS)('$name', (kind) => {
  it('offers just what it says', () => {
    expect(offersOf(build(kind)).sort()).toEqual(kind.offers.toSorted());
  });

  it('runs its default sampler, and those that it has options or a version for', async () => {
    const run = async (method) => {
      const options = { method, iterations: 2, chains: 1, seed: 1, engine: await engineOn('cpu') };
      return (await infer(build(kind), options)).sampler.method;
    };
    expect(await run(undefined)).toBe(kind.defaultSampler);
    for (const method of [
      ...Object.keys(kind.samplerOptions ?? {}),
      ...(kind.samplerVersions ?? []),
    ]) {
      expect(await run(method)).toBe(method);
    }
  });

  it('refuses every other sampler before any work, and names those that it takes', async () => {
    const usable = namesOf(methodsFor(offerOf(build(kind)), SAMPLERS));
    for (const method of namesOf(SAMPLERS).filter((name) => !usable.includes(name))) {
      await expect(infer(build(kind), { method, signal: AbortSignal.abort() })).rejects.toThrow(
        `Set method to one of "${usable.join('", "')}".`,
      );
    }
  });
});

it.each([
  ['potts', { neighbours: 8 }, 'parametric-likelihood'],
  ['ergm', { terms: 'edges, kstar(2)' }, 'one-statistic'],
  ['com-poisson', { link: 'mean' }, 'proposals'],
])('%s with %j loses only %s', (name, options, lost) => {
  const kind = named(name);
  expect(offersOf(build(kind, options)).sort()).toEqual(
    kind.offers.filter((offer) => offer !== lost).sort(),
  );
});

it('a model with only a normaliser takes the three samplers that need no more', async () => {
  await expect(infer(precisionModel({ draw: undefined }), { method: 'dmh' })).rejects.toThrow(
    'The method dmh needs a way to simulate, which the precision model does not have. Set method to one of "norm-em", "lik-em", "exact-likelihood".',
  );
});

it('a table stands in for simulation', async () => {
  const { table } = await precompute(precisionModel(), { draws: 20, seed: 1 });
  const options = { method: 'path-sampling', table, iterations: 10, seed: 1 };
  const without = await infer(precisionModel({ draw: undefined }), options);
  expect(without.draws).toEqual((await infer(precisionModel(), options)).draws);
});

it("a model's options for a sampler are refused for other models", async () => {
  await expect(
    infer(build(named('potts')), { method: 'noisy-exchange', ratio: 'uniform' }),
  ).rejects.toThrow(/has no option "ratio"/);
  await expect(
    infer(build(named('multivariate-com-poisson')), { method: 'noisy-exchange', sweeps: 2 }),
  ).rejects.toThrow(/has no option "sweeps"/);
});
