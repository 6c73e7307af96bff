/** The kernels as one problem's solver sees them. */
import type { Job } from '../engine/job.js';
import type { LinearKernel } from '../kernels/linear/kernel.js';
import type { DampedSolution, DampedSystem } from '../math/conjugate-gradients.js';

export interface ProblemKernel {
  hessianDiagonal(curvatures: Float64Array): Promise<Float64Array>;
  solve(curvatures: Float64Array, system: DampedSystem): Promise<DampedSolution>;
}

/** Runs `work`, which makes about `products` products with the matrix, on some kernel. */
export type Runner = <T>(
  products: number,
  work: (kernel: LinearKernel) => Promise<T>,
) => Promise<T>;

export function problemKernel(run: Runner, job: Job): ProblemKernel {
  // The last solve is the best guess at the length of the next.
  let steps = 20;
  return {
    async hessianDiagonal(curvatures) {
      return (await run(1, (kernel) => kernel.hessianDiagonal({ perRow: [curvatures] }, job)))[0];
    },
    async solve(curvatures, system) {
      const at = { perRow: [curvatures] };
      const [solution] = await run(2 * steps, (kernel) => kernel.solve(at, [system], job));
      steps = solution.steps;
      return solution;
    },
  };
}
