/** The numbers of weights.ts. assembly/ reads this file too, so it holds only plain numbers. */

/** Ten fractions of this many bits can be added in an i32. */
export const FRACTION_BITS = 27;
/** The top bits of a fraction pick a power from a table, and a series takes the rest. */
export const POWER_COUNT = 256;
export const REST_BITS = 24;
export const REST_MASK = (1 << REST_BITS) - 1;
/** 2³² · ln 2. */
export const LN2_WORD = 0xb17217f8;
