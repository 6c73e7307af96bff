/** The columns of a caller's table as features, coded as those of a file are. */
import { listSome, show } from '../core/checks.js';
import * as option from '../core/options.js';
import { FINITE_OR_MISSING } from '../math/grid.js';
import { Levels } from '../math/levels.js';
import {
  COST,
  fillGradually,
  findGradually,
  indexOfGradually,
  mapGradually,
  mapPausing,
  sumGradually,
  type Pausing,
} from '../math/pauses.js';
import { range } from '../math/vector.js';
import { isEmpty, isMissingWord, isValue, normalizeText, numberIn, parseBoolean } from './cells.js';
import { invalidCell, labelsOf, numbersOf } from './columns.js';
import type { DesignTerm } from './design.js';
import type { DataTable } from './forms.js';
import { matchLevels } from './indicators.js';
import { learnTerm, usableColumns, type Warner } from './terms.js';
import { MISSING_CODE, type Column, type TextColumn } from './typed-columns.js';

export const COLUMN_OPTIONS = {
  target: option.column({
    help: 'The column to predict. The command line takes one named y, label, class, target, response or outcome if none is given.',
  }),
  drop: option.columns({ help: 'Columns to leave out.' }),
  categorical: option.columns({ help: 'Columns that hold categories, even if those are numbers.' }),
};

/** Among words, "7.0" is the same level as 7. In a column that is declared categorical it is not. */
function* wordsOf(table: DataTable, j: number, isDeclared: boolean): Pausing<TextColumn> {
  const { labels, codes } = yield* labelsOf(table, j);
  const levels = new Levels<string>();
  const placeOf = yield* mapGradually(labels, COST.object, (label) => {
    const value = isDeclared ? NaN : numberIn(label);
    return levels.codeOf(Number.isNaN(value) ? normalizeText(String(label).trim()) : String(value));
  });
  yield* fillGradually(codes, (row) => (codes[row] < 0 ? MISSING_CODE : placeOf[codes[row]]));
  return { kind: 'text', name: table.names[j], codes, levels: levels.all };
}

/** A slip in a column of numbers, or a currency sign, must not turn it into indicators. */
function* refuseStrayWord(table: DataTable, j: number, { codes, levels }: TextColumn, row: number) {
  const votes = yield* mapGradually(levels, COST.object, (level) =>
    isValue(level) && Number.isNaN(parseBoolean(level)) ? 1 : -1,
  );
  if ((yield* sumGradually(codes.length, (i) => (codes[i] < 0 ? 0 : votes[codes[i]]))) >= 0) {
    const message = `expected a plain number; got ${show(levels[codes[row]])}. Correct it, or name the column in the categorical option.`;
    throw invalidCell(table, row, j, message);
  }
}

function* typedColumn(table: DataTable, j: number, isDeclared: boolean): Pausing<Column> {
  const cells = table.cellsOf(j);
  const hasLevels = table.isCategorical?.(j) === true;
  const firstWord = yield* findGradually(table.rows, COST.lookup, (row) => {
    const cell = cells(row);
    const isText = hasLevels || (typeof cell === 'string' && Number.isNaN(numberIn(cell)));
    return (
      isText && !isEmpty(cell) && !isMissingWord(cell) && Number.isNaN(parseBoolean(String(cell)))
    );
  });
  if (firstWord < 0 && !isDeclared) {
    const values = yield* numbersOf(table, j, FINITE_OR_MISSING);
    return { kind: 'numeric', name: table.names[j], values };
  }
  const column = yield* wordsOf(table, j, isDeclared || hasLevels);
  if (!isDeclared && !hasLevels) {
    yield* refuseStrayWord(table, j, column, firstWord);
  }
  return column;
}

export function* refuseMissing(table: DataTable, j: number, cells: Float64Array | Int32Array) {
  const row = yield* indexOfGradually(cells, cells instanceof Int32Array ? MISSING_CODE : NaN);
  if (row >= 0) {
    throw invalidCell(table, row, j, 'the value is missing.');
  }
}

/** Those of the columns at `places` that can be features, each with its term. */
export function* learnTerms(
  table: DataTable,
  places: readonly number[],
  categorical: ReadonlySet<string>,
  log: Warner,
): Pausing<{ columns: Column[]; terms: DesignTerm[] }> {
  const all = yield* mapPausing(places, (j) =>
    typedColumn(table, j, categorical.has(table.names[j])),
  );
  const placeOf = new Map(all.map((column, a) => [column, places[a]]));
  const columns = yield* usableColumns(all, categorical, log);
  const rows = range(table.rows);
  const terms = yield* mapPausing(columns, function* (column) {
    const cells = column.kind === 'text' ? column.codes : column.values;
    yield* refuseMissing(table, placeOf.get(column) ?? NaN, cells);
    return yield* learnTerm(column, rows, log);
  });
  return { columns, terms };
}

/** A column as a term that was learnt from another table needs it. */
export function* columnFor(term: DesignTerm, table: DataTable, j: number): Pausing<Column> {
  if (!('levels' in term)) {
    return { kind: 'numeric', name: term.name, values: yield* numbersOf(table, j) };
  }
  const column = yield* wordsOf(table, j, true);
  yield* refuseMissing(table, j, column.codes);
  const unseen = matchLevels(column, term).indexOf(MISSING_CODE);
  if (unseen >= 0) {
    const message = `the model has not seen the level ${show(column.levels[unseen])}; it knows ${listSome(term.levels, 12)}.`;
    throw invalidCell(table, column.codes.indexOf(unseen), j, message);
  }
  return column;
}
