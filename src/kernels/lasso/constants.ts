/** The layout of a problem. assembly/lasso/ reads this file too, so it holds only plain numbers. */

/** The places of the arrays that have an entry for each row and class, and then their number. */
export const LABELS = 0;
export const ROW_WEIGHTS = 1;
export const BASIS = 2;
export const DUALS = 3;
/** There are two points, each its margins, slopes and curvatures. */
export const MARGINS = 4;
export const OTHER_MARGINS = MARGINS + 3;
export const STEP = OTHER_MARGINS + 3;
export const ROW_ARRAYS = STEP + 1;

/** The same for slots. The Gram matrix and its factor follow them. */
export const WEIGHTS = 0;
export const L1 = 1;
export const RIDGE = 2;
export const GRADIENT = 3;
export const CORRELATIONS = 4;
export const VALUES = 5;
export const INDICES = 6;
export const LENGTHS = 7;
export const CHANGE = 8;
export const SIGNS = 9;
export const RESIDUAL = 10;
export const DIRECTION = 11;
export const COSINES = 12;
export const SINES = 13;
export const CLASSES = 14;
export const MEMBERS = 15;
export const SLOT_ARRAYS = MEMBERS + 1;

/** What `solveModel` returns. */
export const STUCK = 0;
export const FOUND = 1;
export const PAUSED = 2;

/** The losses. */
export const SQUARES = 0;
export const LOG_ODDS = 1;
export const LOG_MEANS = 2;
export const SOFTMAX = 3;

/** Coarse entries are integers up to this size. The products of a run of them fit four 32-bit sums. */
export const COARSE_LEVELS = 4095;
export const COARSE_RUN = 512;
