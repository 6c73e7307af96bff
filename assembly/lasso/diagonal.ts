/** The Hessian's diagonal in the margins, by which both kinds of conjugate gradients scale and centre columns. */
import { at, pairAt, setPair } from '../doubles';
import { rowOffset } from './columns';
import {
  classes,
  curvatures,
  indicesOf,
  lengthOf,
  nextCurvatures,
  offsetOf,
  rows,
  rowWeights,
  span,
  valuesOf,
} from './state';

/** What is left of a column that its anchor explains is rounding, and may be negative. So it keeps this share. */
export const LEAST_SHARE = 1e-12;

export function diagonal(): usize {
  return classes === 1 ? curvatures : nextCurvatures;
}

/** With one class it is there already. */
export function makeDiagonal(): void {
  for (let first = 0; classes > 1 && first < span; first += rows) {
    for (let i = 0; i < rows; i += 2) {
      const curvature = pairAt(curvatures, first + i);
      const left = f64x2.sub(f64x2.splat(1), f64x2.div(curvature, pairAt(rowWeights, i)));
      setPair(nextCurvatures, first + i, f64x2.mul(curvature, f64x2.pmax(f64x2.splat(0), left)));
    }
  }
}

/** The sum of a slot's column under it, and that of its squares. */
export function sumsUnderDiagonal(slot: i32): v128 {
  const values = valuesOf(slot);
  const indices = indicesOf(slot);
  const under = diagonal() + offsetOf(slot);
  let total: f64 = 0;
  let squares: f64 = 0;
  for (let k = 0, length = lengthOf(slot); k < length; k++) {
    const term = at(values, k) * at(under + rowOffset(indices, k), 0);
    total += term;
    squares += term * at(values, k);
  }
  return f64x2(total, squares);
}
