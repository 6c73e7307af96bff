/** Typed columns: what every tabular format is read into. */
import { show } from '../core/checks.js';
import { parseBoolean } from './csv/cells.js';
import type { Report } from './report.js';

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

/** A file's columns as they are, before any is made a feature or a target. */
export interface Table {
  /** In the file's order. Without a header they are named `1`, `2`, … */
  readonly columns: readonly Column[];
  /** For each row, its line in the file, counted from 1; in a matrix format, its row number. */
  readonly lines: Uint32Array;
  /** Whether the names come from the file. */
  readonly hasHeader: boolean;
  readonly warnings: string[];
}

export type TableData = Omit<Table, 'warnings'>;

/**
 * What a column is wanted as. `text` keeps numbers as words, and `any` lets the cells decide.
 * `number` is read like `any`, but its errors do not suggest making it categorical.
 */
export type Role = 'skip' | 'any' | 'number' | 'text';

/** Gives each column its role once the names are known, so that a wrong name fails at once. */
export type Selector = (names: readonly string[]) => readonly Role[];

export function isMissing(column: Column, row: number): boolean {
  return column.kind === 'numeric'
    ? Number.isNaN(column.values[row])
    : column.codes[row] === MISSING_CODE;
}

/** Whether a column holds numbers, or nothing but TRUE and FALSE. */
export function holdsNumbers(column: Column): boolean {
  return (
    column.kind === 'numeric' || column.levels.every((level) => !Number.isNaN(parseBoolean(level)))
  );
}

/** A column as numbers, with TRUE as 1 and FALSE as 0. Any other word is an error. */
export function asNumeric(column: Column, lines: Uint32Array, report: Report): NumericColumn {
  if (column.kind === 'numeric') return column;
  const { name, codes, levels } = column;
  const valueOfCode = levels.map(parseBoolean);
  const values = new Float64Array(codes.length).map((_, row) => {
    const code = codes[row];
    if (code === MISSING_CODE) return NaN;
    if (!Number.isNaN(valueOfCode[code])) return valueOfCode[code];
    const place = { line: lines[row], column: name };
    throw report.invalid(`expected a number; got ${show(levels[code])}.`, place);
  });
  return { kind: 'numeric', name, values };
}

/** A column as words, with each distinct number as a word of its own. */
export function asText(column: Column): TextColumn {
  if (column.kind === 'text') return column;
  const codeOfValue = new Map<number, number>();
  const codes = Int32Array.from(column.values, (value) => {
    if (Number.isNaN(value)) return MISSING_CODE;
    return codeOfValue.get(value) ?? codeOfValue.set(value, codeOfValue.size).size - 1;
  });
  return { kind: 'text', name: column.name, codes, levels: Array.from(codeOfValue.keys(), String) };
}

/** `1, 2, …, count`: the places of rows that are not lines of text. */
export function rowNumbers(count: number): Uint32Array {
  return new Uint32Array(count).map((_, row) => row + 1);
}
