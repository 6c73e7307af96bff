/** Compares a job on one thread with the same job when workers really take part. */
import { expect } from 'vitest';
import { engineOn } from './engines.js';

const MOST_TRIES = 100;

/**
 * An `onProgress` that holds the caller's thread at a few reports, from a share of the job on, so that
 * even a small job leaves tasks to workers.
 */
export function dawdler(fromShare = 0) {
  let left = 4;
  return ({ done, total }) => {
    if (done >= fromShare * total && done < total && left-- > 0) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 110);
    }
  };
}

const withoutRun = (result) => ({ ...result, run: undefined });

/** Repeats the job until workers have done some of it. Every repeat must give the one thread's result. */
export async function expectSameOnThreads(job, { threads = 3, dawdleFrom } = {}) {
  const alone = await job({ engine: await engineOn('cpu', { threads: 1 }) });
  expect(alone.run.threads).toBe(1);
  const engine = await engineOn('cpu', { threads });
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const shared = await job({
      engine,
      onProgress: dawdleFrom === undefined ? undefined : dawdler(dawdleFrom),
    });
    expect(withoutRun(shared)).toStrictEqual(withoutRun(alone));
    if (shared.run.threads > 1) {
      expect(shared.run.threads).toBeLessThanOrEqual(threads);
      return;
    }
  }
  throw new Error('No worker ever took part.');
}
