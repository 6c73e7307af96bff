/** The layout of a problem. assembly/lasso/ reads this file too, so it holds only plain numbers. */

/** Rows are padded to a multiple of this, with rows of weight 0. */
export const ROW_MULTIPLE = 8;

/** The places of the arrays that have an entry for each row and class, and then their number. */
export const LABELS = 0;
export const ROW_WEIGHTS = 1;
export const NOISE = 2;
export const BASIS = 3;
export const DUALS = 4;
export const REFERENCE = 5;
export const STEP = 6;
export const EARLIER_MARGINS = 7;
export const HEAVY_ROWS = 8;
/** There are two points, each its margins, slopes and curvatures. */
export const MARGINS = 9;
export const OTHER_MARGINS = MARGINS + 3;
export const ROW_ARRAYS = OTHER_MARGINS + 3;

/** The same for the weights of the whole problem. */
export const COORDINATES = 0;
export const ALL_L1 = 1;
export const ALL_RIDGE = 2;
export const ALL_NORMS = 3;
export const UPPERS = 4;
export const GUESSES = 5;
export const SLOTS = 6;
export const LIST = 7;
export const PLACE_ARRAYS = LIST + 1;

/** The same for slots. A slot that moves takes along its entries of those before `SLOT_RECORD`. */
export const WEIGHTS = 0;
export const EARLIER_WEIGHTS = 1;
export const L1 = 2;
export const RIDGE = 3;
export const CORRELATIONS = 4;
export const SIGNS = 5;
export const ADDRESSES = 6;
export const EXTENTS = 7;
export const IDENTITIES = 8;
export const KEYS = 9;
export const GRADIENT = 10;
export const SLOT_RECORD = GRADIENT + 1;
export const CHANGE = SLOT_RECORD;
export const ORDER = SLOT_RECORD + 1;
export const MEMBERS = SLOT_RECORD + 2;
export const TWINS = SLOT_RECORD + 3;
/** Each solver of the model has its own uses for these. */
export const SPARE = TWINS + 2;
export const SLOT_ARRAYS = SPARE + 13;
/** For groups: the way that the weights are going, and the Hessian times their change so far. */
export const MOTION = SPARE;
export const BENDS = SPARE + 1;

/** Columns of this many entries or more count as long. */
export const LONG_COLUMN = 200;
/** See assembly/lasso/sweep-plan.ts. */
export const RECORD_BYTES = 96;
export const PAIR_BYTES = 40;

/** What the solvers of the model return. */
export const STUCK = 0;
export const FOUND = 1;
export const PAUSED = 2;

/** The losses. */
export const SQUARES = 0;
export const LOG_ODDS = 1;
export const LOG_MEANS = 2;
export const SOFTMAX = 3;
export const PROBITS = 4;

/** Coarse entries are integers up to this size. The products of a run of them fit four 32-bit sums. */
export const COARSE_LEVELS = 4095;
export const COARSE_RUN = 512;
