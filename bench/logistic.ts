/** The batched logistic kernels on both backends. */
import { createLogisticBatch } from '../src/index.js';
import { normalMatrix } from '../test/support/random.js';
import { race, round, type Row } from './harness.js';

const [ROWS, FEATURES, PROBLEMS] = [8192, 512, 64];

export async function logisticRows(engines): Promise<Row[]> {
  const x = normalMatrix(ROWS, FEATURES, 1);
  const signs = normalMatrix(ROWS, PROBLEMS, 2);
  const labels = { ...signs, data: signs.data.map(Math.sign) };
  const weights = normalMatrix(FEATURES, PROBLEMS, 3, 0.05);
  const work = 4 * ROWS * FEATURES * PROBLEMS;
  const batches = await Promise.all(
    Object.values(engines).map((engine) => createLogisticBatch(x, labels, { engine })),
  );
  const calls = {
    gradient: (batch) => batch.gradient(weights),
    'Hessian-vector product': (batch) => batch.hessianVector(weights, weights),
  };
  const rows = [];
  for (const [operation, call] of Object.entries(calls)) {
    const names = Object.keys(engines);
    const rates = await race(
      batches.map((batch, i) => ({ name: names[i], work, run: () => call(batch) })),
    );
    rates.forEach((rate, i) => {
      const job = `${operation}, ${ROWS} × ${FEATURES}, B = ${PROBLEMS}`;
      rows.push({
        job,
        contender: names[i],
        'GFLOP/s': round(rate / 1e9),
        '÷ cpu': round(rate / rates[0]),
      });
    });
  }
  batches.forEach((batch) => batch.destroy());
  return rows;
}
