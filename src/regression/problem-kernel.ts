/** The shared kernels in terms of a problem's own weights and margins. */
import type { SharedKernel } from '../kernels/linear/batcher.js';
import type { Entries } from '../kernels/linear/kernel.js';
import type { DampedSystem } from '../math/conjugate-gradients.js';
import { gather, range, scatter } from '../math/vector.js';
import type { Problem } from './problem.js';

function splitByBlock(problem: Problem) {
  const blocks = Array.from({ length: problem.blocks }, (): [number[], number[]] => [[], []]);
  const add = (j: number, column: number, block: number) => {
    blocks[block][0].push(j);
    blocks[block][1].push(column);
  };
  problem.columns.forEach((column, j) => {
    add(j, column, problem.blockOf(j));
    if (problem.isMirrored(j)) {
      add(j, problem.blockOf(j), column);
    }
  });
  return blocks.map(([places, columns]) => ({
    places: Uint32Array.from(places),
    columns: Uint32Array.from(columns),
  }));
}

export class ProblemKernel {
  readonly #kernel: SharedKernel;
  readonly #problem: Problem;
  /** For each block, the places of its weights and their columns. */
  readonly #blocks: { places: Uint32Array; columns: Uint32Array }[];
  /** That of the last product. */
  relativeError = 0;

  constructor(kernel: SharedKernel, problem: Problem) {
    this.#kernel = kernel;
    this.#problem = problem;
    this.#blocks =
      problem.blocks === 1
        ? [{ places: range(problem.size), columns: problem.columns }]
        : splitByBlock(problem);
  }

  /** X·weights. */
  async multiply(weights: Float64Array, entries: Entries = 'plain'): Promise<Float64Array> {
    const { vectors } = await this.#kernel.multiply(
      this.#blocks.map(({ places, columns }) => ({ columns, vector: gather(weights, places) })),
      entries,
    );
    const margins = this.#problem.zeroMargins();
    vectors.forEach((vector, block) => margins.set(vector, block * vector.length));
    return margins;
  }

  /** Xᵀ·perMargin. */
  async multiplyTransposed(perMargin: Float64Array, entries: Entries = 'plain') {
    const problem = this.#problem;
    const { vectors, relativeError } = await this.#kernel.multiplyTransposed(
      this.#blocks.map(({ columns }, k) => ({ columns, vector: problem.part(perMargin, k) })),
      entries,
    );
    this.relativeError = relativeError;
    const result = new Float64Array(problem.size);
    this.#blocks.forEach(({ places }, block) => {
      for (let a = 0; a < places.length; a++) {
        result[places[a]] += vectors[block][a];
      }
    });
    return result;
  }

  /** Conjugate gradients, for a loss with one output. Columns that the problem lacks stay at 0. */
  async solve(curvatures: Float64Array, system: DampedSystem): Promise<Float64Array> {
    const { columns, matrix } = this.#problem;
    const spread = (perWeight: Float64Array) =>
      scatter(perWeight, columns, new Float64Array(matrix.x.shape[1]));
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
