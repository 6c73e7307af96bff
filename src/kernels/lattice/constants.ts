/** assembly/lattice/ reads this file too, so it holds only plain numbers. */

/** The heat baths. */
export const RULE_TWO_STATE = 0;
export const RULE_SQUARE = 1;
export const RULE_COPY = 2;
export const RULE_WEIGHTED = 3;

/** The last word of a counter is a purpose, with a round above it. Bonds take a purpose a direction. */
export const PURPOSE_START = 0;
export const PURPOSE_THRESHOLD = 1;
export const PURPOSE_LABEL = 2;
export const PURPOSE_SITE = 3;
export const PURPOSE_CLUSTER = 4;
export const PURPOSE_VETO = 5;
export const PURPOSE_BOND = 8;
export const ROUND_SHIFT = 8;

/** A round reveals four bits of a number that is compared with a threshold. */
export const COMPARISON_ROUNDS = 8;
/** The most that a rule has, which is for two labels and eight neighbours, and the square rule's. */
export const MAX_THRESHOLDS = 17;
export const SQUARE_THRESHOLDS = 7;

/** Flags for the axes that are periodic. */
export const LAYERS_WRAP = 1;
export const ROWS_WRAP = 2;
export const COLUMNS_WRAP = 4;

/** Where things are in one chain's table. */
export const RULE_AT = 0;
export const BOND_AT = 1;
export const COUPLING_AT = 2;
export const THRESHOLDS_AT = 4;
export const COPY_WEIGHTS_AT = THRESHOLDS_AT + MAX_THRESHOLDS;
export const LABEL_COSTS_AT = COPY_WEIGHTS_AT + 9 * 9;
