/** The jobs of the sections `auto` and `threads`. Each entry loads its data, and returns the job. */
import {
  createLogisticBatch,
  criticalBeta,
  crossValidate,
  fitPath,
  infer,
  learnElasso,
  learnGraphicalLasso,
  segment,
  simulatePotts,
} from '../src/index.js';
import { publicErgm } from '../test/support/public-networks.js';
import { normalMatrix } from '../test/support/random.js';
import { loadDataset } from '../test/support/reference.js';
import { EXCHANGE, menteith, newsTable } from './applications.js';
import { denseProblem } from './logistic.js';

const lattice =
  (shape, q, sweeps, options = {}) =>
  async () =>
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

const regression = (fit, name, options) => async () => {
  const { x, y } = await loadDataset('logistic', name);
  return (engine) => fit(x, y, { family: 'logistic', ...options, engine });
};

const elasso = (options) => async () => {
  const table = await newsTable();
  return (engine) => learnElasso(table, { ...options, engine });
};

const segmentation = (options) => async () => {
  const image = await menteith();
  return (engine) => segment(image, { classes: 6, seed: 1, ...options, engine });
};

const posterior = (name, terms, iterations) => async () => {
  const model = await publicErgm(name, terms);
  return (engine) => infer(model, { iterations, seed: 1, engine });
};

const CLUSTERS = { method: 'swendsen-wang' };

export const JOBS = {
  'Gibbs, q = 5, 2048², 100 sweeps': lattice([2048, 2048], 5, 100),
  'Gibbs, q = 5, 2048², 300 sweeps': lattice([2048, 2048], 5, 300),
  'Gibbs, q = 5, 2048², 1,000 sweeps': lattice([2048, 2048], 5, 1000),
  'Gibbs, q = 2, 4096², 200 sweeps': lattice([4096, 4096], 2, 200),
  'Swendsen-Wang, 1024², 30 sweeps': lattice([1024, 1024], 2, 30, CLUSTERS),
  'Swendsen-Wang, 1024², 500 sweeps': lattice([1024, 1024], 2, 500, CLUSTERS),
  '256 chains of 64², 1,500 sweeps': lattice([64, 64], 5, 1500, { chains: 256 }),
  async 'ten gradients, 8192 × 512, B = 64'() {
    const { x, labels, weights } = denseProblem();
    return async (engine) => {
      const batch = await createLogisticBatch(x, labels, { engine });
      for (let call = 1; call < 10; call++) await batch.gradient(weights);
      return batch.gradient(weights);
    };
  },
  'path, ionosphere': regression(fitPath, 'ionosphere'),
  'path, leukemia': regression(fitPath, 'leukemia_train'),
  'path, a9a': regression(fitPath, 'a9a_train'),
  'path, rcv1': regression(fitPath, 'rcv1_small_train'),
  '10-fold, a9a': regression(crossValidate, 'a9a_train', { seed: 1 }),
  '10-fold, rcv1': regression(crossValidate, 'rcv1_small_train', { seed: 1 }),
  'eLasso, news20_w100': elasso(),
  'the same with 5 resamples': elasso({ bootstrap: 5, seed: 1 }),
  async 'graphical lasso, 100 resamples'() {
    const table = normalMatrix(500, 60, 1);
    table.data.forEach((_, at) => (table.data[at] += at % 60 > 0 ? table.data[at - 1] / 2 : 0));
    return (engine) => learnGraphicalLasso(table, { bootstrap: 100, seed: 1, engine });
  },
  'Menteith, default method': segmentation(),
  'Menteith, 100 exchange iterations': segmentation({
    ...EXCHANGE,
    sweepMethod: 'gibbs',
    iterations: 100,
  }),
  'random-graph posterior, karate': posterior('karate', 'edges, gwesp(0.2)', 2000),
  'random-graph posterior, Florentine': posterior('florentine_business', 'edges, kstar(2)', 8000),
};
