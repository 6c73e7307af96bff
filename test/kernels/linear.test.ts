/** The batched logistic kernels, against the formula, finite differences and each other. */
import { describe, expect, test } from 'vitest';
import { Job } from '../../src/engine/job.js';
import { RunLog } from '../../src/engine/run.js';
import { createLogisticBatch } from '../../src/index.js';
import { ScheduledLinear } from '../../src/kernels/linear/scheduled.js';
import { readMatrixGradually } from '../../src/math/matrix-input.js';
import { finish } from '../../src/math/pauses.js';
import { TwoWayMatrix } from '../../src/math/two-way-matrix.js';
import { ADAPTERS, BACKENDS, engineOn, engineWithBug } from '../support/engines.js';
import { normalMatrix, toRows, toSparse, uniforms } from '../support/random.js';

const readMatrix = (name, input) => finish(readMatrixGradually(name, input));

const FORMS = { dense: (rows) => rows, sparse: toSparse };

function problem(rows, features, problems) {
  const uniform = uniforms(rows);
  const random = (height, draw) =>
    Array.from({ length: height }, () => Array.from({ length: problems }, draw));
  return {
    x: toRows(normalMatrix(rows, features, 1)).map((row) =>
      row.map((v) => (uniform() < 0.5 ? v : 0)),
    ),
    labels: random(rows, () => (uniform() < 0.4 ? 1 : -1)),
    rowWeights: random(rows, () => Math.floor(3 * uniform()) + Number(rows < 9)),
    columnMasks: random(features, () => uniform() < 0.8),
    weights: toRows(normalMatrix(features, problems, 2, 1 / Math.sqrt(features))),
    directions: toRows(normalMatrix(features, problems, 3)),
  };
}

/** Problem b's loss, straight from the definition. */
function lossOf({ x, labels, rowWeights, columnMasks }, b, w) {
  let [total, weight] = [0, 0];
  x.forEach((row, i) => {
    const margin = row.reduce((sum, value, j) => sum + value * w[j] * columnMasks[j][b], 0);
    total += rowWeights[i][b] * Math.log(1 + Math.exp(-labels[i][b] * margin));
    weight += rowWeights[i][b];
  });
  return total / weight;
}

async function everything({ x, labels, weights, directions, ...options }, form, engine) {
  const batch = await createLogisticBatch(FORMS[form](x), labels, { ...options, engine });
  // The Hessian comes first, so that it has to work out its own curvatures.
  const product = await batch.hessianVector(weights, directions);
  const { loss, gradient, run } = await batch.gradient(weights);
  const diagonal = await batch.hessianDiagonal(weights);
  expect((await batch.loss(weights)).loss).toEqual(loss);
  batch.destroy();
  return {
    loss,
    gradient: toRows(gradient),
    product: toRows(product),
    diagonal: toRows(diagonal),
    run,
  };
}

describe.each(BACKENDS)('on %s', (backend) => {
  test.each(Object.keys(FORMS))('%s derivatives match finite differences', async (form) => {
    const data = problem(37, 7, 5);
    const { loss, gradient, product, diagonal } = await everything(
      data,
      form,
      await engineOn(backend),
    );
    const h = 1e-4;
    const digits = backend === 'cpu' ? 6.5 : 5.5;
    for (let b = 0; b < 5; b++) {
      const at = (j, along, across) =>
        lossOf(
          data,
          b,
          data.weights.map((w, k) => w[b] + (k === j ? along : 0) + across * data.directions[k][b]),
        );
      expect(loss[b]).toBeCloseTo(at(0, 0, 0), digits);
      for (let j = 0; j < 7; j++) {
        const mixed = at(j, h, h) - at(j, h, -h) - at(j, -h, h) + at(j, -h, -h);
        expect(gradient[j][b]).toBeCloseTo((at(j, h, 0) - at(j, -h, 0)) / (2 * h), digits);
        expect(product[j][b]).toBeCloseTo(mixed / (4 * h * h), digits);
        expect(diagonal[j][b]).toBeCloseTo(
          (at(j, h, 0) - 2 * at(j, 0, 0) + at(j, -h, 0)) / (h * h),
          digits,
        );
      }
    }
  });

  test.each([30, 200, 1e6, 1e30])('a margin of ±%d loses nothing', async (margin) => {
    const batch = await createLogisticBatch([[1]], [[1, 0, 1, 0]], {
      engine: await engineOn(backend),
    });
    const weights = [[margin, -margin, -margin, margin]];
    const { loss, gradient } = await batch.gradient(weights);
    const tail = Math.exp(-margin);
    const near = (expected) =>
      expect.toSatisfy((v) => Math.abs(v - expected) <= 1e-5 * Math.abs(expected) + 1e-34);
    expect([...loss]).toEqual([tail, tail, margin, margin].map(near));
    expect([...gradient.data]).toEqual([-tail, tail, -1, 1].map(near));
    expect([...(await batch.hessianDiagonal(weights)).data]).toEqual(
      [tail, tail, tail, tail].map(near),
    );
  });

  test.each(Object.keys(FORMS))('%s products with some columns match their sums', async (form) => {
    const { x } = problem(301, 9, 1);
    const overrides = { maxBufferBytes: 4096 };
    const engine = await engineOn(backend, { verify: true, overrides });
    const matrix = new TwoWayMatrix(readMatrix('x', FORMS[form](x)), 'row');
    const linear = new ScheduledLinear(engine, { x: matrix, size: 6 });
    const call = (operation, products, entries) =>
      linear.run(new RunLog(engine), { products: 1 }, (kernel) =>
        kernel[operation](products, entries, new Job()),
      );
    const columns = Uint32Array.of(1, 4, 8);
    const short = { columns, vector: Float64Array.of(2, 0, -1) };
    const long = { columns, vector: Float64Array.from(x, (_, i) => Math.cos(i)) };
    for (const [entries, f] of Object.entries({ plain: (v) => v, absolute: Math.abs })) {
      const [margins] = await call('multiply', [short, short], entries);
      expect([...margins]).toEqual(x.map((row) => expect.closeTo(2 * f(row[1]) - f(row[8]), 5)));
      const [, sums] = await call('multiplyTransposed', [long, long], entries);
      const sumOf = (j) => x.reduce((total, row, i) => total + f(row[j]) * Math.cos(i), 0);
      expect([...sums]).toEqual([1, 4, 8].map((j) => expect.closeTo(sumOf(j), 4)));
    }
  });

  test('conjugate gradients solve each damped system, and hold frozen entries at 0', async () => {
    const engine = await engineOn(backend, { verify: true });
    const rows = toRows(normalMatrix(60, 9, 4));
    const perRow = [1, 2, 3].map((seed) => Float64Array.from(rows, uniforms(seed)));
    const systems = perRow.map((_, b) => ({
      damping: new Float64Array(9).map((_, j) => 10 ** (j - 3)),
      preconditioner: new Float64Array(9).map((_, j) => (j === b ? 0 : 1 / (30 + 10 ** (j - 3)))),
      rhs: new Float64Array(9).map((_, j) => b * Math.cos(j)),
      tolerance: 1e-5,
      maxSteps: 50,
    }));
    const linear = new ScheduledLinear(engine, {
      x: new TwoWayMatrix(readMatrix('x', rows), 'row'),
      size: 5,
    });
    const results = await linear.run(new RunLog(engine), { products: 1 }, (kernel) =>
      kernel.solve({ perRow }, systems, new Job()),
    );
    results.forEach(({ solution }, b) => {
      const margins = rows.map(
        (row, i) => perRow[b][i] * row.reduce((sum, v, j) => sum + v * solution[j], 0),
      );
      const left = solution.map(
        (s, j) =>
          systems[b].damping[j] * s + rows.reduce((sum, row, i) => sum + row[j] * margins[i], 0),
      );
      left.forEach((value, j) => j !== b && expect(value).toBeCloseTo(systems[b].rhs[j], 3));
      expect(Math.abs(solution[b])).toBe(0);
    });
  });
});

describe.each(ADAPTERS)('%s', (adapter) => {
  describe.each(Object.keys(FORMS))('stays within the error bound on %s data', (form) => {
    test.each([
      ['200,000 rows', [200_000, 6, 2], {}],
      ['150,000 columns', [3, 150_000, 1], {}],
      [
        'blocks of rows and groups of problems',
        [301, 45, 19],
        { maxBufferBytes: 4096, maxWorkgroups: 1 },
      ],
    ])('with %s', async (_, size, overrides) => {
      const { run } = await everything(
        problem(...size),
        form,
        await engineOn(adapter, { verify: true, overrides }),
      );
      expect(run).toMatchObject({ adapter, verified: true });
    });
  });

  test('200,000 equal terms, the worst case for rounding, stay within 1e-5', async () => {
    const x = { shape: [200_000, 1], data: new Float64Array(200_000).fill(0.1) };
    const batch = await createLogisticBatch(x, new Uint8Array(200_000), {
      engine: await engineOn(adapter),
    });
    const { loss, gradient } = await batch.gradient([0]);
    expect(Math.abs(loss[0] / Math.LN2 - 1)).toBeLessThan(1e-5);
    expect(Math.abs(gradient.data[0] / 0.05 - 1)).toBeLessThan(1e-5);
  });

  test.each([
    ['gradient', 'weight * loss.slope', 'weight * loss.slope * 1.01'],
    ['hessian-vector', 'weight * loss.curvature', 'weight * loss.curvature * 1.01'],
    ['loss', 'weight * loss.value', 'weight * loss.value * 1.001'],
  ])('verify catches a broken %s', async (kernel, from, to) => {
    const run = everything(problem(37, 7, 5), 'dense', await engineWithBug(adapter, from, to));
    await expect(run).rejects.toMatchObject({
      kernel,
      element: expect.stringMatching(/entry \d of problem 0/),
    });
  });
});

test('numbers beyond f32 are refused by webgpu, and go to the CPU under auto', async () => {
  const lossOn = async (options) => {
    const batch = await createLogisticBatch([[1e30]], [0], {
      engine: await engineOn('llvmpipe', options),
    });
    return batch.loss([1e30]);
  };
  await expect(lossOn({})).rejects.toMatchObject({ code: 'too-large' });
  expect((await lossOn({ backend: 'auto', verify: true })).loss[0] / 1e60).toBeCloseTo(1, 12);
});

test('one column of labels serves every fold, and bad input is refused', async () => {
  const x = [[1], [2]];
  const batch = await createLogisticBatch(x, [0, 1], {
    rowWeights: [
      [1, 0],
      [0, 1],
    ],
  });
  expect([...(await batch.gradient([[0, 0]])).gradient.data]).toEqual([0.5, -1]);
  await expect(batch.loss([0, 0, 0])).rejects.toMatchObject({ code: 'invalid-shape' });
  await expect(batch.loss([[0, NaN]])).rejects.toThrow(/weights\[0\]\[1\]/);
  await expect(createLogisticBatch(x, [1, 2])).rejects.toThrow(/labels\[1\] must be 0 or 1/);
  await expect(createLogisticBatch(x, [1])).rejects.toMatchObject({ code: 'invalid-shape' });
  await expect(createLogisticBatch(x, [0, 1], { rowWeights: [0, 0] })).rejects.toThrow(/all 0/);
});
