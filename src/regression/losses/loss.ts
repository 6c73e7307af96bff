/** What a solver needs to know of a loss. A loss sees margins, and never the matrix or a penalty. */
import type { Rows } from '../../math/logistic.js';

export interface Loss {
  /** Returns Σᵢ weightᵢ · ℓ(labelᵢ, marginᵢ), and fills in its first and second derivatives. */
  evaluate(
    rows: Rows,
    margins: Float64Array,
    slopes: Float64Array,
    curvatures: Float64Array,
  ): number;
  /** The convex conjugate of that sum at `scale · duals`. It is Infinity outside its domain. */
  conjugate(rows: Rows, duals: Float64Array, scale: number): number;
}

/** x·log x, continued to 0, and infinite below. */
export function xLogX(x: number): number {
  if (x > 0) {
    return x * Math.log(x);
  }
  return x === 0 ? 0 : Infinity;
}
