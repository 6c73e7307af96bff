/** A table of typed columns: what every tabular format is read into. */
import { show } from '../core/checks.js';
import { COST, fillGradually, mapGradually, vectorOf, type Pausing } from '../math/pauses.js';
import { parseBoolean } from '../table/cells.js';
import { MISSING_CODE, type Column, type NumericColumn } from '../table/typed-columns.js';
import type { Report } from './report.js';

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

/** A column as numbers, with TRUE as 1 and FALSE as 0. Any other word is an error. */
export function* toNumeric(
  column: Column,
  lines: Uint32Array,
  report: Report,
): Pausing<NumericColumn> {
  if (column.kind === 'numeric') return column;
  const { name, codes, levels } = column;
  const valueOfCode = yield* mapGradually(levels, COST.lookup, parseBoolean);
  const values = yield* vectorOf(codes.length, (row) => {
    const code = codes[row];
    if (code === MISSING_CODE) return NaN;
    if (!Number.isNaN(valueOfCode[code])) return valueOfCode[code];
    const place = { line: lines[row], column: name };
    throw report.invalid(`expected a number; got ${show(levels[code])}.`, place);
  });
  return { kind: 'numeric', name, values };
}

/** `1, 2, …, count`: the places of rows that are not lines of text. */
export function rowNumbers(count: number): Pausing<Uint32Array> {
  return fillGradually(new Uint32Array(count), (row) => row + 1);
}
