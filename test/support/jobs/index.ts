/** Every kind of job: large for the benchmark of stalls, and small for the tests of pausing. */
import { graphJobs } from './graphs.js';
import { inferenceJobs } from './inference.js';
import { latticeJobs } from './lattices.js';
import { readerJobs } from './readers.js';
import { regressionJobs } from './regression.js';

function jobsOf(size) {
  return {
    ...regressionJobs(size),
    ...graphJobs(size),
    ...latticeJobs(size),
    ...inferenceJobs(size),
    ...readerJobs(size),
  };
}

export const LARGE_JOBS = jobsOf((large) => large);
export const SMALL_JOBS = jobsOf((_, small) => small);
