/** The shared kernels in terms of a problem's own weights and margins. */
import type { SharedKernel } from '../kernels/linear/batcher.js';
import type { Entries } from '../kernels/linear/kernel.js';
import type { DampedSystem } from '../math/conjugate-gradients.js';
import { gather, range, scatter } from '../math/vector.js';
import type { Problem } from './problem.js';

export class ProblemKernel {
  readonly #kernel: SharedKernel;
  readonly #problem: Problem;
  /** For each output, the places of its weights and their columns. */
  readonly #outputs: { places: Uint32Array; columns: Uint32Array }[];
  /** That of the last product. */
  relativeError = 0;

  constructor(kernel: SharedKernel, problem: Problem) {
    const { size, columns, loss } = problem;
    this.#kernel = kernel;
    this.#problem = problem;
    this.#outputs = Array.from({ length: loss.outputs }, (_, output) => {
      if (loss.outputs === 1) {
        return { places: range(size), columns };
      }
      const places = range(size).filter((j) => problem.outputOf(j) === output);
      return { places, columns: places.map((j) => columns[j]) };
    });
  }

  /** X·weights. */
  async multiply(weights: Float64Array, entries: Entries = 'plain'): Promise<Float64Array> {
    const { vectors } = await this.#kernel.multiply(
      this.#outputs.map(({ places, columns }) => ({ columns, vector: gather(weights, places) })),
      entries,
    );
    const margins = this.#problem.zeroMargins();
    vectors.forEach((vector, output) => margins.set(vector, output * vector.length));
    return margins;
  }

  /** Xᵀ·perMargin. */
  async multiplyTransposed(perMargin: Float64Array, entries: Entries = 'plain') {
    const problem = this.#problem;
    const { vectors, relativeError } = await this.#kernel.multiplyTransposed(
      this.#outputs.map(({ columns }, k) => ({ columns, vector: problem.part(perMargin, k) })),
      entries,
    );
    this.relativeError = relativeError;
    const result = new Float64Array(problem.size);
    vectors.forEach((vector, output) => scatter(vector, this.#outputs[output].places, result));
    return result;
  }

  /** Conjugate gradients, for a loss with one output. Columns that the problem lacks stay at 0. */
  async solve(curvatures: Float64Array, system: DampedSystem): Promise<Float64Array> {
    const { columns, matrix } = this.#problem;
    const spread = (own: Float64Array) =>
      scatter(own, columns, new Float64Array(matrix.x.shape[1]));
    const { solution } = await this.#kernel.solve({
      curvatures,
      system: {
        ...system,
        damping: spread(system.damping),
        preconditioner: spread(system.preconditioner),
        rhs: spread(system.rhs),
      },
    });
    return gather(solution, columns);
  }
}
