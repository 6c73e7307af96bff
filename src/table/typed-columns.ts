/** A column that is known to hold numbers, or words. */
import { Levels } from '../math/levels.js';
import {
  COST,
  fillGradually,
  indexOfGradually,
  mapGradually,
  type Pausing,
} from '../math/pauses.js';
import { parseBoolean } from './cells.js';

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

export function isMissing(column: Column, row: number): boolean {
  return column.kind === 'numeric'
    ? Number.isNaN(column.values[row])
    : column.codes[row] === MISSING_CODE;
}

/** The first row in which a column is missing, or −1. */
export function firstMissing(column: Column): Pausing<number> {
  return column.kind === 'numeric'
    ? indexOfGradually(column.values, NaN)
    : indexOfGradually(column.codes, MISSING_CODE);
}

/** Whether a column holds numbers, or nothing but TRUE and FALSE. */
export function holdsNumbers(column: Column): boolean {
  return (
    column.kind === 'numeric' || column.levels.every((level) => !Number.isNaN(parseBoolean(level)))
  );
}

/** A column as words, with each distinct number as a word of its own. */
export function* toText(column: Column): Pausing<TextColumn> {
  if (column.kind === 'text') return column;
  const { name, values } = column;
  const distinct = new Levels<number>();
  const codeAt = (row: number) =>
    Number.isNaN(values[row]) ? MISSING_CODE : distinct.codeOf(values[row]);
  const codes = yield* fillGradually(new Int32Array(values.length), codeAt, COST.lookup);
  const levels = yield* mapGradually(distinct.all, COST.lookup, String);
  return { kind: 'text', name, codes, levels };
}
