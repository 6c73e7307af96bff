/**
 * The probit loss, whose twin is src/regression/families/probit.ts. All comes from the normal hazard
 * φ(x)/(1 − Φ(x)) at the size x of the margin. That is x plus an *excess* of about 1/x, which is
 * approximated by itself, so that nothing cancels in either tail.
 */
import { addProduct, pairAt, setPair, sumOf } from '../doubles';
import { exp, log } from '../elementary';
import { labels, nextCurvatures, nextMargins, nextSlopes, rows, rowWeights } from './state';

const LOG_ROOT_TWO_PI = 0.9189385332046728;
/** Beyond these, the density would underflow and the polynomials overflow. */
const LARGEST_IN_DENSITY = 37;
const LARGEST_MARGIN = 1e20;

/**
 * The excess is a ratio of polynomials with leading coefficients of 1, fitted by least squares to a relative
 * error of 2·10⁻¹⁶ for all x from 0 up. These are the other coefficients, from the highest power down.
 */
const NUMERATOR = memory.data<f64>([
  30.831239603274227, 477.20070780378927, 4797.407819857522, 34379.32647260787, 182682.23810222532,
  728101.3294131365, 2153379.5773524847, 4547556.921028532, 6257476.745206746, 4346556.446872406,
]);
const DENOMINATOR = memory.data<f64>([
  30.831239603274298, 479.20070780374175, 4859.070299075234, 35327.727886898196, 192092.06639698823,
  794038.7738129379, 2491254.6592676477, 5817108.653784196, 9656932.235945415, 10323582.52277207,
  5447600.643505015,
]);
const DEGREE = 10;

function excessAt(x: v128): v128 {
  let above = f64x2.splat(1);
  let below = f64x2.add(x, v128.load64_splat(DENOMINATOR));
  for (let offset: usize = 0; offset < 8 * DEGREE; offset += 16) {
    above = addProduct(v128.load64_splat(NUMERATOR + offset), above, x);
    below = addProduct(v128.load64_splat(DENOMINATOR + offset, 8), below, x);
    above = addProduct(v128.load64_splat(NUMERATOR + offset, 8), above, x);
    below = addProduct(v128.load64_splat(DENOMINATOR + offset, 16), below, x);
  }
  return f64x2.div(above, below);
}

function sizeAt(i: i32): v128 {
  return f64x2.pmin(f64x2.abs(pairAt(nextMargins, i)), f64x2.splat(LARGEST_MARGIN));
}

/** −log φ(x). */
function surpriseAt(x: v128): v128 {
  return addProduct(f64x2.splat(LOG_ROOT_TWO_PI), f64x2.mul(x, f64x2.splat(0.5)), x);
}

/** In three short loops, so that the processor can overlap the turns of each. */
export function probitLoss(): f64 {
  const ones = f64x2.splat(1);
  const excesses = nextSlopes;
  const densities = nextCurvatures;
  for (let i = 0; i < rows; i += 2) {
    setPair(excesses, i, inline.always(excessAt(sizeAt(i))));
  }
  for (let i = 0; i < rows; i += 2) {
    const surprise = surpriseAt(f64x2.pmin(sizeAt(i), f64x2.splat(LARGEST_IN_DENSITY)));
    setPair(densities, i, inline.always(exp(f64x2.neg(surprise))));
  }
  let total = f64x2.splat(0);
  for (let i = 0; i < rows; i += 2) {
    const size = sizeAt(i);
    const weight = pairAt(rowWeights, i);
    const sign = f64x2.sub(f64x2.add(pairAt(labels, i), pairAt(labels, i)), ones);
    const isWrong = f64x2.lt(f64x2.mul(sign, pairAt(nextMargins, i)), f64x2.splat(0));
    const hazard = f64x2.add(size, pairAt(excesses, i));
    const tail = f64x2.div(pairAt(densities, i), hazard);
    const bulk = f64x2.sub(ones, tail);
    const logarithm = inline.always(log(v128.bitselect(hazard, bulk, isWrong)));
    // What rounding took from the bulk is put back, so that a tiny loss keeps its digits.
    const ifRight = f64x2.sub(f64x2.sub(tail, f64x2.sub(ones, bulk)), logarithm);
    const ifWrong = f64x2.add(surpriseAt(size), logarithm);
    const fall = v128.bitselect(hazard, f64x2.div(pairAt(densities, i), bulk), isWrong);
    const steepness = v128.bitselect(pairAt(excesses, i), f64x2.add(fall, size), isWrong);
    total = addProduct(total, weight, v128.bitselect(ifWrong, ifRight, isWrong));
    setPair(nextSlopes, i, f64x2.mul(f64x2.mul(weight, fall), f64x2.neg(sign)));
    setPair(nextCurvatures, i, f64x2.mul(f64x2.mul(weight, fall), steepness));
  }
  return sumOf(total);
}
