/** Derivatives by central differences, for small problems that have no formula for them. */
import { mapPausing, type Pausing } from './pauses.js';

/** Near the cube root of f64's precision, which balances rounding and truncation. */
const RELATIVE_STEP = 1e-5;
const SMALLEST_SCALE = 1e-2;

export function numericalGradient(f: (x: Float64Array) => number, x: Float64Array): Float64Array {
  return x.map((value, a) => {
    const step = RELATIVE_STEP * Math.max(SMALLEST_SCALE, Math.abs(value));
    return (f(x.with(a, value + step)) - f(x.with(a, value - step))) / (2 * step);
  });
}

export interface Derivatives {
  readonly value: number;
  readonly gradient: Float64Array;
  /** Row after row. */
  readonly hessian: Float64Array;
}

/** Where `derivativesFrom` needs values: x, and for each a ≥ b a step both ways along a and b together. */
export function stencilAround(x: Float64Array, step: number): Float64Array[] {
  const points = [x];
  for (let a = 0; a < x.length; a++) {
    for (let b = 0; b <= a; b++) {
      const moved = (by: number) => x.map((value, k) => value + (k === a || k === b ? by : 0));
      points.push(moved(step), moved(-step));
    }
  }
  return points;
}

export function derivativesFrom(
  values: readonly number[],
  size: number,
  step: number,
): Derivatives {
  const at = (a: number, b: number) => 1 + a * (a + 1) + 2 * b;
  const bend = (a: number, b: number) =>
    (values[at(a, b)] + values[at(a, b) + 1] - 2 * values[0]) / step ** 2;
  return {
    value: values[0],
    gradient: new Float64Array(size).map(
      (_, a) => (values[at(a, a)] - values[at(a, a) + 1]) / (2 * step),
    ),
    hessian: new Float64Array(size * size).map((_, entry) => {
      const [row, column] = [Math.floor(entry / size), entry % size];
      const [a, b] = [Math.max(row, column), Math.min(row, column)];
      return a === b ? bend(a, a) : (bend(a, b) - bend(a, a) - bend(b, b)) / 2;
    }),
  };
}

/** One `step` serves all coordinates, so they should have the same scale. */
export function numericalDerivatives(
  f: (x: Float64Array) => number,
  x: Float64Array,
  step: number,
) {
  return derivativesFrom(stencilAround(x, step).map(f), x.length, step);
}

/** The same for a function that pauses. */
export function* differentiateGradually(
  f: (x: Float64Array) => Pausing<number>,
  x: Float64Array,
  step: number,
) {
  return derivativesFrom(yield* mapPausing(stencilAround(x, step), f), x.length, step);
}
