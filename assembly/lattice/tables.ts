/** The numbers of src/kernels/lattice/tables.ts. */
export const RULE_AT = 0;
export const BOND_AT = 1;
export const THRESHOLDS_AT = 4;
export const COPY_WEIGHTS_AT = 21;

export const RULE_TWO_STATE = 0;
export const RULE_SQUARE = 1;

export const PURPOSE_THRESHOLD = 1;
export const PURPOSE_LABEL = 2;
export const PURPOSE_SITE = 3;
export const PURPOSE_CLUSTER = 4;
export const PURPOSE_BOND = 8;
