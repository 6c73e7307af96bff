/** `isinglass graph`. */
import type { Command } from 'commander';
import { invalidOption, show } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import type { GraphResult } from '../../../graphs/methods/catalogue.js';
import type { GraphFormat, Table } from '../../../io/index.js';
import { withContext } from '../../shared/context.js';
import { openInput, prepareOutput, type Output } from '../../shared/files.js';
import { addCommonFlags, addReadFlags, choice, readOptionsOf } from '../../shared/flags.js';
import { givenAmong } from '../../shared/option-flags.js';
import { parseList } from '../../../core/flag-values.js';
import type { CommonFlags, ReadFlags } from '../../shared/flags.js';
import { addMethodFlags, METHOD_GROUPS } from './flags.js';
import { summarise } from './summary.js';
import { addShardFlags, prepareShard, type LongRunFlags } from '../../shared/long-run.js';
import { print } from '../../shared/output.js';

interface Flags extends LongRunFlags, ReadFlags {
  readonly bootstrap?: number;
  readonly method: string;
  readonly drop?: string[];
  readonly counts?: string;
  readonly missing?: string;
  readonly adjacency?: boolean;
  readonly interventions?: string;
}

const ENCODINGS = new Map<string, GraphFormat>([
  ['.json', 'json'],
  ['.csv', 'edges'],
  ['.graphml', 'graphml'],
  ['.dot', 'dot'],
  ['.gv', 'dot'],
]);
export const GRAPH_FORMATS = [...ENCODINGS.keys()];
const COUNT_NAMES = /^(count|counts|freq|frequency)$/i;
const INTERVENTION_NAMES = /^interventions?$/i;

/** Takes the column of counts out of a table, and refuses missing cells by their line if asked to. */
async function separate(table: Table, flags: Flags, fileName: string) {
  const [{ ColumnNames }, { Report }, { asNumeric, isMissing }] = await Promise.all([
    import('../../../io/names.js'),
    import('../../../io/report.js'),
    import('../../../io/table.js'),
  ]);
  const report = new Report(fileName);
  const names = table.columns.map(({ name }) => name);
  const place =
    flags.counts === undefined
      ? names.findIndex((name) => COUNT_NAMES.test(name))
      : flags.counts === ''
        ? -1
        : new ColumnNames(names, report).require(flags.counts, 'of counts')[0];
  const counts =
    place < 0 ? undefined : asNumeric(table.columns[place], table.lines, report).values;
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

/** Numbers in a column of interventions count the columns of the file, so none may have gone. */
function interventionsOf({ columns, counts }: Awaited<ReturnType<typeof separate>>, flags: Flags) {
  const column = columns.find(({ name }) =>
    flags.interventions === undefined
      ? INTERVENTION_NAMES.test(name)
      : name === flags.interventions,
  );
  if (flags.method !== 'dag-search' || !column) {
    return {
      options: flags.interventions === '' ? { interventions: undefined } : {},
      warnings: [],
    };
  }
  if (
    column.kind === 'numeric' &&
    (flags.drop ?? counts) &&
    column.values.some((own) => own > 0 && !columns.some(({ name }) => name === String(own)))
  ) {
    const message = `Column ${show(column.name)} gives nodes by number, which is ambiguous when columns are dropped or hold counts. Give the nodes' names in it.`;
    throw new InputError('invalid-value', message);
  }
  const warning = `Column ${show(column.name)} is taken as the nodes that were set in each row. Give --interventions "" to make it a node.`;
  return {
    options: { interventions: column.name },
    warnings: flags.interventions === undefined ? [warning] : [],
  };
}

export async function presentGraph(
  result: GraphResult,
  flags: CommonFlags & Pick<Flags, 'adjacency'>,
  output: Output<string> | undefined,
): Promise<void> {
  const { encodeGraph } = await import('../../../io/index.js');
  await output?.write(
    encodeGraph(result, flags.adjacency ? 'adjacency' : ENCODINGS.get(output.format)),
  );
  await print(
    flags,
    result,
    () => summarise(result),
    (view) => view.plotGraph(result),
  );
}

async function graph(file: string, flags: Flags, command: Command): Promise<void> {
  const shard = await prepareShard(flags, [file], flags.bootstrap !== undefined);
  const output = shard ? undefined : await prepareOutput(flags.out, GRAPH_FORMATS, [file]);
  if (flags.adjacency && output?.format !== '.csv') {
    throw new InputError('invalid-option', '--adjacency needs --out with a .csv file.');
  }
  const [{ GRAPH_METHODS }, { learnGraph }, { readTable }] = await Promise.all([
    import('../../../graphs/methods/catalogue.js'),
    import('../../../graphs/learn.js'),
    import('../../../io/index.js'),
  ]);
  const method = GRAPH_METHODS.find(({ name }) => name === flags.method);
  if (!method) {
    throw invalidOption(
      '--method',
      `one of ${GRAPH_METHODS.map(({ name }) => name).join(', ')}`,
      flags.method,
    );
  }
  const { source, fileName } = await openInput(file);
  const table = await readTable(source, { ...readOptionsOf(flags), fileName, drop: flags.drop });
  const separated = await separate(table, flags, fileName);
  const { columns, counts, warnings } = separated;
  const interventions = interventionsOf(separated, flags);
  const options = {
    ...givenAmong(command, METHOD_GROUPS),
    ...interventions.options,
    counts,
    missing: flags.missing,
    seed: flags.seed,
    ...shard?.options,
  };
  const result = await withContext(flags, (context) =>
    learnGraph(method, { columns }, { ...options, ...context }),
  );
  const earlier = [...warnings, ...interventions.warnings];
  await (shard
    ? shard.finish(result, earlier)
    : presentGraph({ ...result, warnings: [...earlier, ...result.warnings] }, flags, output));
}

export function addGraph(program: Command): void {
  const command = program
    .command('graph')
    .description('learn a network from a table with a column for each node')
    .argument('<file>', 'CSV, TSV, LIBSVM, Matrix Market or .npy; - for standard input')
    .option(
      '--method <name>',
      'for levels: elasso, pseudo-likelihood, constrained, potts-ising, pairwise, log-linear, crf; ' +
        'for other columns: graphical-lasso, mixed, kernel; ' +
        'with arrows: dag-search, gaussian-dag, intervention-dag, fused-dags',
      'elasso',
    )
    .option('--drop <columns>', 'columns to leave out', parseList)
    .option(
      '--counts <column>',
      'how often each row was seen (default: a column named count or freq)',
    )
    .addOption(
      choice('--missing <policy>', 'for missing values (default: mean, if the method can)', [
        'mean',
        'drop',
        'error',
      ]),
    )
    .option('--adjacency', 'write a .csv file as a matrix instead of a list of edges');
  addMethodFlags(command);
  addShardFlags(command, 'the bootstrap draws');
  addCommonFlags(command, 'the model (.json), its edges (.csv), or a .graphml or .dot file');
  addReadFlags(command).action(graph);
}
