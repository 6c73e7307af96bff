/** Every sampler against exact posteriors, on every one of three models that meets its needs. */
import { describe, expect, it } from 'vitest';
import { infer } from '../../src/index.js';
import { METHOD_NAMES } from '../../src/inference/names.js';
import { engineOn } from '../support/engines.js';
import { expectPosterior } from '../support/posteriors.js';
import { PROBLEMS } from '../support/problems.js';

/** What docs/samplers.md states beyond Monte Carlo error: of the mean in posterior sds, and of the sd. */
const EXACT = {};
const SLIGHT = { mean: 0.1, sd: 0.05 };
const SMALL = { mean: 0.15, sd: 0.1 };
const LARGE = { mean: 0.5, sd: 0.2 };
const REFUSED = undefined;
const ONLY_ISING = { graph: REFUSED, wheat: REFUSED };

/** The method, its bias, its options, and those for single problems. */
const TABLE = [
  ['exact-likelihood', EXACT, {}, { graph: REFUSED }],
  ['exchange', EXACT, { iterations: 6000 }],
  [
    'auxiliary-variable',
    EXACT,
    { iterations: 10_000, warmup: 1000 },
    { graph: { iterations: 40_000 }, wheat: { iterations: 80_000 } },
  ],
  ['dmh', SMALL, { iterations: 6000 }],
  ['noisy-exchange', SMALL, { iterations: 4000, sweeps: 10 }],
  ['mcmh', SMALL, { form: 1, iterations: 3000, warmup: 500 }, { wheat: { sweeps: 10 } }],
  ['mcmh', SMALL, { form: 2, iterations: 3000, warmup: 500 }, { wheat: { sweeps: 10 } }],
  ['mcmh', SMALL, { form: 3, iterations: 3000, warmup: 500 }, { wheat: { sweeps: 10 } }],
  ['adaptive-exchange', SMALL, { iterations: 5000, warmup: 1000 }],
  ['bsamc', SMALL],
  ['wang-landau', SMALL],
  ['norm-em', SMALL],
  ['lik-em', SMALL],
  ['lik-em', SMALL, { design: 'dmh' }],
  ['svgd', SMALL],
  ['precomputed', SLIGHT, {}, { wheat: { spacing: 1.5, draws: 100, sweeps: 20 } }],
  ['path-sampling', SLIGHT, {}, ONLY_ISING],
  ['abc', SLIGHT, {}, ONLY_ISING],
  ['oca', LARGE, { future: 4 }, ONLY_ISING],
  ['truncated', EXACT, {}, { ...ONLY_ISING, ising: REFUSED }],
  ['pseudo-marginal', EXACT, {}, { ...ONLY_ISING, ising: REFUSED }],
  ['pfab', LARGE, {}, { ...ONLY_ISING, ising: REFUSED }],
];

it('the table has every sampler that aims at the true posterior', () => {
  const listed = new Set([...TABLE.map(([method]) => method), 'pseudo-likelihood']);
  expect([...listed].sort()).toEqual(METHOD_NAMES.toSorted());
});

describe.each(Object.keys(PROBLEMS))('on the %s problem', async (name) => {
  const { model, priors, exact } = await PROBLEMS[name]();

  it.each(TABLE)('%s is within %j, with %j', async (method, bias, options = {}, special = {}) => {
    const engine = await engineOn('cpu');
    const run = infer(model, { method, priors, seed: 1, engine, ...options, ...special[name] });
    if (name in special && special[name] === REFUSED) {
      await expect(run).rejects.toThrow(/This method needs/);
    } else {
      expectPosterior(await run, exact, bias);
    }
  });
});
