/** The bound on f32's error, on inputs and with roundings that are chosen to break it. */
import { describe, expect, onTestFinished, test } from 'vitest';
import { Job } from '../../src/engine/job.js';
import { RunLog } from '../../src/engine/run.js';
import { createLogisticBatch } from '../../src/index.js';
import { CpuLinear } from '../../src/kernels/linear/cpu.js';
import { ScheduledLinear } from '../../src/kernels/linear/scheduled.js';
import { VerifiedLinear } from '../../src/kernels/linear/verified.js';
import { TwoWayMatrix } from '../../src/math/two-way-matrix.js';
import { range } from '../../src/math/vector.js';
import { ADAPTERS, engineOn, engineWithBug } from '../support/engines.js';
import { normals } from '../support/random.js';

const UNIT = 2 ** -23;
const filled = (length, value) => new Float64Array(length).fill(value);

const FORMS = {
  dense: (shape, data) => ({ shape, data }),
  sparse: (shape, data) => ({
    shape,
    data,
    indices: range(data.length).map((k) => k % shape[1]),
    indptr: range(shape[0] + 1).map((i) => i * shape[1]),
  }),
};

/**
 * A 1 and then terms that rounding to nearest loses whole: each is just under half a unit of the 1,
 * or adds up to that with the rest of its segment, or of its branch of 32 segments.
 */
function vanishingTerms(length) {
  const half = 0.499 * UNIT;
  return filled(length, half / 8192)
    .fill(half / 256, 0, 8192)
    .fill(half, 0, 256)
    .fill(1, 0, 1);
}

/** Calls `task` with the kernel of one problem on `x`, whose labels are 0. */
function withKernel(engine, x, task) {
  const [rows] = x.shape;
  const logistic = [{ labels: filled(rows, 0), rowWeights: filled(rows, 1 / rows) }];
  const linear = new ScheduledLinear(engine, { x: new TwoWayMatrix(x, 'row'), size: 1, logistic });
  onTestFinished(() => linear.destroy());
  return linear.run(new RunLog(engine), { products: 1 }, (kernel) => task(kernel, new Job()));
}

/** Every operation but the solver, under `verify`. The vectors are filled with the given values. */
async function expectVerified(engine, x, perColumn = 1, perRow = 1) {
  const columns = range(x.shape[1]);
  const [weights, curvatures] = [filled(x.shape[1], perColumn), filled(x.shape[0], perRow)];
  await withKernel(engine, x, async (kernel, job) => {
    expect(kernel).toBeInstanceOf(VerifiedLinear);
    for (const entries of ['plain', 'squared']) {
      await kernel.multiply([{ columns, vector: weights }], entries, job);
      await kernel.multiplyTransposed([{ columns, vector: curvatures }], entries, job);
    }
    await kernel.gradient([weights], job);
    for (const at of [{ weights: [weights] }, { perRow: [curvatures] }]) {
      await kernel.hessianVector(at, [weights], job);
      await kernel.hessianDiagonal(at, job);
    }
  });
}

/** The error of Xᵀ·v for one column, and the bound that screening takes for it. */
function columnError(engine, x, vector) {
  return withKernel(engine, x, async (kernel, job) => {
    const [[sum]] = await kernel.multiplyTransposed([{ columns: range(1), vector }], 'plain', job);
    const norm = (values) => values.reduce((total, value) => Math.hypot(total, value), 0);
    const exact = vector.reduce((total, value, i) => total + value * x.data[i], 0);
    const { relativeError } = kernel;
    return { error: Math.abs(sum - exact), relativeError, norms: norm(x.data) * norm(vector) };
  });
}

function newtonSystem(columns, scale) {
  return {
    damping: filled(columns, 1e-6 * scale ** 2),
    preconditioner: filled(columns, scale ** -2),
    rhs: Float64Array.from({ length: columns }, (_, j) => scale * Math.cos(j)),
    tolerance: 1e-7,
    maxSteps: 40,
  };
}

/** Solves a system on columns that are nearly equal, so that f32 can hardly tell them apart. */
function solveCollinear(engine, form, scale) {
  const normal = normals(1);
  const data = Float64Array.from({ length: 40 * 12 }, () => scale * (1 + 1e-3 * normal()));
  return withKernel(engine, FORMS[form]([40, 12], data), (kernel, job) =>
    kernel.solve({ perRow: [filled(40, 1)] }, [newtonSystem(12, scale)], job),
  );
}

describe.each(ADAPTERS)('%s', (adapter) => {
  const verifying = (overrides = {}) => engineOn(adapter, { verify: true, overrides });

  test('a sparse column of 2²² rows, one large and the rest tiny, passes verify', async () => {
    const x = FORMS.sparse([2 ** 22, 1], vanishingTerms(2 ** 22));
    const batch = await createLogisticBatch(x, new Uint8Array(2 ** 22), {
      engine: await verifying(),
    });
    onTestFinished(() => batch.destroy());
    expect((await batch.gradient([0])).run).toMatchObject({ adapter, verified: true });
  });

  describe.each(Object.keys(FORMS))('stays within the bound on %s data', (form) => {
    test.each([
      ['a long column', [70_001, 1]],
      ['a long row', [1, 70_001]],
    ])('with vanishing terms in %s', async (_, shape) => {
      await expectVerified(await verifying(), FORMS[form](shape, vanishingTerms(70_001)));
    });

    test('with a term that vanishes from each of 512 blocks', async () => {
      const engine = await verifying({ maxBufferBytes: 128 });
      const rowsInBlock = { dense: 8, sparse: 4 }[form];
      const rows = 512 * rowsInBlock;
      const x = FORMS[form]([rows, 1], filled(rows, (0.499 * UNIT) / rowsInBlock).fill(1, 0, 1));
      const { error, relativeError } = await columnError(engine, x, filled(rows, 1));
      expect(error).toSatisfy((size) => size > relativeError / 3 && size < relativeError);
    });

    test.each([
      ['subnormal entries and huge vectors', 1e-44, 1e30, 1e3],
      ['huge entries and subnormal vectors', 1e15, 1e-44, 1e-44],
      ['entries whose squares underflow', 1e-22, 1, 1e30],
      ['products that underflow', 1e-22, 1e-22, 1e-22],
      ['numbers that f32 does not have', 1e-60, 1e-60, 1e-60],
      ['huge sums', 1e10, 1e10, 1],
      ['margins near where exp is cut off', 1, 16, 1],
    ])('with %s', async (_, entry, perColumn, perRow) => {
      const data = Float64Array.from({ length: 300 * 5 }, (_, k) => entry * (1 + Math.sin(k) / 9));
      await expectVerified(await verifying(), FORMS[form]([300, 5], data), perColumn, perRow);
    });

    test.each([1e-12, 1, 1e12])('when it solves for collinear columns of size %d', async (size) => {
      const [{ solution }] = await solveCollinear(await verifying(), form, size);
      expect(solution.every((value) => Number.isFinite(value) && value !== 0)).toBe(true);
    });
  });

  test.each([
    [1, 1, 1e-4],
    [1, 1e-42, 1e-4],
    [1e30, 1e-200, 1e-4],
    [1e-12, 1e-30, 1e-4],
    [1e-42, 1, Infinity],
  ])('the bound for screening holds for a column of %d times %d', async (entry, value, most) => {
    const x = FORMS.dense([300, 1], filled(300, entry));
    const found = await columnError(await engineOn(adapter), x, filled(300, value));
    expect(found.error).toBeLessThanOrEqual(found.relativeError * found.norms);
    expect(found.relativeError).toBeLessThan(most);
  });

  test('the bound holds, and is nearly met, on a device that rounds its sums up', async () => {
    const isLost = '(min($1, $2) > vec4f()) & (min($1, $2) < 5e-8 * max($1, $2))';
    const engine = await engineWithBug(
      adapter,
      /\b(sum|total) \+= (.*);/g,
      `$1 = select($1 + $2, bitcast<vec4f>(bitcast<vec4u>(max($1, $2)) + vec4u(1u)), ${isLost});`,
    );
    const x = FORMS.sparse([2 ** 20, 1], filled(2 ** 20, 1e-20).fill(1, 0, 1));
    const { error, relativeError } = await columnError(engine, x, filled(2 ** 20, 1));
    expect(error).toSatisfy((size) => size > 0.75 * relativeError && size < relativeError);
    expect(relativeError).toBeLessThan(520 * UNIT);
  });

  test('verify catches one segment that is dropped from a sum of 70,000 terms', async () => {
    const engine = await engineWithBug(
      adapter,
      'sum += partials[at];',
      'if (segment != 5u) { $& }',
    );
    const x = FORMS.dense([70_000, 1], filled(70_000, 0.1));
    await expect(columnError(engine, x, filled(70_000, 1))).rejects.toMatchObject({
      kernel: 'transposed-product',
    });
  });

  test('verify catches conjugate gradients whose steps are 0.1% too long', async () => {
    const engine = await engineWithBug(adapter, 'solution[at] += length', '$& * 1.001');
    const x = FORMS.dense([40, 12], Float64Array.from({ length: 480 }, normals(1)));
    const solve = withKernel(engine, x, (kernel, job) =>
      kernel.solve({ perRow: [filled(40, 1)] }, [newtonSystem(12, 1)], job),
    );
    await expect(solve).rejects.toMatchObject({ kernel: 'conjugate-gradients' });
  });
});

test.each([
  ['llvmpipe', 'dense'],
  ['llvmpipe', 'sparse'],
  ['SwiftShader', 'sparse'],
])('on %s, the %s form for hardware stays within the bound', async (adapter, form) => {
  const engine = await engineOn(adapter, { verify: true, overrides: { tuning: 'hardware' } });
  await expectVerified(engine, FORMS[form]([70_001, 1], vanishingTerms(70_001)));
  await expectVerified(engine, FORMS[form]([1, 70_001], vanishingTerms(70_001)));
});

test('the bound grows with the long segments of tiles, on a device that rounds them up', async () => {
  // Each of a block's four terms is added in turn, and raises a sum of 1 or more by a unit.
  const roundedUp =
    'sums00[0] += select(vec4f(), vec4f(4.0 / 8388608.0), sums00[0] >= vec4f(1.0)); $&';
  const engine = await engineWithBug('llvmpipe', 'sums00 += inputs0', roundedUp, {
    tuning: 'hardware',
  });
  const x = FORMS.dense([2 ** 20, 1], filled(2 ** 20, 1e-20).fill(1, 0, 1));
  const { error, relativeError } = await columnError(engine, x, filled(2 ** 20, 1));
  expect(error).toSatisfy((size) => size > 0.75 * relativeError && size < relativeError);
});

test('a residual may drift by the rounding of a long detour, but not without one', async () => {
  const spec = { x: new TwoWayMatrix(FORMS.dense([1, 1], filled(1, 1)), 'row'), size: 1 };
  const system = { ...newtonSystem(1, 1), damping: filled(1, 0), maxSteps: 2 };
  // The system is 1·x = 1. The second step claims to solve it, and is off by 0.001.
  const solveBy = (first) => {
    const steps = [
      { solution: filled(1, first), residual: Math.abs(1 - first), steps: 1 },
      { solution: filled(1, 1.001), residual: 0, steps: 2 },
    ];
    const device = {
      depths: { row: 0, column: 0, loss: 0, residual: 1 },
      solve: async (_, [{ maxSteps }]) => [steps[maxSteps - 1]],
    };
    const verified = new VerifiedLinear(spec, device, new CpuLinear(spec));
    return verified.solve({ perRow: [filled(1, 1)] }, [system], new Job());
  };
  await expect(solveBy(1e4)).resolves.toMatchObject([{ steps: 2 }]);
  await expect(solveBy(0.5)).rejects.toMatchObject({ kernel: 'conjugate-gradients' });
});
