/** Solves symmetric positive semidefinite systems, held as the lower triangle of a row-major square. */
import { dot } from './vector.js';

/** A pivot this small beside its diagonal entry is rounding error. */
const DEPENDENT = 1e-13;

/**
 * Overwrites A with L, where A = L·Lᵀ. A column that depends on those before it gets an infinite
 * pivot, which leaves it out: its entry of any solution is 0.
 */
export function factorCholesky(a: Float64Array, size: number): Float64Array {
  for (let i = 0; i < size; i++) {
    const row = i * size;
    for (let j = 0; j <= i; j++) {
      let value = a[row + j];
      for (let k = 0; k < j; k++) {
        value -= a[row + k] * a[j * size + k];
      }
      if (j < i) {
        a[row + j] = value / a[j * size + j];
      } else {
        a[row + j] = value > DEPENDENT * a[row + j] ? Math.sqrt(value) : Infinity;
      }
    }
  }
  return a;
}

/** Overwrites b with A⁻¹·b, given A's factor. */
export function solveCholesky(factor: Float64Array, b: Float64Array): Float64Array {
  const size = b.length;
  for (let i = 0; i < size; i++) {
    b[i] = (b[i] - dot(factor.subarray(i * size, i * size + i), b)) / factor[i * size + i];
  }
  for (let i = size - 1; i >= 0; i--) {
    b[i] /= factor[i * size + i];
    for (let k = 0; k < i; k++) {
      b[k] -= factor[i * size + k] * b[i];
    }
  }
  return b;
}
