/** `isinglass graph`. */
import type { Command } from 'commander';
import { invalidOption, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Graph } from '../graphs/index.js';
import type { Table } from '../io/index.js';
import { withContext } from './context.js';
import { openInput, prepareOutput } from './files.js';
import {
  addCommonFlags,
  addReadFlags,
  choice,
  givenAmong,
  parseList,
  parseNumber,
  readOptionsOf,
} from './flags.js';
import type { CommonFlags, ReadFlags } from './flags.js';
import { count, describeRun, formatNumber, type Block, print } from './output.js';

interface Flags extends CommonFlags, ReadFlags {
  readonly method: string;
  readonly drop?: string[];
  readonly counts?: string;
  readonly missing?: string;
  readonly adjacency?: boolean;
}

const FORMATS = {
  '.json': 'json',
  '.csv': 'edges',
  '.graphml': 'graphml',
  '.dot': 'dot',
  '.gv': 'dot',
} as const;
const COUNT_NAMES = /^(count|counts|freq|frequency)$/i;
const EDGES_SHOWN = 25;
/** The flags in these groups of the help go to the method as they are. */
const [METHOD_GROUP, RESAMPLING_GROUP] = [
  'The method (see docs/graphs.md for which takes which):',
  'Resampling:',
];

/** Takes the column of counts out of a table, and refuses missing cells by their line if asked to. */
async function separate(table: Table, flags: Flags, fileName: string) {
  const [{ ColumnNames }, { Report }, { asNumeric, isMissing }] = await Promise.all([
    import('../io/names.js'),
    import('../io/report.js'),
    import('../io/table.js'),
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

function summarise({
  method,
  nodes,
  edges,
  sampleSize,
  lambda,
  gap,
  converged,
  expectedFalseEdges,
  run,
}: Graph): Block[] {
  const hasStability = edges.some(({ stability }) => stability !== undefined);
  const rows = edges
    .toSorted((a, b) => Math.abs(b.weight) - Math.abs(a.weight))
    .slice(0, EDGES_SHOWN)
    .map(({ from, to, weight, stability }) => [
      from,
      to,
      formatNumber(weight, 3),
      stability === undefined ? '' : formatNumber(stability, 2),
    ]);
  return [
    `${method}: ${count(edges.length, 'edge')} among ${count(nodes.length, 'node')}, from ${count(sampleSize, 'row')}` +
      (lambda === null ? '.' : `, at lambda ${formatNumber(lambda, 4)}.`),
    ...(rows.length > 0
      ? Array.of([['from', 'to', 'weight', hasStability ? 'stability' : ''], ...rows])
      : []),
    ...(edges.length > rows.length
      ? [`  … and ${edges.length - rows.length} weaker ones: use --json or --out.`]
      : []),
    ...(expectedFalseEdges === undefined
      ? []
      : [`At most ${formatNumber(expectedFalseEdges, 2)} false edges are expected.`]),
    `Gap ${formatNumber(gap, 2)}: ${converged ? 'converged' : 'NOT converged'}.`,
    describeRun(run),
  ];
}

async function graph(file: string, flags: Flags, command: Command): Promise<void> {
  const output = await prepareOutput(
    flags.out,
    ['.json', '.csv', '.graphml', '.dot', '.gv'],
    [file],
  );
  if (flags.adjacency && output?.format !== '.csv') {
    throw new InputError('invalid-option', '--adjacency needs --out with a .csv file.');
  }
  const [{ GRAPH_METHODS }, { learnGraph }, { encodeGraph, readTable }] = await Promise.all([
    import('../graphs/methods.js'),
    import('../graphs/learn.js'),
    import('../io/index.js'),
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
  const { columns, counts, warnings } = await separate(table, flags, fileName);
  const options = {
    ...givenAmong(command, [METHOD_GROUP, RESAMPLING_GROUP]),
    counts,
    missing: flags.missing,
    seed: flags.seed,
  };
  const result = await withContext(flags, (context) =>
    learnGraph(method, { columns }, { ...options, ...context }),
  );
  await output?.write(encodeGraph(result, flags.adjacency ? 'adjacency' : FORMATS[output.format]));
  const report = { ...result, warnings: [...warnings, ...result.warnings] };
  await print(
    flags,
    report,
    () => summarise(result),
    (view) => view.plotGraph(result),
  );
}

export function addGraph(program: Command): void {
  const command = program
    .command('graph')
    .description('learn a network from a table with a column for each node')
    .argument('<file>', 'CSV, TSV, LIBSVM, Matrix Market or .npy; - for standard input')
    .option(
      '--method <name>',
      'elasso, pseudo-likelihood, constrained, potts-ising or pairwise',
      'elasso',
    )
    .option('--drop <columns>', 'columns to leave out', parseList)
    .option(
      '--counts <column>',
      'how often each row was seen (default: a column named count or freq)',
    )
    .addOption(
      choice('--missing <policy>', 'for missing values (default: mean)', ['mean', 'drop', 'error']),
    )
    .option('--adjacency', 'write a .csv file as a matrix instead of a list of edges')
    .optionsGroup(METHOD_GROUP)
    .option('--lambda <value>', 'the penalty, instead of a tuned one', parseNumber)
    .option('--gamma <value>', "EBIC's γ (default: 0.25)", parseNumber)
    .option('--rule <name>', 'and (the default), or, or union')
    .option('--refit', "fit each node's neighbours again with no penalty")
    .option('--estimator <name>', 'lasso, scad1, scad2 or scad (the default)')
    .option('--no-fields', 'a model in which both levels of every node are equally likely')
    .option('--width <value>', "a bound on the sum of a node's couplings (default: 4)", parseNumber)
    .option('--min-coupling <value>', 'the weakest coupling of any edge', parseNumber)
    .option('--constraint <name>', 'l1 or l21')
    .option('--penalty <name>', 'lasso, firth or cauchy; or l2, linf, nuclear or l1')
    .option('--split <where>', 'first (the default) or median')
    .option('--potentials <name>', 'full (the default), generalized-ising or ising')
    .option('--likelihood <name>', 'pseudo (the default), exact, mean-field, bethe or convex-bethe')
    .option('--max-levels <n>', 'cut columns of more values than this (default: 12)', parseNumber)
    .option('--solver <name>', "one of the method's solvers")
    .option('--tolerance <gap>', 'the gap to reach', parseNumber)
    .option('--max-iterations <n>', 'for each fit', parseNumber)
    .optionsGroup(RESAMPLING_GROUP)
    .option('--bootstrap <n>', 'give each edge its stability over n resamples', parseNumber)
    .option(
      '--subsamples <n>',
      'keep the edges that are stable over n halves of the rows',
      parseNumber,
    )
    .option('--min-stability <share>', 'what counts as stable (default: 0.9)', parseNumber);
  addCommonFlags(command, 'the model (.json), its edges (.csv), or a .graphml or .dot file');
  addReadFlags(command).action(graph);
}
