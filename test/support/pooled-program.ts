/** The text of a program that gives the pool a lattice and some folds, for any runtime. */

/** It leaves `outcome`: the threads that each job used, and whether one thread gives the same results. */
export const pooledProgram = (from) => `
  import { createEngine, crossValidate, simulatePotts } from '${from}';
  const x = Array.from({ length: 2000 }, (_, i) => [Math.sin(i), Math.cos(3 * i), Math.sin(7 * i)]);
  const y = x.map(([a, b], i) => a - b + Math.sin(i * i) > 0);
  async function resultsOn(threads) {
    const engine = await createEngine({ backend: 'cpu', threads });
    const lattice = await simulatePotts({ shape: [1024, 1024], beta: 1, sweeps: 600, seed: 1, engine });
    const folds = await crossValidate(x, y, { family: 'logistic', folds: 100, seed: 1, engine });
    return {
      threads: [lattice.run.threads, folds.run.threads],
      text: JSON.stringify([lattice.checksum, folds], (key, value) => key === 'run' ? 0 : value),
    };
  }
  const [two, one] = [await resultsOn(2), await resultsOn(1)];
  const outcome = { threads: two.threads, isEqual: two.text === one.text };
`;
