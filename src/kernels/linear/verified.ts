/** Runs every call on both backends, and throws at the first number outside its error bound. */
import { VerificationError } from '../../core/errors.js';
import type { Job } from '../../engine/job.js';
import type { DampedSystem } from '../../math/conjugate-gradients.js';
import type { Pausing } from '../../math/pauses.js';
import { gather, scatter } from '../../math/vector.js';
import { ErrorBounds } from './error-bounds.js';
import type { Curvatures, Entries, LinearKernel, LinearSpec, Product, Vectors } from './kernel.js';
import { checkResiduals } from './residual-check.js';

/** Returns `actual` if each problem's entries are within their bounds. */
async function compare<T extends ArrayLike<number>>(
  kernel: string,
  actual: T[],
  expected: T[],
  job: Job,
  boundsOf: (problem: number) => Pausing<ArrayLike<number>>,
): Promise<T[]> {
  for (const [problem, wanted] of expected.entries()) {
    const got = actual[problem];
    const bounds = await job.drive(boundsOf(problem));
    for (let j = 0; j < wanted.length; j++) {
      if (!(Math.abs(got[j] - wanted[j]) <= bounds[j])) {
        const detail = `${got[j]} against ${wanted[j]}, where the error bound is ${bounds[j]}`;
        throw new VerificationError(kernel, `entry ${j} of problem ${problem}`, detail);
      }
    }
  }
  return actual;
}

export class VerifiedLinear implements LinearKernel {
  readonly relativeError: number;
  readonly #columns: number;
  readonly #gpu: LinearKernel;
  readonly #cpu: LinearKernel;
  readonly #bounds: ErrorBounds;

  constructor(spec: LinearSpec, gpu: LinearKernel, cpu: LinearKernel) {
    if (!gpu.depths) {
      throw new Error('A kernel cannot be verified without the depths of its sums.');
    }
    this.relativeError = gpu.relativeError;
    this.#columns = spec.x.shape[1];
    this.#gpu = gpu;
    this.#cpu = cpu;
    this.#bounds = new ErrorBounds(spec, gpu.depths);
  }

  async #compareLosses(weights: Vectors, actual: number[], expected: number[], job: Job) {
    const bounds = this.#bounds;
    const [got, wanted] = [actual, expected].map((losses) => losses.map((loss) => [loss]));
    await compare('loss', got, wanted, job, function* (b) {
      return [yield* bounds.loss(b, weights[b])];
    });
    return actual;
  }

  async multiply(products: readonly Product[], entries: Entries, job: Job) {
    const actual = await this.#gpu.multiply(products, entries, job);
    const expected = await this.#cpu.multiply(products, entries, job);
    return compare('product', actual, expected, job, (b) => {
      const { vector, columns } = products[b];
      const whole = scatter(vector, columns, new Float64Array(this.#columns));
      return this.#bounds.product(whole, entries);
    });
  }

  async multiplyTransposed(products: readonly Product[], entries: Entries, job: Job) {
    const bounds = this.#bounds;
    const actual = await this.#gpu.multiplyTransposed(products, entries, job);
    const expected = await this.#cpu.multiplyTransposed(products, entries, job);
    return compare('transposed-product', actual, expected, job, function* (b) {
      const { vector, columns } = products[b];
      return gather(yield* bounds.transposedProduct(vector, entries), columns);
    });
  }

  async loss(weights: Vectors, job: Job) {
    const actual = await this.#gpu.loss(weights, job);
    return this.#compareLosses(weights, actual, await this.#cpu.loss(weights, job), job);
  }

  async gradient(weights: Vectors, job: Job) {
    const actual = await this.#gpu.gradient(weights, job);
    const expected = await this.#cpu.gradient(weights, job);
    return {
      loss: await this.#compareLosses(weights, actual.loss, expected.loss, job),
      gradient: await compare('gradient', actual.gradient, expected.gradient, job, (b) =>
        this.#bounds.gradient(b, weights[b]),
      ),
    };
  }

  async hessianVector(at: Curvatures, directions: Vectors, job: Job) {
    const actual = await this.#gpu.hessianVector(at, directions, job);
    const expected = await this.#cpu.hessianVector(at, directions, job);
    const boundsOf = (b: number) => this.#bounds.hessianVector(at, b, directions[b]);
    return compare('hessian-vector', actual, expected, job, boundsOf);
  }

  async hessianDiagonal(at: Curvatures, job: Job) {
    const actual = await this.#gpu.hessianDiagonal(at, job);
    const expected = await this.#cpu.hessianDiagonal(at, job);
    const boundsOf = (b: number) => this.#bounds.hessianDiagonal(at, b);
    return compare('hessian-diagonal', actual, expected, job, boundsOf);
  }

  async solve(at: Curvatures, systems: readonly DampedSystem[], job: Job) {
    const [gpu, cpu, bounds] = [this.#gpu, this.#cpu, this.#bounds];
    const results = await gpu.solve(at, systems, job);
    await checkResiduals({ gpu, cpu, bounds, at, systems, job }, results);
    return results;
  }
}
