/** The longest that each kind of job holds the event loop at a large size, each in a process of its own. */
import { execFileSync } from 'node:child_process';
import { LARGE_JOBS } from '../test/support/jobs/index.js';
import type { Row } from './harness.js';

/** Many of the jobs would take hours. By this time they are past their set-up, and are aborted. */
const SECONDS = 2;

/** These have as much to do after their last sweep or line as before the first, so they may finish. */
const WITH_LARGE_RESULTS = /^(lattice|scan|segmentation$|infer, many draws|read|write)/;
const SECONDS_TO_FINISH = 20;

export async function stallRows(): Promise<Row[]> {
  return Object.keys(LARGE_JOBS).map((job) => {
    const seconds = WITH_LARGE_RESULTS.test(job) ? SECONDS_TO_FINISH : SECONDS;
    const command = ['out/bench/stalls.js', job, String(seconds)];
    const output = execFileSync(process.execPath, command, { encoding: 'utf8' });
    const { longest, isFinished } = JSON.parse(output);
    return {
      job,
      'longest stall, ms': Math.round(longest),
      watched: isFinished ? 'to the end' : `for ${seconds} s`,
    };
  });
}
