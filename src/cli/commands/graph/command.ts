/** `isinglass graph`. */
import type { Command } from 'commander';
import { show } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import { parseList } from '../../../core/flag-values.js';
import { chooseEntry } from '../../../core/options.js';
import { DATA_OPTIONS } from '../../../graphs/data/source.js';
import { learnGraph } from '../../../graphs/learn.js';
import { GRAPH_METHODS, type GraphMethodName } from '../../../graphs/methods/catalogue.js';
import type { GraphMethod } from '../../../graphs/methods/method.js';
import { RESAMPLING_OPTIONS, type GraphOptions } from '../../../graphs/options.js';
import { readTable, type Table } from '../../../io/index.js';
import { ColumnNames } from '../../../io/names.js';
import { Report } from '../../../io/report.js';
import { toNumeric } from '../../../io/table.js';
import { finish } from '../../../math/pauses.js';
import { isMissing } from '../../../table/typed-columns.js';
import { withContext } from '../../shared/context.js';
import { openInput, prepareOutput } from '../../shared/files.js';
import { addCommonFlags, addReadFlags, readOptionsOf, type ReadFlags } from '../../shared/flags.js';
import { addShardFlags, prepareShard, type LongRunFlags } from '../../shared/long-run.js';
import {
  addCatalogueFlags,
  addOptionFlags,
  givenAmong,
  listEntries,
  peekAt,
} from '../../shared/option-flags.js';
import { GRAPH_FORMATS, presentGraph } from './output.js';

interface Flags extends LongRunFlags, ReadFlags {
  readonly bootstrap?: number;
  readonly method: string;
  readonly drop?: string[];
  readonly counts?: string;
  readonly missing?: GraphOptions['missing'];
  readonly adjacency?: boolean;
  readonly interventions?: string;
}

const GROUPS = {
  method: 'Options of the method:',
  data: 'Columns and rows:',
  resampling: 'Resampling:',
};
const COUNT_NAMES = /^(count|counts|freq|frequency)$/i;
const INTERVENTION_NAMES = /^interventions?$/i;

/** Takes the column of counts out of a table, and refuses missing cells by their line if asked to. */
function separate(table: Table, flags: Flags, fileName: string) {
  const report = new Report(fileName);
  const names = table.columns.map(({ name }) => name);
  const place =
    flags.counts === undefined
      ? names.findIndex((name) => COUNT_NAMES.test(name))
      : flags.counts === ''
        ? -1
        : new ColumnNames(names, report).require(flags.counts, 'of counts')[0];
  const counts =
    place < 0 ? undefined : finish(toNumeric(table.columns[place], table.lines, report)).values;
  const bad = counts?.findIndex((value) => !(value >= 0 && value < Infinity)) ?? -1;
  if (bad >= 0) {
    throw report.invalid('expected a count of 0 or more.', {
      line: table.lines[bad],
      column: names[place],
    });
  }
  if (counts && flags.counts === undefined) {
    report.warn(
      `Column ${show(names[place])} is taken as how often each row was seen. Give --counts "" to make it a node.`,
    );
  }
  const columns = table.columns.filter((_, j) => j !== place);
  for (const column of flags.missing === 'error' ? columns : []) {
    const line = table.lines.find((_, row) => isMissing(column, row));
    if (line !== undefined) {
      throw report.invalid('a value is missing. Fill it in, or use --missing mean or drop.', {
        line,
        column: column.name,
      });
    }
  }
  return { columns, counts, warnings: [...table.warnings, ...report.warnings] };
}

/** The option, if the table has such a column. Numbers in it count the columns of the file, so none may have gone. */
function interventionsOf(
  method: GraphMethod,
  { columns, counts, warnings }: ReturnType<typeof separate>,
  flags: Flags,
) {
  const column = columns.find(({ name }) =>
    flags.interventions === undefined
      ? INTERVENTION_NAMES.test(name)
      : name === flags.interventions,
  );
  if (!('interventions' in method.options) || !column) {
    return flags.interventions === '' ? { interventions: undefined } : {};
  }
  if (
    column.kind === 'numeric' &&
    (flags.drop ?? counts) &&
    column.values.some((value) => value > 0 && !columns.some(({ name }) => name === String(value)))
  ) {
    const message = `Column ${show(column.name)} gives nodes by number, which is ambiguous when columns are dropped or hold counts. Give the nodes' names in it.`;
    throw new InputError('invalid-value', message);
  }
  if (flags.interventions === undefined) {
    warnings.push(
      `Column ${show(column.name)} is taken as the nodes that were set in each row. Give --interventions "" to make it a node.`,
    );
  }
  return { interventions: column.name };
}

async function graph(file: string, flags: Flags, command: Command): Promise<void> {
  const shard = await prepareShard(flags, [file], flags.bootstrap !== undefined);
  const output = shard ? undefined : await prepareOutput(flags.out, GRAPH_FORMATS, [file]);
  if (flags.adjacency && output?.format !== '.csv') {
    throw new InputError('invalid-option', '--adjacency needs --out with a .csv file.');
  }
  const method = chooseEntry('method', flags.method, GRAPH_METHODS);

  const { source, fileName } = await openInput(file);
  const table = await readTable(source, { ...readOptionsOf(flags), fileName, drop: flags.drop });
  const separated = separate(table, flags, fileName);
  const { columns, counts, warnings } = separated;
  const options = {
    ...givenAmong(command, [GROUPS.method, GROUPS.resampling]),
    ...interventionsOf(method, separated, flags),
    counts,
    missing: flags.missing,
    seed: flags.seed,
    ...shard?.options,
  };
  const result = await withContext(flags, (context) =>
    learnGraph<GraphMethodName>({ columns }, { ...options, ...context, method: method.name }),
  );
  await (shard
    ? shard.finish(result, warnings)
    : presentGraph({ ...result, warnings: [...warnings, ...result.warnings] }, flags, output));
}

export function addGraph(program: Command): void {
  const command = program
    .command('graph')
    .description('learn a network from a table with a column for each node')
    .argument('<file>', 'CSV, TSV, LIBSVM, Matrix Market or .npy; - for standard input')
    .option(
      '--method <name>',
      'one of those below; with --help, lists its options alone',
      GRAPH_METHODS[0].name,
    )
    .addHelpText('after', listEntries('Methods:', GRAPH_METHODS))
    .option('--adjacency', 'write a .csv file as a matrix instead of a list of edges')
    .optionsGroup(GROUPS.data)
    .option('--drop <columns>', 'columns to leave out', parseList)
    .option(
      '--counts <column>',
      'how often each row was seen (default: a column named count or freq)',
    );
  addOptionFlags(command, GROUPS.data, DATA_OPTIONS);
  addCatalogueFlags(command, GROUPS.method, GRAPH_METHODS, peekAt('--method'));
  addOptionFlags(command, GROUPS.resampling, RESAMPLING_OPTIONS);
  addShardFlags(command, 'the bootstrap draws');
  addCommonFlags(command, 'the model (.json), its edges (.csv), or a .graphml or .dot file');
  addReadFlags(command).action(graph);
}
