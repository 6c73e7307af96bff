/**
 * What a solver needs to know of a loss. A loss sees the whole vector of margins, and never the matrix
 * or a penalty. With several outputs, margin k of row i is at k·rows + i. It need not be a sum over
 * rows; separable.ts makes those that are.
 */
import type { SimdLoss } from '../../kernels/lasso/resident-set.js';
import type { Pausing } from '../../math/pauses.js';

export interface Rows {
  readonly labels: Float64Array;
  /** Further columns of the response, such as times or strata. */
  readonly columns?: Readonly<Record<string, Float64Array>>;
  /** They add up to 1. A row of weight 0 must have no effect, since that is how a fold is left out. */
  readonly rowWeights: Float64Array;
  /** A fixed part of each margin. */
  readonly offsets?: Float64Array;
}

/** The second derivative of a loss in the margins, at one point. */
export interface MarginHessian {
  /** Multiplies a change of margins, in place. */
  multiply(perMargin: Float64Array): void;
  diagonal(): Pausing<Float64Array>;
}

export interface Loss {
  /** Margins for each row. */
  readonly outputs: number;
  /** Over changes of a margin up to this size, the curvature is a fair guide to the slope. */
  readonly trustRadius: number;
  /** Whether there is one output, and the Hessian is diag(curvatures). */
  readonly isDiagonal: boolean;
  /**
   * Gives the loss, and fills in its `slopes` and `curvatures`: a diagonal that is nowhere below the
   * Hessian, and equal to it if that is diagonal.
   */
  evaluate(
    rows: Rows,
    margins: Float64Array,
    slopes: Float64Array,
    curvatures: Float64Array,
  ): Pausing<number>;
  hessianAt(rows: Rows, margins: Float64Array, curvatures: Float64Array): MarginHessian;
  /**
   * The convex conjugate at `scale · duals`, or a bound above it. It is Infinity outside its domain, and
   * exact at 0. The slopes at `margins` are near the duals, which helps where there is no closed form.
   */
  conjugate(rows: Rows, duals: Float64Array, scale: number, margins: Float64Array): Pausing<number>;
  /**
   * Makes the scorer of the rows `held`. Given the margins of all rows, from a fit to the others, it
   * gives the excess of their loss over a perfect fit's, for a unit of their weight.
   */
  heldOut(rows: Rows, held: Uint32Array): Pausing<(margins: Float64Array) => Pausing<number>>;

  // The rest are offers, which admit more solvers or faster paths.

  /** The curvatures of a quadratic that touches the loss at `margins` and is nowhere below it. */
  readonly majorise?: (rows: Rows, margins: Float64Array) => Float64Array;
  /** If the Hessian has only a block diag(c) − s·cᵀ for each row, with c its curvatures: every s. */
  readonly shares?: (rows: Rows, curvatures: Float64Array) => Pausing<Float64Array>;
  /** For each output, the best margin that all rows share, without offsets. It is infinite if there is none. */
  readonly bestConstants?: (rows: Rows) => number[];
  /**
   * Its twin in the `lasso` module of WebAssembly. The gap there needs a curvature that falls by at most
   * 1/(2·trustRadius) for a unit of slope.
   */
  readonly simd?: SimdLoss;
}

/** The loss of a perfect fit. Twice the excess over it is the mean deviance. */
export function* saturatedLoss(
  loss: Pick<Loss, 'outputs' | 'conjugate'>,
  rows: Rows,
): Pausing<number> {
  const zeros = new Float64Array(rows.labels.length * loss.outputs);
  return -(yield* loss.conjugate(rows, zeros, 0, zeros));
}

/** x·log x, continued to 0, and infinite below. */
export function xLogX(x: number): number {
  if (x > 0) {
    return x * Math.log(x);
  }
  return x === 0 ? 0 : Infinity;
}
