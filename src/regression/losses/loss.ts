/**
 * What a solver needs to know of a loss. A loss sees margins, and never the matrix or a penalty.
 * With several outputs, margin k of row i is at k·rows + i.
 */
import { foldRanges, type Pausing } from '../../math/pauses.js';

export interface Rows {
  readonly labels: Float64Array;
  /** They add up to 1. */
  readonly rowWeights: Float64Array;
  /** A fixed part of each margin. */
  readonly offsets?: Float64Array;
}

/** The rows from `start` up to `end`, and the sum over those before them. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly total: number;
}

export interface Loss {
  /** Margins for each row. */
  readonly outputs: number;
  /** Over changes of a margin up to this size, the curvature is a fair guide to the slope. */
  readonly trustRadius: number;
  /**
   * Adds Σᵢ weightᵢ · ℓ(labelᵢ, marginᵢ) over a span, and fills in its first and second derivatives.
   * With several outputs, a row's Hessian is diag(c) − c·cᵀ/weight, for its `curvatures` c.
   */
  evaluate(
    rows: Rows,
    margins: Float64Array,
    slopes: Float64Array,
    curvatures: Float64Array,
    span: Span,
  ): number;
  /**
   * The convex conjugate of that sum at `scale · duals`. It is Infinity outside its domain.
   * The slopes at `margins` are near the duals, which helps where there is no closed form.
   */
  conjugate(
    rows: Rows,
    duals: Float64Array,
    scale: number,
    margins: Float64Array,
    span: Span,
  ): number;
  /** The curvatures of a quadratic that touches the loss at `margins` and is nowhere below it. */
  majorise?(rows: Rows, margins: Float64Array): Float64Array;
}

/** The cost of a loss at one margin. */
const MARGIN_COST = 50;

/** The loss over all rows. It fills in the derivatives. */
export function evaluateLoss(
  loss: Loss,
  rows: Rows,
  margins: Float64Array,
  slopes: Float64Array,
  curvatures: Float64Array,
): Pausing<number> {
  return foldRanges(rows.labels.length, MARGIN_COST * loss.outputs, 0, (start, end, total) =>
    loss.evaluate(rows, margins, slopes, curvatures, { start, end, total }),
  );
}

export function conjugateOf(
  loss: Loss,
  rows: Rows,
  duals: Float64Array,
  scale: number,
  margins: Float64Array,
): Pausing<number> {
  return foldRanges(rows.labels.length, MARGIN_COST * loss.outputs, 0, (start, end, total) =>
    loss.conjugate(rows, duals, scale, margins, { start, end, total }),
  );
}

/** x·log x, continued to 0, and infinite below. */
export function xLogX(x: number): number {
  if (x > 0) {
    return x * Math.log(x);
  }
  return x === 0 ? 0 : Infinity;
}
