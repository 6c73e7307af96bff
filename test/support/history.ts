import { createLattice } from '../../src/index.js';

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
