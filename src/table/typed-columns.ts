/** A column that is known to hold numbers, or words. */

/** The code of a missing cell in a {@link TextColumn}. */
export const MISSING_CODE = -1;

export interface NumericColumn {
  readonly kind: 'numeric';
  readonly name: string;
  /** A number for each row; NaN where it is missing. */
  readonly values: Float64Array;
}

export interface TextColumn {
  readonly kind: 'text';
  readonly name: string;
  /** For each row, the index of its word in `levels`; -1 where it is missing. */
  readonly codes: Int32Array;
  /** The distinct words, trimmed. */
  readonly levels: readonly string[];
}

export type Column = NumericColumn | TextColumn;
