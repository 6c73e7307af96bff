/** exp and log of two numbers at once, to a few units in the last place. */
import { addProduct } from './doubles';

/** ln 2 in two parts, of which the first times any exponent is exact. */
const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
/** Adding this leaves a number rounded to an integer in the low bits. */
export const SHIFTER = 6755399441055744.0;

function linear(x: v128, constant: f64, slope: f64): v128 {
  return addProduct(f64x2.splat(constant), x, f64x2.splat(slope));
}

/** For x from −708 to 708. It is 2ᵏ·exp(r) with |r| ≤ ln 2 / 2, and a Taylor series in Estrin's order. */
export function exp(x: v128): v128 {
  const shifted = linear(x, SHIFTER, Math.LOG2E);
  const k = f64x2.sub(shifted, f64x2.splat(SHIFTER));
  const r = addProduct(addProduct(x, k, f64x2.splat(-LN2_HIGH)), k, f64x2.splat(-LN2_LOW));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  const low = addProduct(linear(r, 1.0 / 2, 1.0 / 6), r2, linear(r, 1.0 / 24, 1.0 / 120));
  const middle = addProduct(
    linear(r, 1.0 / 720, 1.0 / 5040),
    r2,
    linear(r, 1.0 / 40320, 1.0 / 362880),
  );
  const high = addProduct(
    linear(r, 1.0 / 3628800, 1.0 / 39916800),
    r2,
    f64x2.splat(1.0 / 479001600),
  );
  const series = f64x2.add(
    f64x2.splat(1),
    addProduct(r, r2, addProduct(low, r4, addProduct(middle, r4, high))),
  );
  return i64x2.add(series, i64x2.shl(shifted, 52));
}

/** log((1 + s)/(1 − s)) for |s| ≤ 0.172. */
function logRatio(s: v128): v128 {
  const z = f64x2.mul(s, s);
  const z2 = f64x2.mul(z, z);
  const z4 = f64x2.mul(z2, z2);
  const low = addProduct(linear(z, 2, 2.0 / 3), z2, linear(z, 2.0 / 5, 2.0 / 7));
  const middle = addProduct(linear(z, 2.0 / 9, 2.0 / 11), z2, linear(z, 2.0 / 13, 2.0 / 15));
  return f64x2.mul(s, addProduct(low, z4, addProduct(middle, z4, linear(z, 2.0 / 17, 2.0 / 19))));
}

/** For normal numbers above 0. At 0 it is finite. */
export function log(x: v128): v128 {
  const ones = f64x2.splat(1);
  const exponent = i64x2.shr_u(i64x2.add(i64x2.sub(x, f64x2.splat(Math.SQRT1_2)), ones), 52);
  const mantissa = i64x2.add(i64x2.sub(x, i64x2.shl(exponent, 52)), ones);
  const k = f64x2.sub(v128.or(exponent, f64x2.splat(SHIFTER)), f64x2.splat(SHIFTER + 1023));
  const s = f64x2.div(f64x2.sub(mantissa, ones), f64x2.add(mantissa, ones));
  return addProduct(logRatio(s), k, f64x2.splat(Math.LN2));
}
