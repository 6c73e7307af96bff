/** Every kind of job: large for the benchmark of stalls, and small for the tests of pausing. */
import { graphJobs } from './graphs.js';
import { regressionJobs } from './regression.js';

function jobsOf(size) {
  return { ...regressionJobs(size), ...graphJobs(size) };
}

export const LARGE_JOBS = jobsOf((large) => large);
export const SMALL_JOBS = jobsOf((_, small) => small);
