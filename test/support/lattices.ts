/** Random lattices, and everything that a run of one gives. */
import fc from 'fast-check';
import { createLattice } from '../../src/index.js';
import { uniforms } from './random.js';

const width = fc.oneof(
  fc.integer({ min: 1, max: 9 }),
  fc.constantFrom(31, 32, 33, 63, 64, 65, 127, 128, 129, 131),
);
const side = (max) => fc.integer({ min: 1, max });

/** A whole model from a few numbers, so that failures shrink to something readable. */
export const models = fc
  .record({
    shape: fc.oneof(fc.tuple(side(40), width), fc.tuple(side(9), side(5), width)),
    diagonals: fc.boolean(),
    q: fc.constantFrom(2, 2, 3, 5, 8, 17, 256),
    boundary: fc.constantFrom('free', 'periodic'),
    hasMask: fc.boolean(),
    fields: fc.array(fc.constantFrom('none', 'none', 'label', 'site'), {
      minLength: 1,
      maxLength: 3,
    }),
    seed: fc.maxSafeNat(),
  })
  .map(({ shape, diagonals, q, boundary, hasMask, fields, seed }) => {
    const uniform = uniforms(seed % 1e6);
    const list = (length, draw) => Array.from({ length }, draw);
    const sites = shape.reduce((a, b) => a * b);
    const chains = fields.map((field) => ({
      beta: 2 * uniform(),
      labelField: field === 'label' ? list(q, () => uniform() / 4) : undefined,
      siteField: field === 'site' && q < 256 ? list(sites * q, () => uniform() / 2) : undefined,
      start: uniform() < 0.3 ? list(sites, () => Math.floor(q * uniform())) : 'random',
    }));
    const mask = hasMask ? list(sites, (_, i) => i === 0 || uniform() < 0.8) : undefined;
    const neighbours = shape.length === 3 ? 6 : diagonals ? 8 : 4;
    return { shape, neighbours, q, boundary, mask, chains, seed };
  });

/** Both methods, then a negative β, with the first sweeps divided among calls as given. */
export async function history(model, engine, calls = [3]) {
  const lattice = await createLattice({ ...model, engine });
  const results = [];
  for (const sweeps of calls) {
    results.push(await lattice.sweep(sweeps));
  }
  results.push(await lattice.sweep(2, { method: 'swendsen-wang' }));
  await lattice.setParameters({ beta: -0.4 });
  results.push(await lattice.sweep(1));
  const labels = await lattice.labels();
  lattice.destroy();
  return labels.map((own, chain) => ({
    labels: own,
    matches: results.flatMap(({ matches }) => [...matches[chain]]),
    counts: results.flatMap(({ counts }) => [...counts[chain]]),
  }));
}
