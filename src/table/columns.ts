/** Reads a table of categories, in any form that users hold it, as named columns. */
import { fieldsOf, invalidOption, isList, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { invalidEntry, wrongShape } from '../math/grid.js';
import { LargeMap } from '../math/large-map.js';
import { measureMatrix, readMatrixGradually, type SparseInput } from '../math/matrix-input.js';
import { transposeGradually } from '../math/matrix.js';
import {
  COST,
  inRanges,
  mapGradually,
  mapPausing,
  vectorOf,
  type Pausing,
} from '../math/pauses.js';
import { addRow } from '../math/products.js';
import { isLabel, type ClassLabel } from '../regression/classes.js';
import { readNames } from '../regression/model.js';

/** A category. NaN, null, undefined and an empty word are missing. */
export type Cell = ClassLabel | null | undefined;

export type ColumnInput =
  | { readonly name: string; readonly values: ArrayLike<Cell> }
  | {
      readonly name: string;
      readonly codes: ArrayLike<number>;
      readonly levels: readonly ClassLabel[];
    };

/** A list of rows, a matrix, the result of `readTable`, or the result of `sampleGraph`. */
export type TableInput =
  | readonly ArrayLike<Cell>[]
  | { readonly shape: readonly number[]; readonly data: ArrayLike<number> }
  | SparseInput
  | { readonly columns: readonly ColumnInput[] };

export interface Columns {
  readonly rows: number;
  readonly names: string[];
  /** The cells of one column, still to be checked. */
  cellsOf(column: number): (row: number) => unknown;
}

function decoded(codes: (row: number) => unknown, levels: unknown) {
  return isList(levels) ? (row: number) => levels[Number(codes(row))] : codes;
}

function fromColumns(given: ArrayLike<unknown>): Columns {
  const columns = Array.from(given, (column, j) => {
    const { name, values, codes, levels } = fieldsOf(column);
    const cells = values ?? codes;
    if (!isList(cells)) {
      throw invalidOption(`columns[${j}]`, '{ name, values } or { name, codes, levels }', column);
    }
    return { name, length: cells.length, read: decoded((row) => cells[row], levels) };
  });
  const rows = columns.at(0)?.length ?? 0;
  if (rows === 0 || columns.some(({ length }) => length !== rows)) {
    throw wrongShape(
      'The columns',
      'one length, above 0',
      show(columns.map(({ length }) => length)),
    );
  }
  const names = readNames(
    'The names of the columns',
    columns.map(({ name }) => name),
    columns.length,
  );
  return { rows, names: names ?? [], cellsOf: (j) => columns[j].read };
}

function* cellsOfMatrix(input: unknown, rows: number, width: number): Pausing<Columns['cellsOf']> {
  if (isList(input)) {
    const lists = yield* mapGradually(input, COST.call, (row, i) => {
      if (!isList(row) || row.length !== width) {
        throw wrongShape(`data[${i}]`, `${width} entries, like the first row`, show(row));
      }
      return row;
    });
    return (j) => (i) => lists[i][j];
  }
  const { data, indptr, levels } = fieldsOf(input);
  if (indptr === undefined) {
    if (!isList(data) || data.length !== rows * width) {
      throw wrongShape('data.data', `${rows * width} entries`, show(data));
    }
    return (j) => decoded((i) => data[i * width + j], isList(levels) ? levels[j] : undefined);
  }
  const byColumn = yield* transposeGradually(yield* readMatrixGradually('data', input));
  return (j) => {
    const values = new Float64Array(rows);
    addRow(byColumn, j, 1, values);
    return (i) => values[i];
  };
}

export function* readColumnsOf(input: unknown, nodeNames: unknown): Pausing<Columns> {
  const { columns, nodes } = isList(input) ? fieldsOf({}) : fieldsOf(input);
  if (isList(columns)) {
    const table = fromColumns(columns);
    return { ...table, names: readNames('nodeNames', nodeNames, columns.length) ?? table.names };
  }
  const { rows, columns: width } = measureMatrix('data', input);
  const names =
    readNames('nodeNames', nodeNames ?? nodes, width) ??
    Array.from({ length: width }, (_, j) => String(j + 1));
  return { rows, names, cellsOf: yield* cellsOfMatrix(input, rows, width) };
}

/** A column's distinct cells, and for each row its place among them, or −1 if it is missing. */
export function* distinctCells(columns: Columns, column: number) {
  const { rows, names } = columns;
  const read = columns.cellsOf(column);
  const places = new LargeMap<unknown, number>();
  const labels: ClassLabel[] = [];
  const codes = new Int32Array(rows);
  yield* inRanges(rows, COST.lookup, (start, end) => {
    for (let i = start; i < end; i++) {
      const cell = read(i);
      let place = places.get(cell);
      if (place === undefined) {
        const isMissing =
          cell === null ||
          cell === undefined ||
          Number.isNaN(cell) ||
          (typeof cell === 'string' && cell.trim() === '');
        if (!isMissing && !isLabel(cell)) {
          const { message } = invalidEntry(
            'data',
            [rows],
            i,
            'a finite number, a word or a boolean',
            cell,
          );
          throw new InputError('invalid-value', `In column ${show(names[column])}, ${message}`);
        }
        place = isLabel(cell) ? labels.push(cell) - 1 : -1;
        places.add(cell, place);
      }
      codes[i] = place;
    }
  });
  return { labels, codes };
}

/** The same table with its cells in typed arrays, which can be shared with workers. */
export function* plainColumns(input: unknown, nodeNames: unknown): Pausing<TableInput> {
  const table = yield* readColumnsOf(input, nodeNames);
  const columns = yield* mapPausing(table.names, function* (name, j) {
    const { labels, codes } = yield* distinctCells(table, j);
    const values = (i: number) => (codes[i] < 0 ? NaN : Number(labels[codes[i]]));
    return labels.every((label) => typeof label === 'number')
      ? { name, values: yield* vectorOf(table.rows, values) }
      : { name, codes, levels: labels };
  });
  return { columns };
}
