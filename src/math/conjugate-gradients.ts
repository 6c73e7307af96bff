/** Preconditioned conjugate gradients (Hestenes and Stiefel 1952) for (H + diag(damping))·x = rhs. */
import type { Pausing } from './pauses.js';
import { addScaled, dot } from './vector.js';

export interface DampedSystem {
  readonly damping: Float64Array;
  /** The inverse of the system's diagonal, or near it. A 0 holds that entry of x at 0. */
  readonly preconditioner: Float64Array;
  readonly rhs: Float64Array;
  /** Stop when the residual is this fraction of `rhs`, both in the preconditioner's norm. */
  readonly tolerance: number;
  readonly maxSteps: number;
}

export interface DampedSolution {
  readonly solution: Float64Array;
  /** As a fraction of `rhs`, in the preconditioner's norm. */
  readonly residual: number;
  readonly steps: number;
}

export function squaredNorm(vector: Float64Array, preconditioner: Float64Array): number {
  let total = 0;
  for (let i = 0; i < vector.length; i++) {
    total += vector[i] * preconditioner[i] * vector[i];
  }
  return total;
}

/**
 * Starts from zero and pauses after each step. `multiply` writes H·direction into `product`: either
 * at once, returning it, or with pauses of its own.
 */
export function* conjugateGradients(
  { damping, preconditioner, rhs, tolerance, maxSteps }: DampedSystem,
  multiply: (direction: Float64Array, product: Float64Array) => Float64Array | Pausing,
): Generator<void, DampedSolution> {
  const solution = new Float64Array(rhs.length);
  const residual = rhs.slice();
  const direction = rhs.map((value, i) => value * preconditioner[i]);
  const product = new Float64Array(rhs.length);
  const first = dot(residual, direction);
  let norm = first;
  let steps = 0;
  for (; steps < maxSteps && norm > tolerance ** 2 * first; steps++) {
    const multiplying = multiply(direction, product);
    if (!(multiplying instanceof Float64Array)) {
      yield* multiplying;
    }
    for (let i = 0; i < product.length; i++) {
      product[i] += damping[i] * direction[i];
    }
    const curvature = dot(direction, product);
    if (!(curvature > 0)) {
      break;
    }
    addScaled(solution, norm / curvature, direction);
    addScaled(residual, -norm / curvature, product);
    const next = squaredNorm(residual, preconditioner);
    for (let i = 0; i < direction.length; i++) {
      direction[i] = preconditioner[i] * residual[i] + (next / norm) * direction[i];
    }
    norm = next;
    yield;
  }
  return { solution, residual: first > 0 ? Math.sqrt(norm / first) : 0, steps };
}
