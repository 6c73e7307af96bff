/** Whether `auto` does as well as the better forced backend. Each engine has run the job before it is timed. */
import {
  createLogisticBatch,
  criticalBeta,
  fitPath,
  learnElasso,
  segment,
  simulatePotts,
} from '../src/index.js';
import { loadDataset } from '../test/support/reference.js';
import { EXCHANGE, menteith, newsTable } from './applications.js';
import { round, seconds, type Row } from './harness.js';
import { denseProblem } from './logistic.js';

const lattice =
  (shape, q, sweeps, options = {}) =>
  (engine) =>
    simulatePotts({
      shape,
      q,
      beta: criticalBeta(q),
      boundary: 'periodic',
      sweeps,
      seed: 1,
      ...options,
      engine,
    });

async function jobs() {
  const [image, table, { x, labels, weights }] = [
    await menteith(),
    await newsTable(),
    denseProblem(),
  ];
  const path = async (name) => {
    const data = await loadDataset('logistic', name);
    return (engine) => fitPath(data.x, data.y, { family: 'logistic', tolerance: 1e-6, engine });
  };
  return {
    'Gibbs, q = 5, 2048²': lattice([2048, 2048], 5, 100),
    'Gibbs, q = 2, 4096²': lattice([4096, 4096], 2, 50),
    'Swendsen-Wang, 1024²': lattice([1024, 1024], 2, 30, { method: 'swendsen-wang' }),
    '256 chains of 64²': lattice([64, 64], 5, 400, { chains: 256 }),
    'ten gradients, 8192 × 512, B = 64': async (engine) => {
      const batch = await createLogisticBatch(x, labels, { engine });
      for (let k = 0; k < 10; k++) await batch.gradient(weights);
      batch.destroy();
    },
    'path, ionosphere': await path('ionosphere'),
    'path, leukemia': await path('leukemia_train'),
    'path, a9a': await path('a9a_train'),
    'path, rcv1': await path('rcv1_small_train'),
    'graph, news20_w100': (engine) => learnElasso(table, { engine }),
    'Menteith, 100 exchange iterations': (engine) =>
      segment(image, { ...EXCHANGE, sweepMethod: 'gibbs', iterations: 100, engine }),
  };
}

export async function autoRows({ engines }): Promise<Row[]> {
  const rows = [];
  const names = Object.keys(engines);
  for (const [job, run] of Object.entries(await jobs())) {
    const times = await seconds(...names.map((name) => () => run(engines[name])));
    const excess =
      times[names.indexOf('auto')] / Math.min(...times.filter((_, i) => names[i] !== 'auto'));
    const byName = Object.fromEntries(names.map((name, i) => [`${name}, s`, round(times[i])]));
    rows.push({
      job,
      ...byName,
      'auto ÷ better': round(excess),
      target: `1.2 ${excess <= 1.2 ? 'met' : 'MISSED'}`,
    });
  }
  return rows;
}
