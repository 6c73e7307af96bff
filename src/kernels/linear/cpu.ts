/** The kernels of linear models in f64: the reference for the GPU, and the path without one. */
import type { Job } from '../../engine/job.js';
import { conjugateGradients, type DampedSystem } from '../../math/conjugate-gradients.js';
import { logisticLoss } from '../../math/logistic.js';
import { mapEntries, type Matrix } from '../../math/matrix.js';
import { addRow, dotRow, multiply, multiplyTransposed } from '../../math/products.js';
import { scaleEach } from '../../math/vector.js';
import {
  isSamePoint,
  logisticRows,
  type Curvatures,
  type Entries,
  type LinearKernel,
  type LinearSpec,
  type LossAndGradient,
  type Product,
  type Vectors,
} from './kernel.js';

async function mapProblems<T, R>(
  items: readonly T[],
  job: Job,
  work: (item: T, problem: number) => R | Promise<R>,
): Promise<R[]> {
  const results = [];
  for (const [problem, item] of items.entries()) {
    await job.checkpoint();
    results.push(await work(item, problem));
  }
  return results;
}

const ENTRY_MAPS = { absolute: Math.abs, squared: (value: number) => value * value };

export class CpuLinear implements LinearKernel {
  readonly relativeError = 0;
  readonly #spec: LinearSpec;
  readonly #perRow: Float64Array;
  /** The last weights, and the curvatures there. */
  #point: Vectors | undefined;
  readonly #curvatures: Float64Array[] = [];
  readonly #mapped = new Map<Entries, Matrix>();

  constructor(spec: LinearSpec) {
    this.#spec = spec;
    this.#perRow = new Float64Array(spec.x.shape[0]);
  }

  #columnsOf(entries: Entries): Matrix {
    const { byColumn } = this.#spec.x;
    if (entries === 'plain') {
      return byColumn;
    }
    const mapped = this.#mapped.get(entries) ?? mapEntries(byColumn, ENTRY_MAPS[entries]);
    this.#mapped.set(entries, mapped);
    return mapped;
  }

  multiply(products: readonly Product[], entries: Entries, job: Job) {
    const byColumn = this.#columnsOf(entries);
    return mapProblems(products, job, ({ columns, vector }) => {
      const result = new Float64Array(byColumn.shape[1]);
      for (let a = 0; a < columns.length; a++) {
        if (vector[a] !== 0) {
          addRow(byColumn, columns[a], vector[a], result);
        }
      }
      return result;
    });
  }

  multiplyTransposed(products: readonly Product[], entries: Entries, job: Job) {
    const byColumn = this.#columnsOf(entries);
    return mapProblems(products, job, ({ columns, vector }) => {
      const result = new Float64Array(columns.length);
      for (let a = 0; a < columns.length; a++) {
        result[a] = dotRow(byColumn, columns[a], vector);
      }
      return result;
    });
  }

  /** Calls `onSlopes` with each problem's weighted first derivatives, and returns the losses. */
  async #evaluate(weights: Vectors, job: Job, onSlopes?: (slopes: Float64Array) => void) {
    const rows = logisticRows(this.#spec);
    this.#point = undefined;
    const losses = await mapProblems(weights, job, (own, problem) => {
      const perRow = multiply(this.#spec.x.byRow, own, this.#perRow);
      const curvatures = this.#curvatures.at(problem) ?? new Float64Array(perRow.length);
      const loss = logisticLoss(rows[problem], perRow, perRow, curvatures);
      this.#curvatures[problem] = curvatures;
      onSlopes?.(perRow);
      return loss;
    });
    this.#point = weights.map((own) => own.slice());
    return losses;
  }

  async #curvaturesAt(at: Curvatures, job: Job): Promise<Vectors> {
    if ('perRow' in at) {
      return at.perRow;
    }
    if (!isSamePoint(this.#point, at.weights)) {
      await this.loss(at.weights, job);
    }
    return this.#curvatures;
  }

  #multiplyHessian(curvatures: Float64Array, direction: Float64Array, result?: Float64Array) {
    const perRow = multiply(this.#spec.x.byRow, direction, this.#perRow);
    return multiplyTransposed(this.#spec.x.byRow, scaleEach(perRow, curvatures), result);
  }

  loss(weights: Vectors, job: Job): Promise<number[]> {
    return this.#evaluate(weights, job);
  }

  async gradient(weights: Vectors, job: Job): Promise<LossAndGradient> {
    const gradient: Float64Array[] = [];
    const loss = await this.#evaluate(weights, job, (slopes) =>
      gradient.push(multiplyTransposed(this.#spec.x.byRow, slopes)),
    );
    return { loss, gradient };
  }

  async hessianVector(at: Curvatures, directions: Vectors, job: Job): Promise<Float64Array[]> {
    const curvatures = await this.#curvaturesAt(at, job);
    return mapProblems(directions, job, (own, b) => this.#multiplyHessian(curvatures[b], own));
  }

  async hessianDiagonal(at: Curvatures, job: Job): Promise<Float64Array[]> {
    const curvatures = await this.#curvaturesAt(at, job);
    return mapProblems(curvatures, job, (own) => multiply(this.#columnsOf('squared'), own));
  }

  async solve(at: Curvatures, systems: readonly DampedSystem[], job: Job) {
    const curvatures = await this.#curvaturesAt(at, job);
    return mapProblems(systems, job, (system, b) =>
      job.drive(
        conjugateGradients(system, (direction, product) =>
          this.#multiplyHessian(curvatures[b], direction, product),
        ),
      ),
    );
  }

  destroy(): void {
    this.#mapped.clear();
  }
}
