/** assembly/ reads this file too, so it holds only plain numbers. */

/** Threefry's fifth key word is this, xor the other four. */
export const KEY_PARITY = 0x1bd11bda;

/** A pivot of Cholesky's that is this small beside its diagonal entry is rounding error. */
export const DEPENDENT = 1e-13;

/** The rows of a block of a dense Gram matrix's data: few enough to stay in the cache. */
export const GRAM_BLOCK = 256;
