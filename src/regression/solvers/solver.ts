/** What a solver is: something that takes one problem from one λ to the next. */
import type { Job } from '../../engine/job.js';
import type { Certified } from '../certificate.js';
import type { ProblemKernel } from '../problem-kernel.js';
import type { Point } from '../problem.js';

export interface SolverContext {
  /** The optimum at λmax and above, where only the unpenalised weights differ from zero. */
  readonly start: Point;
  readonly lambdaMax: number;
  /** Runs wherever the scheduler puts it, so perhaps in f32. */
  readonly kernel: ProblemKernel;
  /** The same in f64, to finish what f32 cannot. */
  readonly exactKernel: ProblemKernel;
  /** The gap to reach. */
  readonly tolerance: number;
  /** For each λ. */
  readonly maxIterations: number;
  readonly job: Job;
  /** To be called after each iteration, with the gap if it is known. */
  onIteration(gap?: number): void;
}

export interface Solution extends Certified {
  readonly iterations: number;
}

export interface Solver {
  /** Each call after the first starts from the solution before. */
  solve(lambda: number): Promise<Solution>;
}
