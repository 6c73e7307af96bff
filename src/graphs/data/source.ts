/** A caller's table, still unread, with the options that say how to read it. */
import { fieldsOf, isList } from '../../core/checks.js';
import * as option from '../../core/options.js';
import type { Pausing } from '../../math/pauses.js';
import { findColumn, labelsOf, plainColumns } from '../../table/columns.js';
import { isMatrixInput, openTable } from '../../table/forms.js';

export const DATA_OPTIONS = {
  nodeNames: option.deferred<readonly string[]>({
    range: 'a name for each column',
    byDefault: `the table's own, or "1", "2", …`,
    help: 'The names of the columns.',
  }),
  counts: option.deferred<ArrayLike<number> | string>({
    range: 'a number for each row, or the name of a column',
    help: 'How often each row was seen. They need not be whole numbers, except for resampling.',
  }),
  missing: option.choice(['mean', 'drop', 'error'], {
    byDefault: 'mean if the method can, and otherwise drop',
    help: 'What to do with missing values. Under mean, each is left out as a response and stands at the mean as a predictor.',
  }),
};

export interface DataSource extends option.Checked<typeof DATA_OPTIONS> {
  readonly table: unknown;
  /** A column that labels the rows and is no node, and the option that names it. */
  readonly labelColumn?: { readonly option: string; readonly name: unknown };
}

function argumentsOf({ table, nodeNames }: Pick<DataSource, 'table' | 'nodeNames'>) {
  return ['data', table, { option: 'nodeNames', names: nodeNames }] as const;
}

export function openSource(source: Pick<DataSource, 'table' | 'nodeNames'>) {
  return openTable(...argumentsOf(source));
}

/** The table as plain data, for a worker. Labels such as "007" stay text. */
export function* plainTable(source: DataSource) {
  const { columns } = yield* plainColumns(...argumentsOf(source));
  if (source.labelColumn) {
    const table = yield* openSource(source);
    const place = findColumn(table, source.labelColumn.option, source.labelColumn.name);
    const { labels, codes } = yield* labelsOf(table, place);
    columns[place] = { name: table.names[place], codes, levels: labels };
  }
  return { columns };
}

/** What a shard hashes. Stored shards hash a matrix or a list of columns as it was given, so that must stay. */
export function* hashableTable(source: DataSource): Pausing<unknown> {
  const { table } = source;
  const columns = isList(table) ? undefined : fieldsOf(table).columns;
  const isAsGiven = isMatrixInput(table) || (isList(columns) && columns[0] instanceof Object);
  return isAsGiven ? table : yield* plainTable(source);
}
