/**
 * The nodes of a method that works from covariances. `readNodes` sorts out each column's distinct values,
 * which takes far longer than a small fit, so a table of ordinary numbers is copied as it is.
 */
import type { Session } from '../../engine/session.js';
import { COST, findGradually, mapGradually, type Pausing } from '../../math/pauses.js';
import type { Cells, DataTable } from '../../table/forms.js';
import { MAX_SIZE, type ColumnOptions, type DataNode } from './column-reader.js';
import { BY_COVARIANCES, readNodes, type NodeTable } from './nodes.js';
import { handleMissing, openRows } from './rows.js';
import type { DataSource } from './source.js';

/** Tables often lie row by row, so all columns are read for so many rows before the next. */
const BLOCK = 128;

/** Copies some rows, and returns how many are missing; or NaN, if any other is not a number of a safe size. */
function copyRows(cells: Cells, values: Float64Array, start: number, end: number): number {
  let missing = 0;
  for (let i = start; i < end; i++) {
    const cell = cells(i);
    if (typeof cell === 'number' && Math.abs(cell) <= MAX_SIZE) {
      values[i] = cell;
    } else if (cell === null || cell === undefined || Number.isNaN(cell)) {
      values[i] = NaN;
      missing++;
    } else {
      return NaN;
    }
  }
  return missing;
}

/** The columns at some places, or undefined unless `copyRows` takes them all. */
function* copyColumns(table: DataTable, places: readonly number[]) {
  const { rows, names } = table;
  const columns = yield* mapGradually(places, rows, (j) => ({
    name: names[j],
    cells: table.cellsOf(j),
    values: new Float64Array(rows),
    missing: 0,
  }));
  const fails = (block: number) =>
    columns.some((column) => {
      const end = Math.min(rows, BLOCK * (block + 1));
      column.missing += copyRows(column.cells, column.values, BLOCK * block, end);
      return Number.isNaN(column.missing);
    });
  const cost = COST.call * BLOCK * places.length;
  return (yield* findGradually(Math.ceil(rows / BLOCK), cost, fails)) < 0 ? columns : undefined;
}

function nextGap(values: Float64Array, row: number): number {
  for (let i = row; i < values.length; i++) {
    if (Number.isNaN(values[i])) {
      return i;
    }
  }
  return -1;
}

/** Makes the rows that do not count missing, and takes logarithms if asked. Returns whether they all exist. */
function finishColumn(values: Float64Array, counts: Float64Array, isLog: boolean): boolean {
  for (let i = 0; i < values.length; i++) {
    if (counts[i] === 0) {
      values[i] = NaN;
    } else if (isLog) {
      if (values[i] <= 0) {
        return false;
      }
      values[i] = Math.log(values[i]);
    }
  }
  return true;
}

/** Whether two values lie clearly above two others. `hardlyVaries` asks less, of rows that count once or more. */
function clearlyVaries(values: Float64Array): boolean {
  // The two least values so far, and the two greatest.
  let [least, low, high, greatest] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isNaN(value)) {
      low = Math.min(low, Math.max(least, value));
      least = Math.min(least, value);
      high = Math.max(high, Math.min(greatest, value));
      greatest = Math.max(greatest, value);
      if (high - low >= 1 / MAX_SIZE) {
        return true;
      }
    }
  }
  return false;
}

/** Undefined, with nothing logged, if any column is out of the ordinary. */
function* readOrdinary(
  session: Session,
  source: DataSource,
  isLog: boolean,
): Pausing<NodeTable | undefined> {
  const { table, places, given, policy } = yield* openRows(session, source, BY_COVARIANCES);
  const hasLightRows = source.counts !== undefined && given.some((count) => count > 0 && count < 1);
  const columns = hasLightRows || places.length < 2 ? undefined : yield* copyColumns(table, places);
  if (!columns || columns.some(({ missing }) => missing === table.rows)) {
    return undefined;
  }
  const gaps = columns
    .filter(({ missing }) => missing > 0)
    .map(({ name, values }) => ({ name, nextGap: (row: number) => nextGap(values, row) }));
  const { counts, warning } = yield* handleMissing(gaps, given, policy, BY_COVARIANCES);
  const isFinished = !isLog && !counts.includes(0);
  const isOdd = (j: number) => {
    const { values } = columns[j];
    return !((isFinished || finishColumn(values, counts, isLog)) && clearlyVaries(values));
  };
  if ((yield* findGradually(columns.length, COST.call * table.rows, isOdd)) >= 0) {
    return undefined;
  }
  const nodes = columns.map(({ name, values }): DataNode => ({
    name,
    law: { type: 'gaussian' },
    columns: [values],
    isConstant: false,
  }));
  if (warning) {
    session.log.warn(warning);
  }
  return { counts, all: nodes, nodes, covariates: [], labelColumn: undefined };
}

/** It gives what `readNodes` does under `BY_COVARIANCES`. */
export function* readMeasurements(
  session: Session,
  source: DataSource,
  { transform }: Pick<ColumnOptions, 'transform'>,
): Pausing<NodeTable> {
  const mayBeOrdinary = transform !== 'rank' && !source.labelColumn;
  const table = mayBeOrdinary
    ? yield* readOrdinary(session, source, transform === 'log')
    : undefined;
  return table ?? (yield* readNodes(session, source, { transform }, BY_COVARIANCES));
}
