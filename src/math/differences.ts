/** Derivatives by central differences, for small problems that have no formula for them. */

/** Near the cube root of f64's precision, which balances rounding and truncation. */
const RELATIVE_STEP = 1e-5;
const SMALLEST_SCALE = 1e-2;

export function numericalGradient(f: (x: Float64Array) => number, x: Float64Array): Float64Array {
  return x.map((own, a) => {
    const step = RELATIVE_STEP * Math.max(SMALLEST_SCALE, Math.abs(own));
    return (f(x.with(a, own + step)) - f(x.with(a, own - step))) / (2 * step);
  });
}
