/** assembly/ergm/ reads this file too, so it holds only plain numbers. */

/** The last word of the generator's counter. */
export const PURPOSE_ERGM = 67;

/** A graph's words are its number of ties, then the degrees, their Fenwick tree and the rows. */
export const DEGREES_AT = 1;
