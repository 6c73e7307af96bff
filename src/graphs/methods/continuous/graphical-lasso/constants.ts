/** What the graphical lasso and its twin in assembly/glasso/ must agree on. It holds only plain numbers. */

/** Sweeps over the non-zeros of a node's lasso before their system is solved outright. */
export const PATIENCE = 30;
export const MAX_LASSO_ROUNDS = 200;
/** Those sweeps end once no change is above this share of the lasso's tolerance. */
export const SETTLED = 0.25;

/** An inexact column may take W out of the cone, so the lassos' tolerance starts at this share of the smallest price. */
export const PRICE_SHARE = 1e-3;
/** From then on it is at least this many times smaller than the last change of W. */
export const CHANGE_RATIO = 30;
/** Changes of W below this are rounding. */
export const FINEST = 1e-15;

/** The room in which the twin works: so many squares and vectors, with sides this much longer than the problem's. */
export const SQUARES = 6;
export const VECTORS = 14;
export const PADDING = 4;
