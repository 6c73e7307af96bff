/** Finds which form a caller's table has, and gives one view of them all. */
import { fieldsOf, invalidOption, isList, show, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { wrongShape } from '../math/grid.js';
import { measureMatrix, readMatrixGradually } from '../math/matrix-input.js';
import { transposeGradually } from '../math/matrix.js';
import { COST, mapGradually, type Pausing } from '../math/pauses.js';
import { addRow } from '../math/products.js';
import type { ArqueroTable, ArrowTable } from './input.js';
import { arePositionNames, positionNames, readNamesGradually } from './names.js';

/** Gives a column's cell in a row, still to be checked. */
export type Cells = (row: number) => unknown;

export interface DataTable {
  readonly rows: number;
  /** "1", "2", … if the table has none. */
  readonly names: string[];
  readonly hasNames: boolean;
  /** For a table from a file, each row's line. */
  readonly lines?: ArrayLike<unknown>;
  /** Whether it may be a CSV parser's work, so that "NA" is a missing word as well as a missing number. */
  readonly isParsedText?: boolean;
  cellsOf(column: number): Cells;
  /** Whether a column came with levels. */
  isCategorical?(column: number): boolean;
}

type Found = Omit<DataTable, 'names' | 'hasNames'> & {
  readonly width: number;
  readonly names?: unknown;
};

const FORMS =
  'a table: a list of rows or of row objects, { shape, data }, an object of columns, an Arrow or Arquero table, or the result of readTable';

function decoded(codes: Cells, levels: unknown): Cells {
  return isList(levels) ? (row) => levels[Number(codes(row))] : codes;
}

function fromColumns(name: string, given: readonly Fields[], lines?: unknown): Found {
  const lists = given.map((column, j) => {
    const cells = column.values ?? column.codes;
    if (!isList(cells)) {
      const label = typeof column.name === 'string' ? show(column.name) : j + 1;
      throw invalidOption(`Column ${label} of ${name}`, 'a list of values', cells);
    }
    return cells;
  });
  const rows = lists.at(0)?.length ?? 0;
  const uneven = lists.findIndex(({ length }) => length !== rows);
  if (uneven >= 0) {
    const got = `${rows} in ${show(given[0].name)} and ${lists[uneven].length} in ${show(given[uneven].name)}`;
    throw wrongShape(`The columns of ${name}`, 'one length', got);
  }
  return {
    rows,
    width: given.length,
    names: given.map((column) => column.name),
    lines: isList(lines) ? lines : undefined,
    cellsOf: (j) => decoded((row) => lists[j][row], given[j].levels),
    isCategorical: (j) => isList(given[j].levels),
  };
}

function* fromRowLists(name: string, input: ArrayLike<unknown>): Pausing<Found> {
  const { rows, columns: width } = measureMatrix(name, input);
  const lists = yield* mapGradually(input, COST.call, (row, i) => {
    if (!isList(row) || row.length !== width) {
      throw wrongShape(`${name}[${i}]`, `${width} entries, like the first row`, show(row));
    }
    return row;
  });
  return { rows, width, cellsOf: (j) => (i) => lists[i][j] };
}

function isRecord(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !isList(value);
}

/** A row may lack some keys. d3 lists the file's columns in their order, which keys such as "2020" lose. */
function* fromRowObjects(name: string, input: ArrayLike<unknown>): Pausing<Found> {
  const keys = new Set<string>();
  const cost = COST.lookup * (1 + Object.keys(fieldsOf(input[0])).length);
  const records = yield* mapGradually(input, cost, (row, i) => {
    if (!isRecord(row)) {
      throw invalidOption(`${name}[${i}]`, 'an object, like the first row', row);
    }
    Object.keys(row).forEach((key) => keys.add(key));
    return row;
  });
  const header =
    'columns' in input && isList(input.columns) ? Array.from(input.columns, String) : [];
  const names = [...new Set([...header.filter((key) => keys.has(key)), ...keys])];
  return {
    rows: records.length,
    width: names.length,
    names,
    isParsedText: true,
    cellsOf: (j) => (i) => records[i][names[j]],
  };
}

function* fromMatrix(name: string, input: Fields): Pausing<Found> {
  const { rows, columns: width } = measureMatrix(name, input);
  const { data, indptr, levels, nodes: names } = input;
  if (indptr === undefined) {
    if (!isList(data) || data.length !== rows * width) {
      throw wrongShape(`${name}.data`, `${rows * width} entries`, show(data));
    }
    const levelsOf = (j: number) => (isList(levels) ? levels[j] : undefined);
    return {
      rows,
      width,
      names,
      cellsOf: (j) => decoded((i) => data[i * width + j], levelsOf(j)),
      isCategorical: (j) => isList(levelsOf(j)),
    };
  }
  const byColumn = yield* transposeGradually(yield* readMatrixGradually(name, input));
  const cellsOf = (j: number): Cells => {
    const values = new Float64Array(rows);
    addRow(byColumn, j, 1, values);
    return (i) => values[i];
  };
  return { rows, width, names, cellsOf };
}

function isArrow(input: Fields): input is Fields & ArrowTable {
  return typeof input.getChildAt === 'function' && isList(fieldsOf(input.schema).fields);
}

function fromArrow(table: ArrowTable): Found {
  const names = table.schema.fields.map(({ name }) => name);
  const cellsOf = (j: number): Cells => {
    const vector = table.getChildAt(j);
    return (i) => vector?.get(i);
  };
  return { rows: table.numRows, width: names.length, names, cellsOf };
}

function isArquero(input: Fields): input is Fields & ArqueroTable {
  return typeof input.columnNames === 'function' && typeof input.array === 'function';
}

/** `array` applies the table's filter and order. */
function* fromArquero(name: string, table: ArqueroTable): Pausing<Found> {
  const read = (column: string) => ({ name: column, values: table.array(column) });
  const columns = yield* mapGradually(table.columnNames(), Infinity, read);
  return { ...fromColumns(name, columns), isParsedText: true };
}

/** Whether it is a list of lists, or a dense or sparse matrix: what math/matrix-input.ts reads. */
export function isMatrixInput(input: unknown): boolean {
  if (!isRecord(input)) {
    return isList(input) && (input.length === 0 || isList(input[0]));
  }
  const { shape, data } = input;
  // A table may have columns of these names. They are of one length, which the sides do not multiply to.
  const areColumns =
    isList(shape) &&
    isList(data) &&
    !('indptr' in input) &&
    shape.length === data.length &&
    Array.from(shape, Number).reduce((a, b) => a * b, 1) !== data.length;
  return 'shape' in input && 'data' in input && !areColumns;
}

function* findForm(name: string, input: unknown): Pausing<Found> {
  if (isList(input)) {
    if (isMatrixInput(input) || isRecord(input[0])) {
      return yield* (isRecord(input[0]) ? fromRowObjects : fromRowLists)(name, input);
    }
    const message = `${name} is one list of ${input.length} values, and must be a table. For one column, give a list of rows, as in [[1], [2], [3]].`;
    throw new InputError('invalid-option', message);
  }
  if (!isRecord(input) || Object.keys(input).length === 0) {
    const isPending = input instanceof Promise;
    throw invalidOption(name, isPending ? 'a table, not a promise of one' : FORMS, input);
  }
  if (isArrow(input)) {
    return fromArrow(input);
  }
  if (isArquero(input)) {
    return yield* fromArquero(name, input);
  }
  if (isMatrixInput(input)) {
    return yield* fromMatrix(name, input);
  }
  const { columns, lines, hasHeader } = input;
  if (isList(columns) && isRecord(columns[0])) {
    const given = Array.from(columns, fieldsOf);
    const found = fromColumns(name, given, lines);
    const isUnnamed = hasHeader === false && arePositionNames(given.map((column) => column.name));
    return isUnnamed ? { ...found, names: undefined } : found;
  }
  const named = Object.entries(input).map(([key, values]) => ({ name: key, values }));
  return fromColumns(name, named);
}

/**
 * A view of a table in any form, which reads no cell until it is asked to. `name` is the argument's, for
 * messages. `renaming` is an option that may give the columns other names.
 */
export function* openTable(
  name: string,
  input: unknown,
  renaming?: { readonly option: string; readonly names: unknown },
): Pausing<DataTable> {
  const { width, names: held, ...table } = yield* findForm(name, input);
  if (table.rows === 0 || width === 0) {
    throw wrongShape(name, 'at least one row and one column', `${table.rows} × ${width}`);
  }
  const names =
    (renaming && (yield* readNamesGradually(renaming.option, renaming.names, width))) ??
    (yield* readNamesGradually('The names of the columns', held, width));
  return { ...table, names: names ?? positionNames(width), hasNames: names !== null };
}
