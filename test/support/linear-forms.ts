/** Products that reach every form of the linear kernels, against f64. It runs in Node, Deno and browsers. */
import { Job } from '../../src/engine/job.js';
import { GpuLinear } from '../../src/kernels/linear/gpu/kernel.js';
import { CpuLinear } from '../../src/kernels/linear/cpu.js';
import { VerifiedLinear } from '../../src/kernels/linear/verified.js';
import { TwoWayMatrix } from '../../src/math/two-way-matrix.js';
import { range } from '../../src/math/vector.js';
import { normalMatrix, normals, toRows, toSparse, uniforms } from './random.js';

/** Like word counts: a column of ones, and rows and columns of every length from empty to full. */
function uneven(rows, columns) {
  const uniform = uniforms(rows);
  const isKept = (i, j) =>
    i % 11 !== 5 && j % 13 !== 7 && (i === 1 || uniform() < 4 / (1 + j) / (1 + (i % 4)));
  const { shape, data, indices, indptr } = toSparse(
    toRows(normalMatrix(rows, columns, 1)).map((row, i) =>
      row.map((value, j) => (j === 0 && i !== 5 ? 1 : isKept(i, j) ? value : 0)),
    ),
  );
  return {
    shape,
    data: Float64Array.from(data),
    indices: Uint32Array.from(indices),
    indptr: Uint32Array.from(indptr),
  };
}

const dense = (rows, columns) => normalMatrix(rows, columns, 1);

const SPLIT = { maxBufferBytes: 8192, maxWorkgroups: 1 };

/** The matrix, the number of problems and the device's limits. No size is a multiple of a tile's. */
export const CASES = {
  'dense, one entry': [() => dense(1, 1), 1],
  'dense, a dozen problems': [() => dense(150, 133), 11],
  'dense, 21 problems': [() => dense(133, 70), 21],
  'dense, 70 problems': [() => dense(261, 67), 70],
  'dense, a column long enough to fold': [() => dense(33_001, 2), 1],
  'dense, in blocks and groups': [() => dense(70, 125), 13, SPLIT],
  'sparse, one problem': [() => uneven(1301, 290), 1],
  'sparse, a dozen problems': [() => uneven(300, 290), 11],
  'sparse, 37 problems': [() => uneven(270, 41), 37],
  'sparse, in blocks and groups': [() => uneven(203, 45), 45, SPLIT],
};

/** Every product of a case. It throws if one is further from f64's than its error bound. */
export async function verifiedProducts(gpu, name) {
  const [matrix, size] = CASES[name];
  const x = matrix();
  const [rows, columns] = x.shape;
  const [normal, job] = [normals(2), new Job()];
  const batch = (length, draw) =>
    Array.from({ length: size }, () => Float64Array.from({ length }, draw));
  const [weights, perRow] = [batch(columns, () => normal() / 9), batch(rows, normal)];
  const logistic = perRow.map((vector) => ({
    labels: vector.map((value) => Number(value > 0)),
    rowWeights: vector.map((value) => Math.abs(value) / rows),
  }));
  const spec = { x: new TwoWayMatrix(x, 'row'), size, logistic };
  const [device, host] = [await GpuLinear.create(gpu, spec), new CpuLinear(spec)];
  const kernel = new VerifiedLinear(spec, device, host);
  const products = (vectors) => vectors.map((vector) => ({ columns: range(columns), vector }));
  try {
    const results = [];
    // SwiftShader takes a second to compile each tile, and all tiles copy entries by the same code.
    const isSlow =
      gpu.adapter.name === 'SwiftShader' && !x.indptr && name !== 'dense, a dozen problems';
    for (const entries of isSlow ? ['plain'] : ['plain', 'absolute', 'squared']) {
      results.push(await kernel.multiply(products(weights), entries, job));
      results.push(await kernel.multiplyTransposed(products(perRow), entries, job));
    }
    const { loss, gradient } = await kernel.gradient(weights, job);
    results.push([loss], gradient, await kernel.hessianVector({ weights }, weights, job));
    return results.flat().flatMap((vector) => Array.from(vector));
  } finally {
    device.destroy();
    host.destroy();
  }
}
