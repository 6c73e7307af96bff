/** The kernels of linear models in f64: the reference for the GPU, and the path without one. */
import type { Job } from '../../engine/job.js';
import { conjugateGradients, type DampedSystem } from '../../math/conjugate-gradients.js';
import { mapEntries, rowCost, type Matrix } from '../../math/matrix.js';
import { eachGradually, inRanges, mapPausing, type Pausing } from '../../math/pauses.js';
import { addRow, dotRow } from '../../math/products.js';
import { isSamePoint, logisticRows } from './kernel.js';
import type { Curvatures, Entries, LinearKernel, LinearSpec } from './kernel.js';
import type { LossAndGradient, Product, Vectors } from './kernel.js';
import { RowPasses } from './row-passes.js';

const ENTRY_MAPS = { absolute: Math.abs, squared: (value: number) => value * value };

function* multiplyColumns(byColumn: Matrix, cost: number, { columns, vector }: Product) {
  const result = new Float64Array(byColumn.shape[1]);
  yield* inRanges(columns.length, cost, (start, end) => {
    for (let a = start; a < end; a++) {
      if (vector[a] !== 0) {
        addRow(byColumn, columns[a], vector[a], result);
      }
    }
  });
  return result;
}

function* dotColumns(byColumn: Matrix, cost: number, { columns, vector }: Product) {
  const result = new Float64Array(columns.length);
  yield* inRanges(columns.length, cost, (start, end) => {
    for (let a = start; a < end; a++) {
      result[a] = dotRow(byColumn, columns[a], vector);
    }
  });
  return result;
}

function multiplyHessian(
  x: Matrix,
  curvatures: Float64Array,
  direction: Float64Array,
  result: Float64Array,
) {
  result.fill(0);
  return inRanges(x.shape[0], 2 * rowCost(x), (start, end) => {
    for (let i = start; i < end; i++) {
      const scale = dotRow(x, i, direction) * curvatures[i];
      if (scale !== 0) {
        addRow(x, i, scale, result);
      }
    }
  });
}

export class CpuLinear implements LinearKernel {
  readonly relativeError = 0;
  readonly #spec: LinearSpec;
  readonly #threads: number;
  #passes: RowPasses | undefined;
  /** The weights whose curvatures the passes hold. */
  #point: Vectors | undefined;
  readonly #mapped = new Map<Entries, Matrix>();

  constructor(spec: LinearSpec, threads = 1) {
    this.#spec = spec;
    this.#threads = threads;
  }

  get threadsUsed(): number {
    return this.#passes?.threadsUsed ?? 1;
  }

  *#columnsOf(entries: Entries): Pausing<Matrix> {
    const byColumn = yield* this.#spec.x.form('column');
    if (entries === 'plain') {
      return byColumn;
    }
    const mapped = this.#mapped.get(entries) ?? (yield* mapEntries(byColumn, ENTRY_MAPS[entries]));
    this.#mapped.set(entries, mapped);
    return mapped;
  }

  *#products(each: typeof dotColumns, products: readonly Product[], entries: Entries) {
    const byColumn = yield* this.#columnsOf(entries);
    return yield* mapPausing(products, (product) =>
      each(byColumn, this.#spec.x.columnCost, product),
    );
  }

  multiply(products: readonly Product[], entries: Entries, job: Job) {
    return job.drive(this.#products(multiplyColumns, products, entries));
  }

  multiplyTransposed(products: readonly Product[], entries: Entries, job: Job) {
    return job.drive(this.#products(dotColumns, products, entries));
  }

  async #rowPasses(job: Job): Promise<RowPasses> {
    await job.drive(this.#spec.x.form('row'));
    job.throwIfStopped();
    return (this.#passes ??= new RowPasses(this.#spec, this.#threads));
  }

  async #evaluate(pass: 'loss' | 'gradient', weights: Vectors, job: Job): Promise<LossAndGradient> {
    logisticRows(this.#spec);
    this.#point = undefined;
    const sums = await (await this.#rowPasses(job)).run(pass, weights, job);
    this.#point = weights.map((vector) => vector.slice());
    return {
      loss: sums.map((vector) => vector[vector.length - 1]),
      gradient: sums.map((vector) => vector.subarray(0, -1)),
    };
  }

  /** The passes, with these curvatures in them. */
  async #passesAt(at: Curvatures, job: Job): Promise<RowPasses> {
    const passes = await this.#rowPasses(job);
    if ('perRow' in at) {
      this.#point = undefined;
      const [rows] = this.#spec.x.shape;
      await job.drive(
        eachGradually(at.perRow, rows, (given, b) => passes.curvatures[b].set(given)),
      );
    } else if (!isSamePoint(this.#point, at.weights)) {
      await this.loss(at.weights, job);
    }
    return passes;
  }

  async loss(weights: Vectors, job: Job): Promise<number[]> {
    return (await this.#evaluate('loss', weights, job)).loss;
  }

  gradient(weights: Vectors, job: Job): Promise<LossAndGradient> {
    return this.#evaluate('gradient', weights, job);
  }

  async hessianVector(at: Curvatures, directions: Vectors, job: Job): Promise<Float64Array[]> {
    const sums = await (await this.#passesAt(at, job)).run('hessianVector', directions, job);
    return sums.map((vector) => vector.subarray(0, -1));
  }

  async hessianDiagonal(at: Curvatures, job: Job): Promise<Float64Array[]> {
    const problems = 'perRow' in at ? at.perRow : at.weights;
    const sums = await (await this.#passesAt(at, job)).run('hessianDiagonal', problems, job);
    return sums.map((vector) => vector.subarray(0, -1));
  }

  async solve(at: Curvatures, systems: readonly DampedSystem[], job: Job) {
    const x = await job.drive(this.#spec.x.form('row'));
    const curvatures = 'perRow' in at ? at.perRow : (await this.#passesAt(at, job)).curvatures;
    return job.drive(
      mapPausing(systems, (system, b) =>
        conjugateGradients(system, (direction, product) =>
          multiplyHessian(x, curvatures[b], direction, product),
        ),
      ),
    );
  }

  destroy(): void {
    this.#mapped.clear();
    this.#passes?.destroy();
  }
}
