/**
 * Runs every call on both backends, and throws at the first number outside the error bound.
 *
 * A result may be off by RELATIVE_ERROR times the sum of the sizes of its terms. Where a term comes
 * from the logistic loss, its size is taken as rowWeight · (1 + Σⱼ|xᵢⱼwⱼ|), because the margin that
 * it is made from is itself only known to that relative error.
 */
import { VerificationError } from '../../core/errors.js';
import type { Job } from '../../engine/job.js';
import { squaredNorm, type DampedSystem } from '../../math/conjugate-gradients.js';
import { mapEntries, type Matrix } from '../../math/matrix.js';
import { multiply, multiplyTransposed } from '../../math/products.js';
import { sum } from '../../math/vector.js';
import {
  logisticRows,
  RELATIVE_ERROR,
  type Curvatures,
  type Entries,
  type LinearKernel,
  type LinearSpec,
  type Product,
  type Vectors,
} from './kernel.js';

/** GPUs flush numbers below about this size to zero. */
const UNDERFLOW = 1e-30;

/** Returns `actual` if it is within the bound that `sizesOf` each problem's terms give. */
function compare<T extends ArrayLike<number>>(
  kernel: string,
  actual: T[],
  expected: T[],
  sizesOf: (problem: number) => ArrayLike<number>,
): T[] {
  expected.forEach((wanted, problem) => {
    const got = actual[problem];
    const sizes = sizesOf(problem);
    for (let j = 0; j < wanted.length; j++) {
      const bound = RELATIVE_ERROR * sizes[j] + UNDERFLOW;
      if (!(Math.abs(got[j] - wanted[j]) <= bound)) {
        const detail = `${got[j]} against ${wanted[j]}, where the error bound is ${bound}`;
        throw new VerificationError(kernel, `entry ${j} of problem ${problem}`, detail);
      }
    }
  });
  return actual;
}

export class VerifiedLinear implements LinearKernel {
  readonly relativeError = RELATIVE_ERROR;
  readonly #spec: LinearSpec;
  readonly #gpu: LinearKernel;
  readonly #cpu: LinearKernel;
  readonly #sizes: Matrix;

  constructor(spec: LinearSpec, gpu: LinearKernel, cpu: LinearKernel) {
    this.#spec = spec;
    this.#gpu = gpu;
    this.#cpu = cpu;
    this.#sizes = mapEntries(spec.x.byRow, Math.abs);
  }

  /** Σⱼ|xᵢⱼvⱼ| for each row. */
  #marginSizes(vector: Float64Array): Float64Array {
    return multiply(this.#sizes, vector.map(Math.abs));
  }

  #rowSizes(at: Curvatures, problem: number): Float64Array {
    if ('perRow' in at) {
      return at.perRow[problem].map(Math.abs);
    }
    const { rowWeights } = logisticRows(this.#spec)[problem];
    return this.#marginSizes(at.weights[problem]).map((size, i) => rowWeights[i] * (1 + size));
  }

  #productSizes(at: Curvatures, problem: number, direction: Float64Array): Float64Array {
    const reach = this.#marginSizes(direction);
    const perRow = this.#rowSizes(at, problem).map((size, i) => size * reach[i]);
    return multiplyTransposed(this.#sizes, perRow);
  }

  #compareLosses(weights: Vectors, actual: number[], expected: number[]): number[] {
    const [got, wanted] = [actual, expected].map((losses) => losses.map((loss) => [loss]));
    return compare('loss', got, wanted, (b) => [sum(this.#rowSizes({ weights }, b))]).flat();
  }

  async #compareProducts(
    operation: 'multiply' | 'multiplyTransposed',
    products: readonly Product[],
    entries: Entries,
    job: Job,
  ) {
    const absolute = products.map((own) => ({ ...own, vector: own.vector.map(Math.abs) }));
    const sizeEntries = entries === 'plain' ? 'absolute' : entries;
    const sizes = await this.#cpu[operation](absolute, sizeEntries, job);
    return compare(
      operation === 'multiply' ? 'product' : 'transposed-product',
      await this.#gpu[operation](products, entries, job),
      await this.#cpu[operation](products, entries, job),
      (b) => sizes[b],
    );
  }

  multiply(products: readonly Product[], entries: Entries, job: Job) {
    return this.#compareProducts('multiply', products, entries, job);
  }

  multiplyTransposed(products: readonly Product[], entries: Entries, job: Job) {
    return this.#compareProducts('multiplyTransposed', products, entries, job);
  }

  async loss(weights: Vectors, job: Job) {
    const actual = await this.#gpu.loss(weights, job);
    return this.#compareLosses(weights, actual, await this.#cpu.loss(weights, job));
  }

  async gradient(weights: Vectors, job: Job) {
    const actual = await this.#gpu.gradient(weights, job);
    const expected = await this.#cpu.gradient(weights, job);
    return {
      loss: this.#compareLosses(weights, actual.loss, expected.loss),
      gradient: compare('gradient', actual.gradient, expected.gradient, (b) =>
        multiplyTransposed(this.#sizes, this.#rowSizes({ weights }, b)),
      ),
    };
  }

  async hessianVector(at: Curvatures, directions: Vectors, job: Job) {
    return compare(
      'hessian-vector',
      await this.#gpu.hessianVector(at, directions, job),
      await this.#cpu.hessianVector(at, directions, job),
      (b) => this.#productSizes(at, b, directions[b]),
    );
  }

  async hessianDiagonal(at: Curvatures, job: Job) {
    const squares = mapEntries(this.#sizes, (size) => size * size);
    return compare(
      'hessian-diagonal',
      await this.#gpu.hessianDiagonal(at, job),
      await this.#cpu.hessianDiagonal(at, job),
      (b) => multiplyTransposed(squares, this.#rowSizes(at, b)),
    );
  }

  /** Two runs of conjugate gradients drift apart, so the CPU checks the residual that is claimed. */
  async solve(at: Curvatures, systems: readonly DampedSystem[], job: Job) {
    const results = await this.#gpu.solve(at, systems, job);
    const solutions = results.map(({ solution }) => solution);
    const products = await this.#cpu.hessianVector(at, solutions, job);
    results.forEach(({ solution, residual, steps }, b) => {
      const { rhs, damping, preconditioner } = systems[b];
      const norm = (vector: Float64Array) => Math.sqrt(squaredNorm(vector, preconditioner));
      const actual = norm(rhs.map((value, j) => value - products[b][j] - damping[j] * solution[j]));
      const rounding = RELATIVE_ERROR * (norm(rhs) + norm(this.#productSizes(at, b, solution)));
      const bound = residual * norm(rhs) + rounding * Math.sqrt(1 + steps) + UNDERFLOW;
      if (!(actual <= bound)) {
        const detail = `its norm is ${actual}, where the bound is ${bound}`;
        throw new VerificationError('conjugate-gradients', `residual of problem ${b}`, detail);
      }
    });
    return results;
  }

  destroy(): void {
    this.#gpu.destroy();
    this.#cpu.destroy();
  }
}
