/**
 * What WGSL promises of f32, in its section "Floating Point Accuracy", as the terms of a bound.
 *
 * A sum or a product may be rounded either way, and any input or result below 2⁻¹²⁶ may be flushed
 * to zero. So one rounding of x, or its conversion from f64, is off by at most UNIT · (|x| + FLOOR).
 * Operations may be reassociated, so a term of a sum that one invocation makes may pass through all
 * of its additions: only a dispatch fixes an order. Fusing is allowed only where it loses nothing.
 */

export const UNIT = 2 ** -23;

/** The size at which a rounding equals a flush to zero. */
export const FLOOR = 2 ** -126 / UNIT;

/** For each kind of sum on a device, the most additions that one of its terms can pass through. */
export interface Depths {
  /** Along a row of X, and along a column. */
  readonly row: number;
  readonly column: number;
  /** Of the rows' losses. */
  readonly loss: number;
  /** Of the squared residuals of conjugate gradients. */
  readonly residual: number;
}

/**
 * The roundings of a term x·v besides its additions: two conversions and the product. A fourth is
 * for the f64 sum that it is compared with, whose 2²⁶ additions at most come to less than one.
 */
export const TERM_ROUNDINGS = 4;

/** The relative error after so many roundings: (1 + UNIT)ⁿ − 1, or a little more. */
export function errorAfter(roundings: number): number {
  return Math.expm1(roundings * UNIT);
}

/** The size that a number's roundings are relative to. A zero stays exact. */
export function sizeOf(value: number): number {
  return value === 0 ? 0 : Math.abs(value) + FLOOR;
}
