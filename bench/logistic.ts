/** The batched logistic kernels against the same computation in jax-js, on the same adapter. */
import { platform } from '#platform';
import { createLogisticBatch } from '../src/index.js';
import { normalMatrix } from '../test/support/random.js';
import { race, versus, type Row } from './harness.js';

const [ROWS, FEATURES, PROBLEMS] = [8192, 512, 64];

export function denseProblem() {
  const signs = normalMatrix(ROWS, PROBLEMS, 2);
  const labels = { ...signs, data: signs.data.map((sign) => Number(sign > 0)) };
  return {
    x: normalMatrix(ROWS, FEATURES, 1),
    labels,
    weights: normalMatrix(FEATURES, PROBLEMS, 3, 0.05),
  };
}

/** As on our side, the matrix stays on the device, and the curvatures too; weights go up and results come back. */
async function inJax({ x, labels, weights }) {
  const requestAdapter = async () => (await platform.probe('best')).adapters[0].request();
  Object.defineProperty(globalThis, 'navigator', {
    value: { userAgent: 'Node', gpu: { requestAdapter } },
    configurable: true,
  });
  Object.assign(globalThis, (await import('webgpu')).globals);
  const { defaultDevice, init, jit, nn, numpy: np } = await import('@jax-js/jax');
  await init('webgpu');
  defaultDevice('webgpu');
  const upload = ({ shape, data }) => np.array(Float32Array.from(data), { shape });
  const [matrix, targets] = [upload(x), upload(labels)];
  const gradient = jit((a, y, w) =>
    np.matmul(a.ref.transpose(), nn.sigmoid(np.matmul(a, w)).sub(y)).div(ROWS),
  );
  const product = jit((a, c, v) => np.matmul(a.ref.transpose(), np.matmul(a, v).mul(c)).div(ROWS));
  const probabilities = nn.sigmoid(np.matmul(matrix.ref, upload(weights)));
  const curvatures = probabilities.ref.mul(np.subtract(1, probabilities));
  return {
    gradient: () => gradient(matrix.ref, targets.ref, upload(weights)).data(),
    'Hessian-vector product': () => product(matrix.ref, curvatures.ref, upload(weights)).data(),
  };
}

export async function logisticRows({ engines }): Promise<Row[]> {
  if (!engines.webgpu) {
    return [];
  }
  const problem = denseProblem();
  const { x, labels, weights } = problem;
  const [batch, peer] = [
    await createLogisticBatch(x, labels, { engine: engines.webgpu }),
    await inJax(problem),
  ];
  const ours = {
    gradient: async () => (await batch.gradient(weights)).gradient.data,
    'Hessian-vector product': async () => (await batch.hessianVector(weights, weights)).data,
  };
  const rows = [];
  for (const [name, run] of Object.entries(ours)) {
    const [result, theirs] = [await run(), await peer[name]()];
    if (!result.every((value, at) => Math.abs(value - theirs[at]) < 1e-5)) {
      throw new Error(`The two sides disagree on the ${name}.`);
    }
    const work = 4e-9 * ROWS * FEATURES * PROBLEMS;
    const rates = await race(
      [
        { name: 'ours', work, run },
        { name: 'jax-js', work, run: peer[name] },
      ],
      3,
    );
    rows.push(
      versus(
        `${name}, ${ROWS} × ${FEATURES}, B = ${PROBLEMS}`,
        'GFLOP/s',
        rates[0],
        'jax-js',
        rates[1],
        1.5,
      ),
    );
  }
  batch.destroy();
  return rows;
}
