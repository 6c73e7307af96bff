/** The time and peak memory of large jobs. */
import { execFileSync } from 'node:child_process';
import { round, type Row } from './harness.js';

const JOBS = {
  'Gibbs, q = 2, 16384², 10 sweeps': { shape: [16384, 16384], sweeps: 10 },
  'Swendsen-Wang, q = 2, 8192², 2 sweeps': {
    shape: [8192, 8192],
    sweeps: 2,
    method: 'swendsen-wang',
  },
};

/** Runs a job of footprint-job.ts. */
export function inOwnProcess(name: string, backend: string, options: object) {
  const command = ['out/bench/footprint.js', JSON.stringify([name, backend, options])];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' }));
}

export function footprintRows(engines): Row[] {
  const backend = Object.keys(engines).at(-1);
  return Object.entries(JOBS).map(([job, options]) => {
    const { seconds, bytes } = inOwnProcess('lattice', backend, options);
    return { job, contender: backend, seconds: round(seconds), 'peak MB': Math.round(bytes / 1e6) };
  });
}
