/** The check of a lattice sampler against enumeration. */
import { expect } from 'vitest';
import { createLattice } from '../../src/index.js';
import { engineOn } from './engines.js';
import { average, exactMoments, meanWithError } from './enumeration.js';

export const STANDARD_ERRORS = 4;

async function traceOf(model, method, chains, sweeps, backend) {
  const lattice = await createLattice({
    ...model,
    chains,
    seed: 1,
    engine: await engineOn(backend),
  });
  const { matches, counts } = await lattice.sweep(sweeps, { method });
  lattice.destroy();
  return { matches, counts };
}

export async function expectExactMoments(
  model,
  method,
  { chains = 2048, warmup = 60, sweeps = 200 } = {},
) {
  const { matches, counts } = await traceOf(model, method, chains, warmup + sweeps, 'llvmpipe');
  const kept = (chain) => Array.from(chain.subarray(warmup));
  const estimates = {
    matches: meanWithError(matches.map((chain) => average(kept(chain)))),
    squares: meanWithError(matches.map((chain) => average(kept(chain).map((s) => s * s)))),
    zeros: meanWithError(
      counts.map((chain) => average(kept(chain.filter((_, i) => i % model.q === 0)))),
    ),
  };
  const exact = exactMoments(model);
  for (const [name, { mean, error }] of Object.entries(estimates)) {
    expect(Math.abs(mean - exact[name]) / error, name).toBeLessThan(STANDARD_ERRORS);
  }
  // The check is sharp enough that a β off by 2% would fail it.
  const shift = 0.02 * Math.abs(model.beta) * (exact.squares - exact.matches ** 2);
  expect(shift / estimates.matches.error).toBeGreaterThan(1.5 * STANDARD_ERRORS);

  // The CPU draws the very same chains, so what holds for one backend holds for both.
  const first = { matches: matches.slice(0, 8), counts: counts.slice(0, 8) };
  expect(await traceOf(model, method, 8, warmup + sweeps, 'cpu')).toEqual(first);
}
