/** Anderson extrapolation: the mix of some iterates whose mix of differences is shortest. */
import { factorCholesky, solveCholesky } from './cholesky.js';
import { addScaled, difference, dot, sum } from './vector.js';

/** Keeps the system solvable when the differences are all but parallel. */
const DAMPING = 1e-10;

/** The estimated limit of `iterates`. Its entries are NaN if they have ceased to change. */
export function extrapolate(iterates: readonly Float64Array[]): Float64Array {
  const steps = iterates.slice(1).map((iterate, k) => difference(iterate, iterates[k]));
  const count = steps.length;
  const products = new Float64Array(count * count);
  for (let a = 0; a < count; a++) {
    for (let b = 0; b <= a; b++) {
      products[a * count + b] = dot(steps[a], steps[b]) * (a === b ? 1 + DAMPING : 1);
    }
  }
  const shares = solveCholesky(factorCholesky(products, count), new Float64Array(count).fill(1));
  // As a correction to the last iterate, so that entries which never moved stay exactly as they are.
  const limit = iterates[count].slice();
  for (let k = 1, earlier = shares[0]; k < count; earlier += shares[k++]) {
    addScaled(limit, -earlier / sum(shares), steps[k]);
  }
  return limit;
}
