/** Reads an undirected network from its ties and, if there is one, a table of its nodes. */
import { show } from '../core/checks.js';
import type { ByteSource } from './bytes/source.js';
import { readContents } from './contents.js';
import { ColumnNames } from './names.js';
import { checkReadOptions, type ReadOptions } from './options.js';
import { namesOf, readTies, type EdgeList } from './read-edges.js';
import { toTable } from './read-table.js';
import { plural, Report } from './report.js';
import { isMissing, type Column, type Selector, type TableData } from './table.js';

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

function cellsOf(column: Column, { lines }: TableData): (string | number)[] {
  return Array.from(lines, (_, row) => {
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
  const own = { ...options, header: true, skip: undefined, format: undefined };
  return toTable(await readContents(source, select, own, report), select, report);
}

/** The column that has most of the names which the ties use. Each must stand in it once. */
function idsIn(table: TableData, used: readonly string[], report: Report): string[] {
  const candidates = idPlaces(table.columns.map(({ name }) => name)).map((place) => {
    const known = new Set(cellsOf(table.columns[place], table).map(String));
    return { column: table.columns[place], found: used.filter((own) => known.has(own)).length };
  });
  const { column } = candidates.reduce((best, own) => (own.found > best.found ? own : best));
  const ids = namesOf(column, table, report);
  const seen = new Set<string>();
  const row = ids.findIndex((id) => seen.size === seen.add(id).size);
  if (row >= 0) {
    const message = `the node ${show(ids[row])} is listed twice. The nodes' names belong in a column named id.`;
    throw report.invalid(message, { line: table.lines[row], column: column.name });
  }
  return ids;
}

/** A weight of 0 is no tie, and any other is one. */
function tiesOf({ edges }: Pick<EdgeList, 'edges'>, report: Report) {
  const ties = edges.filter(({ weight }) => weight !== 0);
  if (ties.some(({ weight }) => weight !== 1)) {
    report.warn('The weights of the ties are ignored.');
  }
  return ties;
}

/** An edge list cannot show a node without ties, but gaps in its numbers give them away. */
function warnOfGaps(nodes: readonly string[], report: Report): void {
  const numbers = Float64Array.from(nodes, Number).sort();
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
  checkReadOptions('readNetwork', options, ['nodes', 'nodesFileName']);
  const { nodes: nodesSource, nodesFileName = 'The table of nodes', ...shared } = options;
  const [report, nodesReport] = [new Report(options.fileName), new Report(nodesFileName)];
  const list = await readTies(source, shared, report);
  const ties = tiesOf(list, report);
  if (nodesSource === undefined) {
    warnOfGaps(list.nodes, report);
    const edges = ties.map(({ from, to }) => ({ from, to }));
    return { nodes: list.nodes, edges, attributes: {}, warnings: report.warnings };
  }
  const table = await readNodes(nodesSource, { ...shared, fileName: nodesFileName }, nodesReport);
  const { lines, columns } = table;
  if (list.isUnnamed && lines.length !== list.nodes.length) {
    const message = `expected a row for each of the matrix's ${list.nodes.length} nodes; got ${lines.length}.`;
    throw nodesReport.invalid(message);
  }
  const nodes = list.isUnnamed ? list.nodes : idsIn(table, list.nodes, nodesReport);
  const known = new Set(nodes);
  const stray = list.nodes.find((own) => !known.has(own));
  if (stray !== undefined) {
    const line = list.edges.find(({ from, to }) => from === stray || to === stray)?.line;
    throw report.invalid(`the node ${show(stray)} is not in ${nodesFileName}.`, { line });
  }
  return {
    ...{ nodes, edges: ties.map(({ from, to }) => ({ from, to })) },
    attributes: Object.fromEntries(columns.map((own) => [own.name, cellsOf(own, table)])),
    warnings: [...report.warnings, ...nodesReport.warnings],
  };
}
