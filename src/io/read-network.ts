/** Reads an undirected network from its ties and, if there is one, a table of its nodes. */
import { plural, show } from '../core/checks.js';
import { findRepeat, Levels } from '../math/levels.js';
import {
  COST,
  eachGradually,
  filterGradually,
  findGradually,
  mapGradually,
  mapPausing,
  sumGradually,
  vectorOf,
  type Pausing,
} from '../math/pauses.js';
import { sortGradually } from '../math/sort.js';
import { isMissing, type Column } from '../table/typed-columns.js';
import { heedFailure, type ByteSource } from './bytes/source.js';
import { ColumnNames } from './names.js';
import { checkReadOptions, type ReadOptions } from './options.js';
import { namesOf, readTies, type EdgeList } from './read-edges.js';
import { readColumns } from './read-table.js';
import { Report } from './report.js';
import type { Selector, TableData } from './table.js';

export interface NetworkOptions extends ReadOptions {
  /** A table with a row for each node. Its other options are those of the ties, but for `header` and `skip`. */
  readonly nodes?: ByteSource;
  readonly nodesFileName?: string;
}

export interface NetworkData {
  readonly nodes: string[];
  readonly edges: { from: string; to: string }[];
  /** The columns of the table of nodes. A missing cell is NaN. */
  readonly attributes: Record<string, (string | number)[]>;
  readonly warnings: string[];
}

const ID_NAMES = ['id', 'node', 'name', 'vertex', 'vertex.names', 'label'];

/** The columns that may name the nodes, the likeliest first. */
function idPlaces(names: readonly string[]): number[] {
  const lower = names.map((name) => name.toLowerCase());
  const places = ID_NAMES.map((name) => lower.indexOf(name)).filter((place) => place >= 0);
  return places.length > 0 ? places : [0];
}

function cellsOf(column: Column, { lines }: TableData): Pausing<(string | number)[]> {
  return mapGradually(lines, COST.call, (_, row) => {
    if (isMissing(column, row)) return NaN;
    return column.kind === 'numeric' ? column.values[row] : column.levels[column.codes[row]];
  });
}

async function readNodes(source: ByteSource, options: ReadOptions, report: Report) {
  const select: Selector = (names) => {
    new ColumnNames(names, report).refuseDuplicates(() => true);
    const places = idPlaces(names).filter((place) => ID_NAMES.includes(names[place].toLowerCase()));
    return names.map((_, place) => (places.includes(place) ? 'text' : 'any'));
  };
  const layout = { ...options, header: true, skip: undefined, format: undefined };
  return readColumns(source, select, layout, report);
}

/** Gives the test of whether a name is one of `cells`. */
function* memberOf(cells: readonly (string | number)[]) {
  const known = new Levels<string>();
  yield* eachGradually(cells, COST.lookup, (cell) => known.codeOf(String(cell)));
  return (name: string) => known.has(name);
}

/** The column that has most of the names which the ties use. Each must stand in it once. */
function* idsIn(table: TableData, used: readonly string[], report: Report): Pausing<string[]> {
  const candidates = idPlaces(table.columns.map(({ name }) => name)).map((j) => table.columns[j]);
  const counts = yield* mapPausing(candidates, function* (candidate) {
    const isKnown = yield* memberOf(yield* cellsOf(candidate, table));
    return yield* sumGradually(used.length, (k) => Number(isKnown(used[k])), COST.lookup);
  });
  const column = candidates[counts.indexOf(Math.max(...counts))];
  const ids = yield* namesOf(column, table, report);
  const row = yield* findRepeat(ids);
  if (row >= 0) {
    const message = `the node ${show(ids[row])} is listed twice. The nodes' names belong in a column named id.`;
    throw report.invalid(message, { line: table.lines[row], column: column.name });
  }
  return ids;
}

/** A weight of 0 is no tie, and any other is one. */
function* tiesOf({ edges }: Pick<EdgeList, 'edges'>, report: Report) {
  const ties = yield* filterGradually(edges, COST.call, ({ weight }) => weight !== 0);
  if ((yield* findGradually(ties.length, COST.call, (k) => ties[k].weight !== 1)) >= 0) {
    report.warn('The weights of the ties are ignored.');
  }
  return yield* mapGradually(ties, COST.lookup, ({ from, to }) => ({ from, to }));
}

/** An edge list cannot show a node without ties, but gaps in its numbers give them away. */
function* warnOfGaps(nodes: readonly string[], report: Report): Pausing {
  const numbers = yield* sortGradually(
    yield* vectorOf(nodes.length, (k) => Number(nodes[k]), COST.lookup),
  );
  const absent = numbers[nodes.length - 1] - Math.min(1, numbers[0]) + 1 - nodes.length;
  if (numbers.every(Number.isInteger) && absent > 0 && absent < 10 * nodes.length) {
    report.warn(
      `The ties skip ${plural(absent, 'number')}. Nodes without ties count only if a table of nodes lists them.`,
    );
  }
}

/**
 * The ties are an edge list or an adjacency matrix, as for `readEdges`. The rows of a matrix that has no
 * header are those of the table of nodes. Otherwise its column `id`, `node` or `name`, or else its
 * first, has the names that the ties use.
 */
export async function readNetwork(
  source: ByteSource,
  options: NetworkOptions = {},
): Promise<NetworkData> {
  // The table of nodes is checked as it is read.
  checkReadOptions('readNetwork', options, { nodes: null, nodesFileName: null });
  heedFailure(options.nodes);
  const report = new Report(options.fileName, options.signal);
  const nodesReport = new Report(options.nodesFileName, options.signal, 'The table of nodes');
  const list = await readTies(source, options, report);
  const { job } = report;
  const edges = await job.drive(tiesOf(list, report));
  if (options.nodes === undefined) {
    await job.drive(warnOfGaps(list.nodes, report));
    return { nodes: list.nodes, edges, attributes: {}, warnings: report.warnings };
  }
  const table = await readNodes(options.nodes, options, nodesReport);
  const { lines, columns } = table;
  if (list.isUnnamed && lines.length !== list.nodes.length) {
    const message = `expected a row for each of the matrix's ${list.nodes.length} nodes; got ${lines.length}.`;
    throw nodesReport.invalid(message);
  }
  const nodes = list.isUnnamed
    ? list.nodes
    : await job.drive(idsIn(table, list.nodes, nodesReport));
  const isKnown = await job.drive(memberOf(nodes));
  const strays = await job.drive(filterGradually(list.nodes, COST.lookup, (id) => !isKnown(id)));
  const stray = strays.at(0);
  if (stray !== undefined) {
    const line = list.edges.find(({ from, to }) => from === stray || to === stray)?.line;
    throw report.invalid(`the node ${show(stray)} is not in ${nodesReport.name}.`, { line });
  }
  const cells = await job.drive(mapPausing(columns, (column) => cellsOf(column, table)));
  return {
    nodes,
    edges,
    attributes: Object.fromEntries(columns.map(({ name }, j) => [name, cells[j]])),
    warnings: [...report.warnings, ...nodesReport.warnings],
  };
}
