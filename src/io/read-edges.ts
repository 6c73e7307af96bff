/** Reads a network from an edge list or an adjacency matrix. */
import { show } from '../core/checks.js';
import { Levels } from '../math/levels.js';
import {
  COST,
  eachGradually,
  findGradually,
  mapGradually,
  mapPausing,
  type Pausing,
} from '../math/pauses.js';
import { MISSING_CODE, toText, type Column } from '../table/typed-columns.js';
import type { ByteSource } from './bytes/source.js';
import { checkReadOptions, type ReadOptions } from './options.js';
import { readColumns } from './read-table.js';
import { Report } from './report.js';
import { toNumeric, type Selector, type TableData } from './table.js';

export interface EdgeList {
  /** In the order in which they first occur. */
  readonly nodes: string[];
  /** The weight is 1 where the file has none. `line` is the edge's line in the file. */
  readonly edges: { from: string; to: string; weight: number; line: number }[];
  readonly warnings: string[];
}

const END_NAMES = [
  ['from', 'to'],
  ['source', 'target'],
];

function endsAmong(names: readonly string[]): number[] | undefined {
  const lower = names.map((name) => name.toLowerCase());
  return END_NAMES.map((ends) => ends.map((end) => lower.indexOf(end))).find(
    (places) => !places.includes(-1),
  );
}

export function* numbersOf(column: Column, { lines }: TableData, report: Report) {
  const { values, name } = yield* toNumeric(column, lines, report);
  const row = yield* findGradually(values.length, COST.call, (at) => !Number.isFinite(values[at]));
  if (row >= 0) {
    throw report.invalid('expected a finite number.', { line: lines[row], column: name });
  }
  return values;
}

export function* namesOf(column: Column, { lines }: TableData, report: Report): Pausing<string[]> {
  const { codes, levels, name } = yield* toText(column);
  return yield* mapGradually(codes, COST.call, (code, row) => {
    if (code === MISSING_CODE) {
      throw report.invalid('a node is missing.', { line: lines[row], column: name });
    }
    return levels[code];
  });
}

function* fromList(table: TableData, ends: number[], report: Report) {
  const { columns, lines, hasHeader } = table;
  const [from, to] = yield* mapPausing(ends, (place) => namesOf(columns[place], table, report));
  const column = hasHeader
    ? columns.find(({ name }) => name.toLowerCase() === 'weight')
    : columns.at(2);
  const weights = column && (yield* numbersOf(column, table, report));
  const nodes = new Levels<string>();
  const edges = yield* mapGradually(from, 2 * COST.lookup, (node, row) => {
    nodes.codeOf(node);
    nodes.codeOf(to[row]);
    return { from: node, to: to[row], weight: weights?.[row] ?? 1, line: lines[row] };
  });
  return { nodes: nodes.all, edges };
}

/** One triangle may be left at 0. Otherwise the two must agree. */
function* fromMatrix(table: TableData, columns: readonly Column[], report: Report) {
  const nodes = columns.map(({ name }) => name);
  const values = yield* mapPausing(columns, (column) => numbersOf(column, table, report));
  const rowCost = nodes.length * COST.call;
  const firstFilled = yield* mapPausing([1, -1], (side) =>
    findGradually(nodes.length, rowCost, (j) =>
      values[j].some((value, i) => value !== 0 && side * (j - i) > 0),
    ),
  );
  const hasBothTriangles = !firstFilled.includes(-1);
  const edges: EdgeList['edges'] = [];
  yield* eachGradually(nodes, rowCost, (from, i) =>
    nodes.forEach((to, j) => {
      const [upper, lower, line] = [values[j][i], values[i][j], table.lines[i]];
      if (upper !== lower && hasBothTriangles) {
        throw report.invalid(
          `the matrix must be symmetric, but has ${upper} here and ${lower} opposite.`,
          { line, column: to },
        );
      }
      if (j >= i && (upper || lower) !== 0) edges.push({ from, to, weight: upper || lower, line });
    }),
  );
  return { nodes, edges };
}

/** `isUnnamed` is for a matrix without a header, or with R's V1, V2, …, whose nodes are known only by their places. */
export async function readTies(source: ByteSource, options: ReadOptions, report: Report) {
  const select: Selector = (names) => {
    const ends = endsAmong(names);
    return names.map((_, place) => (ends?.includes(place) ? 'text' : 'any'));
  };
  const table = await readColumns(source, select, options, report);
  const { columns, lines } = table;
  const names = columns.map(({ name }) => name);
  const ends = endsAmong(names);
  const square = columns.slice(columns.length - lines.length);
  const isMatrix =
    !ends &&
    [0, 1].includes(columns.length - lines.length) &&
    square.every(
      (column, j) => column.kind === 'numeric' && (column.values[j] === 0 || square.length > 3),
    );
  if (!isMatrix) {
    if (columns.length < 2 || (!ends && columns.length > 3)) {
      throw report.invalid(
        `expected the columns from and to, or a square matrix; got ${show(names)}.`,
      );
    }
    const list = await report.job.drive(fromList(table, ends ?? [0, 1], report));
    return { ...list, isUnnamed: false };
  }
  // The row names of a matrix are those of its columns, so that they were left out is no news.
  const news = report.warnings.splice(0).filter((warning) => !warning.includes('row names'));
  news.forEach((warning) => report.warn(warning));
  const isUnnamed = !table.hasHeader || square.every(({ name }, j) => name === `V${j + 1}`);
  return { ...(await report.job.drive(fromMatrix(table, square, report))), isUnnamed };
}

/**
 * An edge list has the columns `from` and `to` (or `source` and `target`, or just its first two) and
 * perhaps `weight`. A square table of numbers with a diagonal of zeros is an adjacency matrix.
 */
export async function readEdges(source: ByteSource, options: ReadOptions = {}): Promise<EdgeList> {
  checkReadOptions('readEdges', options);
  const report = new Report(options.fileName, options.signal);
  const { nodes, edges } = await readTies(source, options, report);
  return { nodes, edges, warnings: report.warnings };
}
