/** What a solver is: something that takes one problem from one λ to the next. */
import type { Described } from '../../core/options.js';
import type { Kernels } from '../batch.js';
import type { Certified } from '../certificate.js';
import type { Point } from '../point.js';
import type { Need } from './needs.js';

export interface SolverContext extends Kernels {
  /** Where to begin, on the whole problem: the optimum at `startLambda`, or near it. */
  readonly start: Point;
  readonly startLambda: number;
  readonly onIteration?: () => void;
}

export interface Stopping {
  /** The gap to reach. */
  readonly tolerance: number;
  readonly maxIterations: number;
}

export interface Goal extends Stopping {
  /**
   * Who sees the solution. An `internal` one may rest on the GPU's error bound for columns that are
   * far from entering. A `reported` one is certified in f64 throughout. For a `final` one, the
   * default solver goes on until the weights alone prove the gap, with no help from its own dual point.
   */
  readonly use: 'internal' | 'reported' | 'final';
}

/** Its point may be on a restriction of the problem. The certificate is for the whole. */
export interface Solution extends Certified {
  readonly iterations: number;
  /** The point's margins, if the solver has them at hand. They must be read before it or another goes on. */
  readonly margins?: () => Float64Array;
}

export interface Solver {
  /** Each call after the first starts from the solution before. */
  solve(lambda: number, goal: Goal): Promise<Solution>;
}

/** An entry of the catalogue. Its `tolerance` and `maxIterations` are the defaults. */
export interface SolverKind<Name extends string = string> extends Described<Name>, Stopping {
  readonly needs: readonly Need[];
  create(context: SolverContext): Solver;
  /** Whether it reaches a small λ sooner by way of larger ones. */
  readonly walks: boolean;
  /** Whether its products are too small a part of its time for a device to pay. */
  readonly isHostBound?: boolean;
  /** The most rows or columns, whichever are fewer. */
  readonly maxOrder?: number;
}

export interface Refined {
  readonly point: Point;
  /** A dual point that is better than the point's own. */
  readonly duals?: Float64Array;
  readonly iterations: number;
}

/** Solves the restriction of a problem to a working set, as well as it can tell. */
export interface Refiner {
  refine(start: Point, lambda: number, goal: Goal): Promise<Refined>;
}
