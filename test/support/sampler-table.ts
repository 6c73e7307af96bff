/** Every sampler that aims at the true posterior, and how near it must come on each problem. */
import { expect, it } from 'vitest';
import { infer } from '../../src/index.js';
import { engineOn } from './engines.js';
import { expectPosterior } from './posteriors.js';
import { PROBLEMS } from './problems.js';

/** What docs/samplers.md states beyond Monte Carlo error: of the mean in posterior sds, and of the sd. */
const EXACT = {};
const SLIGHT = { mean: 0.1, sd: 0.05 };
const SMALL = { mean: 0.15, sd: 0.1 };
const LARGE = { mean: 0.5, sd: 0.2 };
const REFUSED = undefined;
const ONLY_ISING = { graph: REFUSED, wheat: REFUSED };

/** The method, its bias, its options, and those for single problems. */
export const TABLE = [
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

/** Defines a test of each sampler on one of the PROBLEMS. */
export async function testSamplersOn(name) {
  const { model, priors, exact } = await PROBLEMS[name]();

  it.each(TABLE)('%s is within %j, with %j', async (method, bias, options = {}, special = {}) => {
    const engine = await engineOn('cpu');
    const run = infer(model, { method, priors, seed: 1, engine, ...options, ...special[name] });
    if (name in special && special[name] === REFUSED) {
      await expect(run).rejects.toThrow(`The method ${method} needs`);
    } else {
      expectPosterior(await run, exact, bias);
    }
  });
}
