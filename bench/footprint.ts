/** Time and peak memory of jobs in processes of their own: very large ones, and each at ten times its size. */
import { execFileSync } from 'node:child_process';
import { round, type Row } from './harness.js';

const LARGE = {
  'Gibbs, q = 2, 16384², 10 sweeps': ['lattice', { shape: [16384, 16384], sweeps: 10 }],
  'Swendsen-Wang, q = 2, 8192², 2 sweeps': [
    'lattice',
    { shape: [8192, 8192], sweeps: 2, method: 'swendsen-wang' },
  ],
  'lasso, 100,000 × 1,000,000, 100 non-zeros a row': ['sparseFit', { rows: 1e5, features: 1e6 }],
};

/** Each takes the factor by which its work grows. */
const GROWING = {
  'Gibbs, q = 5, 2048²': (k) => [
    'lattice',
    { shape: [2048 * k, 2048], q: 5, beta: 1.17, sweeps: 200 },
  ],
  'Gibbs, q = 2, 4096²': (k) => ['lattice', { shape: [4096 * k, 4096], sweeps: 100 }],
  'Swendsen-Wang, 1024²': (k) => [
    'lattice',
    { shape: [1024 * k, 1024], sweeps: 40, method: 'swendsen-wang' },
  ],
  '256 chains of 64²': (k) => [
    'lattice',
    { shape: [64, 64], q: 5, beta: 1.17, chains: 256 * k, sweeps: 400 },
  ],
  'gradients, 8192 × 512, B = 64': (k) => ['gradients', { rows: 8192 * k }],
  'path, a9a': (k) => ['path', { copies: k }],
  'dense path, 4,000 rows × 200': (k) => ['densePath', { rows: 4000 * k, features: 200 }],
  'dense path, 200 × 10,000 columns': (k) => ['densePath', { rows: 200, features: 1e4 * k }],
  'least squares, 20,000 rows × 100': (k) => [
    'densePath',
    { rows: 2e4 * k, features: 100, family: 'gaussian' },
  ],
  'sparse path, 10,000 rows × 1,000': (k) => [
    'sparsePath',
    { rows: 1e4 * k, features: 1000, words: 30 },
  ],
  'sparse path, 1,000 × 10,000 columns': (k) => [
    'sparsePath',
    { rows: 1000, features: 1e4 * k, words: 50 * k },
  ],
  'lasso, 10,000 × 100,000': (k) => ['sparseFit', { rows: 1e4 * k, features: 1e5 * k }],
  'graph, 100 nodes, 4,000 rows': (k) => ['graph', { rows: 4000 * k }],
  'exchange, 100 × 100': (k) => ['exchange', { shape: [100 * k, 100] }],
};

/** Runs a job of footprint-job.ts. */
function inOwnProcess([name, options]) {
  const command = ['out/bench/footprint.js', JSON.stringify([name, options])];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' }));
}

export async function footprintRows(): Promise<Row[]> {
  return Object.entries(LARGE).map(([job, call]) => {
    const { seconds, bytes } = inOwnProcess(call);
    return { job, seconds: round(seconds), 'peak MB': Math.round(bytes / 1e6) };
  });
}

export async function growthRows(): Promise<Row[]> {
  return Object.entries(GROWING).map(([job, sized]) => {
    const [small, large] = [1, 10].map((factor) => inOwnProcess(sized(factor)));
    return {
      ...{
        job,
        seconds: round(small.seconds),
        'at ten times the size, ×': round(large.seconds / small.seconds),
      },
      ...{ 'peak MB': Math.round(small.bytes / 1e6), 'then, ×': round(large.bytes / small.bytes) },
    };
  });
}
