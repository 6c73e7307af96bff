/**
 * The contract of the kernel that fits many elastic nets on one matrix, each along its own values of
 * λ, and scores them. It works in f32, so its fits are for comparing, and every score comes with an
 * estimate of its error. Its twin is the default solver of regressions, in f64.
 */
import type { Job } from '../../engine/job.js';
import type { PlacedKernel } from '../../engine/placement.js';
import type { TwoWayMatrix } from '../../math/two-way-matrix.js';

export const PATH_LOSSES = ['squares', 'log-odds', 'log-means'] as const;
export type PathLoss = (typeof PATH_LOSSES)[number];

/** The `l1` of a column that a walk may not use. */
export const EXCLUDED = 1e20;

/** Log-odds beyond this, for a unit of a column, are a sign that classes are nearly separable. */
export const LARGE_WEIGHT = 5;

export interface PathSpec {
  readonly x: TwoWayMatrix;
  readonly loss: PathLoss;
  /** A fixed part of each margin. */
  readonly offsets?: Float64Array;
  /** About how many walks a call has, and the most steps that one has. */
  readonly walks: number;
  readonly steps: number;
  /** Walks of later batches, which get a device only if this one does. Default: 0. */
  readonly laterWalks?: number;
  /**
   * Whether the walks use much the same columns, as folds do, so that a working set can serve them all.
   * They may then have no `search`, and cannot keep their `best` weights.
   */
  readonly sharesColumns: boolean;
}

/** An end to a walk before its last λ. The score of a fit is its loss + price · non-zeros. */
export interface Search {
  readonly price: number;
  /**
   * It ends at a score this far above the least so far, even without its `fading` and `large` weights,
   * or at a loss below `leastLoss`.
   */
  readonly patience: number;
  readonly leastLoss: number;
}

/** One problem, and its values of λ. An array that several walks share is uploaded once. */
export interface Walk {
  readonly labels: ArrayLike<number>;
  readonly rowWeights: ArrayLike<number>;
  /** The rows of `heldPart` are scored, and the others are fitted. */
  readonly parts: ArrayLike<number>;
  readonly heldPart: number;
  /** That of the rows that are fitted. The loss is a mean over it. */
  readonly weight: number;
  /** For each column: the penalty is λ·Σ (l1·|w| + ridge·w²/2). */
  readonly l1: Float64Array;
  readonly ridge: Float64Array;
  /** The columns are in rising order. */
  readonly start: { readonly coordinates: Uint32Array; readonly values: Float64Array };
  /** Falling, and above 0. */
  readonly lambdas: ArrayLike<number>;
  /** Whether they are shares of λmax. The first must then be 1, and `start` the fit there. */
  readonly isRelative: boolean;
  /** A typical second derivative of a row's loss. */
  readonly curvature: number;
  /** The distance from the optimum to reach, under the Hessian. With 0 it is what f32 allows. */
  readonly tolerance: number;
  readonly search?: Search;
}

/** A fit at one λ. Losses are excesses over a perfect fit's. */
export interface Step {
  readonly lambda: number;
  /** If it is not, the errors mean nothing, and the walk has ended. */
  readonly isConverged: boolean;
  /** The distance from the optimum that the doubts allow for, under the Hessian. */
  readonly reach: number;
  readonly loss: number;
  readonly lossError: number;
  /** Penalised weights that are not 0, those of them that may be, and zeros that may not be. */
  readonly nonzeros: number;
  readonly fading: number;
  readonly nearing: number;
  /** Those beyond `LARGE_WEIGHT`. */
  readonly large: number;
  /** Weighted sums over the rows that are held out. */
  readonly heldLoss: number;
  readonly heldError: number;
  /** Of classes: the rows that get the wrong one, and those that are too near the boundary to say. */
  readonly wrong: number;
  readonly doubtful: number;
}

export interface Trail {
  readonly steps: readonly Step[];
  /** The step of least score. */
  readonly best: number;
  /** For a walk from λmax: the column that enters there, unless that is too close to call. */
  readonly entering?: number;
  /** The vectors that were asked for, with an entry for each column. */
  readonly weights: readonly Float32Array[];
}

export interface WalkRequest {
  /** The steps whose weights are wanted. */
  readonly keeps: 'none' | 'best' | 'all';
  readonly job: Job;
  readonly onShare?: (share: number) => void;
}

export interface PathKernel extends PlacedKernel {
  /** The most additions that a term of any of its sums passes through. */
  readonly depth: number;
  /** Undefined on the CPU, which has a better solver. */
  walk(walks: readonly Walk[], request: WalkRequest): Promise<Trail[] | undefined>;
}
