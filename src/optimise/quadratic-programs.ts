/** The multiplicative updates as public API, each beside its dual so that the gap is known. */
import { checkInteger, checkOptionNames, checkPositive } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { Job, JOB_OPTIONS, type JobOptions } from '../engine/job.js';
import { cpuRunLog, type Reported } from '../engine/run.js';
import { factorGradually, invertGradually, isFullRank } from '../math/cholesky.js';
import { FINITE, readGridGradually, readVector, wrongShape } from '../math/grid.js';
import { measureMatrix, type DenseInput } from '../math/matrix-input.js';
import { copyGradually, sumGradually, type ResultOf } from '../math/pauses.js';
import { addRow, multiply } from '../math/products.js';
import { dot, maxAbs } from '../math/vector.js';
import type { QuadraticIterate } from './multiplicative.js';
import { dualBounds, lassoUpdates, nonNegativeUpdates } from './multiplicative.js';

export interface QpOptions extends JobOptions {
  /** The gap to reach, as a fraction of bᵀA⁻¹b/2, the depth of the free minimum. Default: 10⁻⁸. */
  readonly tolerance?: number;
  /** Default: 100,000. */
  readonly maxIterations?: number;
}

export interface LassoQpOptions extends QpOptions {
  readonly lambda: number;
}

export interface QpMinimum extends Reported {
  readonly x: Float64Array;
  readonly value: number;
  /** The value is at most this far above the minimum. */
  readonly gap: number;
  readonly converged: boolean;
  readonly iterations: number;
}

const OPTIONS = ['tolerance', 'maxIterations', ...JOB_OPTIONS] as const;
/** Inverting A takes some seconds at this size. */
const MAX_ORDER = 2000;
/** The share of the free minimum's size by which a start is lifted off zero. */
const LIFT = 0.01;

function* readProgram(given: DenseInput, linear: ArrayLike<number>) {
  const { rows: size, columns } = measureMatrix('a', given);
  if (size !== columns) {
    throw wrongShape('a', 'as many rows as columns', `${size} × ${columns}`);
  }
  if (size > MAX_ORDER) {
    throw new InputError('too-large', `a may have ${MAX_ORDER} rows; it has ${size}.`);
  }
  const shape = [size, size] as const;
  const data = yield* readGridGradually(new Float64Array(size * size), 'a', given, shape, FINITE);
  const b = readVector('b', linear, size, FINITE);
  const slack = 1e-10 * maxAbs(data);
  const mirrored = (k: number) => data[(k % size) * size + Math.floor(k / size)];
  const asymmetries = yield* sumGradually(data.length, (k) =>
    Number(Math.abs(data[k] - mirrored(k)) > slack),
  );
  const factor = yield* factorGradually(yield* copyGradually(data), size);
  if (asymmetries > 0 || !isFullRank(factor)) {
    throw new InputError('invalid-value', 'a must be symmetric and positive definite.');
  }
  const inverse = { shape, data: yield* invertGradually(data, size) };
  const free = multiply(inverse, b).map((value) => -value);
  return { a: { shape, data }, b, inverse, free, lift: LIFT * maxAbs(free) };
}

type Program = ResultOf<typeof readProgram>;

/** Sets to 0, one after another, the entries whose own minimum is there, which lowers the value. */
function snap({ a, b }: Program, x: Float64Array, isZero: (slope: number) => boolean) {
  const gradient = multiply(a, x).map((value, i) => value + b[i]);
  for (let i = 0; i < x.length; i++) {
    if (isZero(gradient[i] - a.data[i * x.length + i] * x[i])) {
      addRow(a, i, -x[i], gradient);
      x[i] = 0;
    }
  }
  return (dot(x, gradient) + dot(x, b)) / 2;
}

async function closeGap(
  { b, free }: Program,
  primal: Generator<QuadraticIterate, never>,
  dual: Generator<number, void>,
  finish: (x: Float64Array) => number,
  options: QpOptions,
  job: Job,
): Promise<QpMinimum> {
  const depth = -dot(b, free) / 2;
  const tolerance = depth * checkPositive('tolerance', options.tolerance ?? 1e-8);
  const maxIterations = checkInteger('maxIterations', options.maxIterations ?? 100_000, 1);

  const log = cpuRunLog();
  for (let iterations = 0; ; iterations++) {
    await job.checkpoint();
    const iterate = primal.next().value;
    await job.checkpoint();
    const bound = Math.max(-depth, Number(dual.next().value));
    const isLast = iterate.value - bound <= tolerance || iterations === maxIterations;
    const total = isLast ? iterations : maxIterations;
    job.report({ done: iterations, total, unit: 'iterations' });
    if (isLast) {
      job.throwIfFailed();
      const value = finish(iterate.x);
      const gap = Math.max(0, value - bound);
      const converged = gap <= tolerance;
      if (!converged) {
        log.warn(`The gap is still ${gap.toPrecision(2)}. Raise maxIterations or tolerance.`);
      }
      return { x: iterate.x, value, gap, converged, iterations, ...log.finish() };
    }
  }
}

/** Minimises xᵀAx/2 + bᵀx over x ≥ 0. A is symmetric, positive definite and at most 2000 × 2000. */
export async function solveNonNegativeQp(
  a: DenseInput,
  b: ArrayLike<number>,
  options: QpOptions = {},
): Promise<QpMinimum> {
  checkOptionNames('solveNonNegativeQp', options, OPTIONS);
  const job = new Job(options);
  const program = await job.drive(readProgram(a, b));
  const start = program.free.map((value) => Math.max(0, value) + program.lift);
  return closeGap(
    program,
    nonNegativeUpdates(program.a, program.b, start),
    dualBounds(program.inverse, program.b, maxAbs(program.b)),
    (x) => snap(program, x, (slope) => slope >= 0),
    options,
    job,
  );
}

/** Minimises xᵀAx/2 + bᵀx + λ‖x‖₁, for A as in `solveNonNegativeQp`. */
export async function solveLassoQp(
  a: DenseInput,
  b: ArrayLike<number>,
  options: LassoQpOptions,
): Promise<QpMinimum> {
  checkOptionNames('solveLassoQp', options, ['lambda', ...OPTIONS]);
  const lambda = checkPositive('lambda', options.lambda);
  const job = new Job(options);
  const program = await job.drive(readProgram(a, b));
  const centre = program.b.map((value) => value + lambda);
  return closeGap(
    program,
    lassoUpdates(program.a, program.b, lambda, program.free, program.lift),
    dualBounds(program.inverse, centre, lambda, 2 * lambda),
    (x) =>
      snap(program, x, (slope) => Math.abs(slope) <= lambda) +
      lambda * x.reduce((total, value) => total + Math.abs(value), 0),
    options,
    job,
  );
}
