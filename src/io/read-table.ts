/** Reads any tabular format as a table of typed columns. */
import { show } from '../core/checks.js';
import { COST, mapGradually, repeatGradually, type Pausing } from '../math/pauses.js';
import { toText, type Column, type NumericColumn } from '../table/typed-columns.js';
import type { ByteSource } from './bytes/source.js';
import { readContents, type Contents } from './contents.js';
import { LABEL_NAME, type SparseFile } from './formats/sparse.js';
import type { GridLike } from './grid.js';
import { checkTableSize } from './limits.js';
import { ColumnNames } from './names.js';
import { checkReadOptions, checkTextList, type ReadOptions } from './options.js';
import { Report } from './report.js';
import { rowNumbers, type Role, type Selector, type Table, type TableData } from './table.js';

export interface TableOptions extends ReadOptions {
  /** Columns to leave out. Their cells are not looked at. */
  readonly drop?: readonly string[];
  /** Columns to read as text even where they hold numbers. */
  readonly categorical?: readonly string[];
}

export const TABLE_CHECKS = { drop: checkTextList, categorical: checkTextList };

/**
 * Reads CSV, .npy, Matrix Market or LIBSVM, plain or gzipped, as numeric and text columns with
 * missing cells marked. A sparse file becomes dense; LIBSVM's labels are its first column, `label`.
 *
 * @throws InputError if the file is malformed, ambiguous or too large, or lacks a named column.
 */
export async function readTable(source: ByteSource, options: TableOptions = {}): Promise<Table> {
  checkReadOptions('readTable', options, TABLE_CHECKS);
  return readInRoles(source, options, (names) => rolesOf(names, options));
}

/** A table of the columns to which `choose` gives a role. */
export async function readInRoles(
  source: ByteSource,
  options: ReadOptions,
  choose: (names: ColumnNames) => Role[],
): Promise<Table> {
  const report = new Report(options.fileName, options.signal);
  const select: Selector = (all) => {
    const names = new ColumnNames(all, report);
    const roles = choose(names);
    names.refuseDuplicates((position) => roles[position] !== 'skip');
    return roles;
  };
  return { ...(await readColumns(source, select, options, report)), warnings: report.warnings };
}

/** The roles that the `drop` and `categorical` options give. */
export function rolesOf(names: ColumnNames, { drop = [], categorical = [] }: TableOptions): Role[] {
  const roles = names.all.map((): Role => 'any');
  for (const i of categorical.flatMap((name) => names.require(name, 'to read as categories'))) {
    roles[i] = 'text';
  }
  for (const i of drop.flatMap((name) => names.require(name, 'to drop'))) roles[i] = 'skip';
  return roles;
}

/** Any contents as a table. A delimited file has been through `select` already. */
export function* toTable(contents: Contents, select: Selector, report: Report): Pausing<TableData> {
  if (contents.kind === 'table') return contents.table;
  if (contents.kind === 'image') {
    throw report.invalid('this is an image, but a table is needed here.');
  }
  const isSparse = contents.kind === 'sparse';
  const all = yield* isSparse
    ? sparseColumns(contents.sparse, report)
    : arrayColumns(contents.grid, report);
  const roles = select(all.map(({ name }) => name));
  const columns: Column[] = [];
  for (const [i, column] of all.entries()) {
    if (roles[i] !== 'skip') columns.push(roles[i] === 'text' ? yield* toText(column) : column);
  }
  const lines = isSparse ? contents.sparse.lines : yield* rowNumbers(contents.grid.shape[0]);
  return { columns, lines, hasHeader: false };
}

function zeroColumns(rows: number, count: number, firstName: number): Pausing<NumericColumn[]> {
  return mapGradually({ length: count }, COST.object + rows, (_, j) => ({
    kind: 'numeric',
    name: String(firstName + j),
    values: new Float64Array(rows),
  }));
}

function* arrayColumns({ shape, data }: GridLike, report: Report): Pausing<NumericColumn[]> {
  if (shape.length < 1 || shape.length > 2) {
    throw report.invalid(`expected an array of 1 or 2 dimensions; got the shape ${show(shape)}.`);
  }
  const [rows, width = 1] = shape;
  checkTableSize(rows, width, report);
  const columns = yield* zeroColumns(rows, width, 1);
  yield* repeatGradually(rows, width * COST.call, (i) => {
    for (let j = 0; j < width; j++) columns[j].values[i] = data[i * width + j];
  });
  return columns;
}

function* sparseColumns(file: SparseFile, report: Report): Pausing<NumericColumn[]> {
  const { matrix, firstIndex, labels } = file;
  const { shape, data, indices, indptr } = matrix;
  checkTableSize(shape[0], shape[1], report);
  const columns = yield* zeroColumns(shape[0], shape[1], firstIndex);
  yield* repeatGradually(shape[0], (1 + data.length / shape[0]) * COST.lookup, (i) => {
    for (let k = indptr[i]; k < indptr[i + 1]; k++) columns[indices[k]].values[i] = data[k];
  });
  return labels ? [{ kind: 'numeric', name: LABEL_NAME, values: labels }, ...columns] : columns;
}

/** Reads any tabular format, with the columns that `select` chooses. */
export async function readColumns(
  source: ByteSource,
  select: Selector,
  options: ReadOptions,
  report: Report,
): Promise<TableData> {
  const contents = await readContents(source, select, options, report);
  return report.job.drive(toTable(contents, select, report));
}
