/** Runs a first-order method in f32 while that helps, and then in f64 until a residual is small. */
import type { Iterate, Iterates } from './composite.js';
import { StallWatch } from './stall.js';

/** A residual of f32 sums means little below this. */
const F32_RESIDUAL = 1e-4;
const F32_PATIENCE = 5;
const F64_PATIENCE = 30;

export interface Descent {
  /** The method from `start`, on the batched kernel or on the `isExact` one. */
  run(start: Float64Array, isExact: boolean): Iterates;
  residual(iterate: Iterate): number;
  readonly tolerance: number;
  readonly maxIterations: number;
  /** Whether to stay on the batched kernel, as for a fit that only leads to another. */
  readonly isRough?: boolean;
  /** Whether the objective has no batched kernel, and is in f64 from the start. */
  readonly isAlwaysExact?: boolean;
}

export async function descend(start: Float64Array, descent: Descent) {
  const { tolerance, maxIterations, isRough = false, isAlwaysExact = false } = descent;
  let last = { x: start, value: NaN, residual: NaN };
  let iterations = 0;
  for (const isExact of isAlwaysExact || isRough ? [isAlwaysExact] : [false, true]) {
    const watch = new StallWatch(isExact ? F64_PATIENCE : F32_PATIENCE);
    const enough = isExact || isRough ? tolerance : Math.max(tolerance, F32_RESIDUAL);
    for await (const iterate of descent.run(last.x, isExact)) {
      last = { x: iterate.x, value: iterate.value, residual: descent.residual(iterate) };
      if (last.residual <= enough || iterations === maxIterations || watch.hasStalled(last)) {
        break;
      }
      iterations++;
    }
  }
  return { ...last, iterations };
}
