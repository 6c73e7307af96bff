/** One column of a table, checked: as categories, or as numbers. */
import { invalidOption, listSome, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { FINITE, type EntryRule } from '../math/grid.js';
import { LargeMap } from '../math/large-map.js';
import {
  COST,
  fillGradually,
  findGradually,
  mapGradually,
  mapPausing,
  vectorOf,
  type Pausing,
} from '../math/pauses.js';
import { isEmpty, isLabel, isMissingWord, numberIn, parseBoolean } from './cells.js';
import { openTable, type Cells, type DataTable } from './forms.js';
import type { ClassLabel, ColumnInput } from './input.js';

/** A column's distinct values as they first occur, and for each row its place among them, or −1 if it is missing. */
export interface Categories {
  readonly labels: ClassLabel[];
  readonly codes: Int32Array;
}

/** The place of a column, or −1. Failing an exact match, it is the one that differs only in case. */
export function placeOfColumn({ names }: Pick<DataTable, 'names'>, name: unknown): number {
  const folded = typeof name === 'string' ? name.toLowerCase() : undefined;
  const alike = names.filter((column) => column.toLowerCase() === folded);
  const found = alike.find((column) => column === name);
  if (found === undefined && alike.length > 1) {
    const message = `The column ${show(name)} could be any of ${listSome(alike)}. Match its case.`;
    throw new InputError('invalid-option', message);
  }
  return names.indexOf(found ?? alike[0]);
}

/** That of the column that an option names. */
export function findColumn(table: Pick<DataTable, 'names'>, option: string, name: unknown): number {
  const place = placeOfColumn(table, name);
  if (place < 0) {
    throw invalidOption(option, `one of the columns ${listSome(table.names, 20)}`, name);
  }
  return place;
}

export function invalidCell(table: DataTable, row: number, column: number, message: string) {
  const place = table.lines ? `Line ${String(table.lines[row])}` : `Row ${row + 1}`;
  const name = show(table.names[column]);
  return new InputError('invalid-value', `${place}, column ${name}: ${message}`);
}

/** Numbers the values that `labelOf` makes of the cells. It gives undefined for a missing one. */
function* encode(
  rows: number,
  cells: Cells,
  labelOf: (cell: unknown, row: number) => ClassLabel | undefined,
): Pausing<Categories> {
  const places = new LargeMap<unknown, number>();
  const labels: ClassLabel[] = [];
  const placeOf = (row: number) => {
    const cell = cells(row);
    const known = places.get(cell);
    if (known !== undefined) {
      return known;
    }
    const label = labelOf(cell, row);
    const place =
      label === undefined ? -1 : (places.get(label) ?? places.add(label, labels.push(label) - 1));
    return label === cell ? place : places.add(cell, place);
  };
  return { labels, codes: yield* fillGradually(new Int32Array(rows), placeOf, COST.lookup) };
}

/** A column's cells as they are, for names and codes such as "007". */
export function labelsOf(table: DataTable, column: number): Pausing<Categories> {
  return encode(table.rows, table.cellsOf(column), (cell, row) => {
    if (isEmpty(cell) || (table.isParsedText && isMissingWord(cell))) {
      return undefined;
    }
    if (typeof cell === 'bigint') {
      return Number.isSafeInteger(Number(cell)) ? Number(cell) : String(cell);
    }
    if (!isLabel(cell)) {
      const message = `the value must be a finite number, a word or a boolean; got ${show(cell)}.`;
      throw invalidCell(table, row, column, message);
    }
    return table.isParsedText && typeof cell === 'string' ? cell.trim() : cell;
  });
}

/** The same, but a column that has only numbers, written as text or not, is read as numbers. */
export function* categoriesOf(table: DataTable, column: number): Pausing<Categories> {
  const found = yield* labelsOf(table, column);
  const { labels, codes } = found;
  const search = (test: (label: ClassLabel) => boolean) =>
    findGradually(labels.length, COST.lookup, (k) => test(labels[k]));
  if (
    table.isCategorical?.(column) ||
    (yield* search((label) => typeof label === 'string')) < 0 ||
    (yield* search((label) => !Number.isFinite(numberIn(label)) && !isMissingWord(label))) >= 0
  ) {
    return found;
  }
  const values = yield* mapGradually(labels, COST.lookup, numberIn);
  return yield* encode(
    table.rows,
    (row) => (codes[row] < 0 ? NaN : values[codes[row]]),
    (value) => (isLabel(value) ? value : undefined),
  );
}

/** A column as numbers, with true as 1 and false as 0. A missing value is NaN, if the rule allows it. */
export function numbersOf(table: DataTable, column: number, rule = FINITE): Pausing<Float64Array> {
  const cells = table.cellsOf(column);
  const valueAt = (row: number) => {
    const cell = cells(row);
    return typeof cell === 'number' && rule.accepts(cell)
      ? cell
      : convert(table, row, column, cell, rule);
  };
  return vectorOf(table.rows, valueAt, COST.lookup);
}

function convert(table: DataTable, row: number, column: number, cell: unknown, rule: EntryRule) {
  const isMissing = isEmpty(cell) || isMissingWord(cell);
  let value = numberIn(cell);
  if (Number.isNaN(value) && (typeof cell === 'string' || typeof cell === 'boolean')) {
    value = parseBoolean(String(cell));
  }
  if (rule.accepts(value) && (isMissing || !Number.isNaN(value))) {
    return value;
  }
  const message = isMissing
    ? 'the value is missing.'
    : `expected ${rule.expected}; got ${show(cell)}.`;
  throw invalidCell(table, row, column, message);
}

/** The same table with its cells in typed arrays, which can be shared with workers or hashed. */
export function* plainColumns(...given: Parameters<typeof openTable>) {
  const table = yield* openTable(...given);
  const columns = yield* mapPausing(table.names, function* (name, j): Pausing<ColumnInput> {
    const { labels, codes } = yield* categoriesOf(table, j);
    const valueAt = (row: number) => (codes[row] < 0 ? NaN : Number(labels[codes[row]]));
    return labels.every((label) => typeof label === 'number')
      ? { name, values: yield* vectorOf(table.rows, valueAt) }
      : { name, codes, levels: labels };
  });
  return { columns };
}
