/** Projections onto norm cones {(x, t): ‖x‖ ≤ t} (Schmidt 2010, appendix B). */
import { norm } from '../math/vector.js';

/** Overwrites x with its part of the projection of (x, `bound`), and returns the new bound. */
export function projectOntoL2Cone(x: Float64Array, bound: number): number {
  const size = norm(x);
  if (size <= bound) {
    return bound;
  }
  const radius = Math.max(0, (size + bound) / 2);
  for (let i = 0; i < x.length; i++) {
    x[i] = radius > 0 ? (x[i] * radius) / size : 0;
  }
  return radius;
}
