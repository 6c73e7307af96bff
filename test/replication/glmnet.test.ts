/** Regression on public data, against glmnet's recorded answers. */
import { describe, expect, test } from 'vitest';
import { fitLogistic } from '../../src/index.js';
import { SOLVERS } from '../../src/regression/solvers/catalogue.js';
import { engineOn } from '../support/engines.js';
import { dataFile, loadDataset, referenceRows } from '../support/reference.js';
import { report } from '../support/processes.js';

const ROWS = referenceRows('glmnet_logistic.csv');
/** The recorded objectives have nine decimals. */
const PRINTED = 5e-10;

async function fitRow({ data, ratio }, options) {
  const { x, y } = await loadDataset('logistic', data);
  return fitLogistic(x, y, { lambdaRatio: ratio, ...options });
}

describe.each(['cpu', 'llvmpipe'])('the default solver on %s', (backend) => {
  test.each(ROWS)('$data at $ratio', async (row) => {
    const fit = await fitRow(row, { engine: await engineOn(backend, { verify: true }) });
    expect(fit).toMatchObject({ converged: true, run: { verified: backend !== 'cpu' } });
    expect(Math.abs(fit.objective - row.objective)).toBeLessThan(1e-8);
    // These two have collinear columns, so only their objectives are unique.
    expect(/a9a|rcv1/.test(row.data) || fit.nonzeros === row.nonzeros).toBe(true);
  });
});

describe.each(SOLVERS.map(({ name }) => name).slice(1))('%s', (solver) => {
  const tolerance = solver === 'multiplicative' ? 1e-5 : 1e-8;
  // The interior point has the other rows in the test of its paper's table.
  const rows = ROWS.filter(({ data }) => !solver.startsWith('interior') || /a9a|rcv1/.test(data));
  test.each(rows)('$data at $ratio', async (row) => {
    const fit = await fitRow(row, { solver, engine: await engineOn('cpu') });
    expect(fit.converged).toBe(true);
    expect(Math.abs(fit.objective - row.objective)).toBeLessThan(tolerance + PRINTED);
  });
});

test('twenty classes of text are fitted from the command line', () => {
  const fit = report([
    'regress',
    dataFile('logistic', 'news20_w1000_train'),
    '--family',
    'multinomial',
  ]);
  expect(fit).toMatchObject({ converged: true, classes: expect.objectContaining({ length: 20 }) });
});
