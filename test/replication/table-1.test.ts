/** Table 1 of Koh, Kim and Boyd (2007), from the command line. */
import { describe, expect, test } from 'vitest';
import { report } from '../support/processes.js';
import { dataFile, referenceRows } from '../support/reference.js';

const ROWS = referenceRows('glmnet_logistic.csv').filter(({ data }) => !/a9a|rcv1/.test(data));

/** The paper's counts of Newton steps, for ratios 0.5, 0.1, 0.05 and 0.01. */
const ITERATIONS = { ionosphere: [30, 29, 30, 33], spambase: [31, 32, 33, 36] };

function fit({ data, ratio, lambda_max: lambdaMax, objective, nonzeros }, flags) {
  const result = report([
    'logistic',
    dataFile('logistic', data),
    '--lambda-ratio',
    ratio,
    ...flags,
  ]);
  expect(result.converged).toBe(true);
  expect(result.gap).toBeLessThanOrEqual(1e-8);
  expect(result.lambdaMax).toBeCloseTo(lambdaMax, 9);
  expect(Math.abs(result.objective - objective)).toBeLessThan(2e-8);
  expect(Object.keys(result.coefficients)).toHaveLength(nonzeros);
  return result;
}

test('the table has 16 cases', () => {
  expect(ROWS).toHaveLength(16);
});

describe.each(['cpu', 'webgpu'])('truncated Newton on %s', (backend) => {
  test.each(ROWS)('$data at $ratio', (row) => {
    const { run } = fit(row, ['--solver', 'interior-point', '--backend', backend, '--verify']);
    expect(run).toMatchObject({ backend, verified: backend === 'webgpu' });
  });
});

test.each(ROWS)('direct Newton on $data at $ratio', (row) => {
  const { iterations } = fit(row, ['--solver', 'interior-point-direct']);
  const published = ITERATIONS[row.data]?.[ROWS.indexOf(row) % 4] ?? 35;
  expect(Math.abs(iterations - published)).toBeLessThanOrEqual(4);
});
