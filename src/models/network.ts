/** An undirected network with attributes, from the forms that users hold it in. */
import { fieldsOf, invalidOption, isList, listSome, show, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { shapeOf } from '../lattice/field.js';
import { FLAG, formatShape, readGridInto, wrongShape, type GridInput } from '../math/grid.js';
import { finish } from '../math/pauses.js';
import {
  categoriesOf,
  invalidCell,
  labelsOf,
  placeOfColumn,
  type Categories,
} from '../table/columns.js';
import { isMatrixInput, openTable, type DataTable } from '../table/forms.js';
import { asGridInput } from '../table/grid.js';
import type { ClassLabel, TableInput } from '../table/input.js';

type NodeId = string | number;

/** What `readNetwork` of `isinglass/io` returns, among others. */
export interface Network {
  /** Default: those that the edges name, which leaves out any without ties. */
  readonly nodes?: ArrayLike<NodeId>;
  /** A tie may be listed twice, or in both directions. */
  readonly edges: readonly (readonly NodeId[] | { readonly from: NodeId; readonly to: NodeId })[];
  /** By name, a value for each of `nodes`. */
  readonly attributes?: Readonly<Record<string, ArrayLike<string | number | boolean>>>;
}

export type NetworkInput = Network | GridInput;

/** A network whose parts may be tables in any form. */
export interface NetworkTables {
  /** Names; or a table of attributes, whose column `id`, `node` or `name`, or else first, has the names. */
  readonly nodes?: ArrayLike<NodeId> | TableInput;
  /** The columns `from` and `to`, or `source` and `target`, or else the first two. */
  readonly edges: Network['edges'] | TableInput;
  /** A row for each of `nodes`. */
  readonly attributes?: TableInput;
}

/** A table alone is an edge list if it names its ends so, and otherwise an adjacency matrix. */
export type AnyNetwork = NetworkInput | NetworkTables | TableInput;

export interface CheckedNetwork {
  readonly nodes: string[];
  /** Each once, by the places of its nodes. */
  readonly ties: [number, number][];
  /** Each is read only if it is used. A missing value is undefined. */
  readonly attributes: Map<string, () => (ClassLabel | undefined)[]>;
  readonly warnings: string[];
  placeOf(node: string): number | undefined;
}

const END_NAMES = ['from to', 'source target'].map((pair) => pair.split(' '));
const ID_NAMES = ['id', 'node', 'name'];

function checkCount(count: number, most: number): void {
  if (count > most) {
    throw new InputError('too-large', `The network may have ${most} nodes; got ${count}.`);
  }
  if (count < 2) {
    throw new InputError('invalid-value', `The network must have 2 nodes or more; got ${count}.`);
  }
}

function idOf(name: string, given: unknown): string {
  if (typeof given !== 'string' && !Number.isFinite(given)) {
    throw invalidOption(name, 'a name or a number', given);
  }
  return String(given);
}

function cellsIn({ labels, codes }: Categories): (ClassLabel | undefined)[] {
  return Array.from(codes, (code) => labels[code]);
}

function idsIn(table: DataTable, column: number): string[] {
  return cellsIn(finish(labelsOf(table, column))).map((id, row) => {
    if (id === undefined) {
      throw invalidCell(table, row, column, 'a node is missing.');
    }
    return String(id);
  });
}

function endColumns(table: DataTable): number[] | undefined {
  const found = END_NAMES.map((ends) => ends.map((end) => placeOfColumn(table, end)));
  return found.find((places) => !places.includes(-1));
}

function fromMatrix(input: unknown, most: number, names?: string[]): Network {
  const { grid: matrix } = finish(asGridInput('network', input, FLAG));
  const given = shapeOf('The network', matrix);
  const shape = isList(given) ? Array.from(given, Number) : [];
  const [count] = shape;
  if (shape.length !== 2 || count !== shape[1]) {
    const got = `${formatShape(shape)}. For a list of ties, give { edges }`;
    throw wrongShape('An adjacency matrix', 'as many rows as columns', got);
  }
  checkCount(count, most);
  const cells = readGridInto(new Uint8Array(count * count), 'network', matrix, shape, FLAG);
  const nodes = names ?? Array.from({ length: count }, (_, node) => node);
  const edges: NodeId[][] = [];
  cells.forEach((cell, at) => {
    const [i, j] = [Math.floor(at / count), at % count];
    if (cell !== cells[j * count + i]) {
      const message = `The adjacency matrix must be symmetric, but [${i}][${j}] and [${j}][${i}] differ.`;
      throw new InputError('invalid-value', message);
    }
    if (cell === 1 && i <= j) {
      edges.push([nodes[i], nodes[j]]);
    }
  });
  return { nodes, edges };
}

/** The `nodes`, `edges` and `attributes` of a network in any form, still to be checked. */
export function partsOf(given: unknown, most: number): Fields {
  const fields = isList(given) ? {} : fieldsOf(given);
  if ('shape' in fields || (isList(given) && (isList(given[0]) || !(given[0] instanceof Object)))) {
    return fieldsOf(fromMatrix(given, most));
  }
  if ('edges' in fields || 'nodes' in fields) {
    return fields;
  }
  const table = finish(openTable('network', given));
  const names = table.hasNames ? table.names : undefined;
  return endColumns(table) ? { edges: given } : fieldsOf(fromMatrix(given, most, names));
}

/** Each tie's two ends, and its line if it is from a file. */
function endsOf(edges: unknown): { pair: string[]; line: unknown }[] {
  if (isList(edges) && (isMatrixInput(edges) || 'from' in fieldsOf(edges[0]))) {
    return Array.from(edges, (edge, k) => {
      const { from, to, line }: Fields = isList(edge)
        ? { from: edge[0], to: edge[1] }
        : fieldsOf(edge);
      return { pair: [from, to].map((end) => idOf(`An end of edges[${k}]`, end)), line };
    });
  }
  const table = finish(openTable('edges', edges));
  const { names, lines } = table;
  const columns = endColumns(table);
  if (!columns && (names.length < 2 || names.length > 3)) {
    throw wrongShape('edges', 'the columns from and to, or only two', listSome(names));
  }
  const [from, to] = (columns ?? [0, 1]).map((column) => idsIn(table, column));
  return from.map((end, k) => ({ pair: [end, to[k]], line: lines?.[k] }));
}

/** In `attributes` as an object of plain lists, text names and orders the levels as it is written. */
function isPlainLists(attributes: unknown): boolean {
  const isPlain = (column: unknown) => isList(column) && !(column[0] instanceof Object);
  return !isList(attributes) && Object.values(fieldsOf(attributes)).every(isPlain);
}

/** The nodes' names, and the tables of their attributes. */
function nodesOf({ nodes, attributes }: Fields, named: () => string[]) {
  if (nodes === undefined && attributes !== undefined) {
    throw invalidOption('nodes', 'given, as the order of the attributes', undefined);
  }
  const hasAttributes = Object.keys(fieldsOf(attributes)).length > 0;
  const read = isPlainLists(attributes) ? labelsOf : categoriesOf;
  const tables = hasAttributes ? [{ ...finish(openTable('attributes', attributes)), read }] : [];
  const listed = nodes ?? named();
  if (isList(listed) && !(listed[0] instanceof Object)) {
    return { listed, tables };
  }
  const table = finish(openTable('nodes', listed));
  const column = ID_NAMES.map((name) => placeOfColumn(table, name)).find((place) => place >= 0);
  return {
    listed: idsIn(table, column ?? 0),
    tables: [{ ...table, read: categoriesOf }, ...tables],
  };
}

/** From its `partsOf`. Refuses more than `most` nodes. Ties of a node to itself are left out, with a warning. */
export function checkNetwork(network: Fields, most: number, noun = 'node'): CheckedNetwork {
  const ends = endsOf(network.edges);
  const { listed, tables } = nodesOf(network, () => [...new Set(ends.flatMap(({ pair }) => pair))]);
  checkCount(listed.length, most);
  const uneven = tables.find(({ rows }) => rows !== listed.length);
  if (uneven) {
    throw wrongShape('The attributes', `${listed.length} values each`, String(uneven.rows));
  }
  const nodes = Array.from(listed, (id, k) => idOf(`nodes[${k}]`, id));
  const places = new Map(nodes.map((id, place) => [id, place]));
  const doubled = nodes.find((id, place) => places.get(id) !== place);
  if (doubled !== undefined) {
    throw new InputError('invalid-value', `The node ${show(doubled)} is listed twice.`);
  }
  // One file may have 01001 where another has 1001.
  const byNumber = new Map(nodes.map((id, place) => [Number(id), place]));
  byNumber.delete(NaN);
  const placeOf = (node: string) => places.get(node) ?? byNumber.get(Number(node));
  const ties = new Map<number, [number, number]>();
  const placeOfEnd = (end: string, k: number) => {
    const [place, { line }] = [placeOf(end), ends[k]];
    if (place === undefined) {
      const where = typeof line === 'number' ? `Line ${line} of the edges` : `edges[${k}]`;
      throw new InputError('invalid-value', `${where} names ${show(end)}, which is no ${noun}.`);
    }
    return place;
  };
  let loops = 0;
  ends.forEach(({ pair }, k) => {
    const [i, j] = pair.map((end) => placeOfEnd(end, k)).sort((a, b) => a - b);
    loops += Number(i === j);
    if (i !== j) {
      ties.set(i * nodes.length + j, [i, j]);
    }
  });
  const attributes: CheckedNetwork['attributes'] = new Map();
  for (const table of tables) {
    table.names.forEach((name, j) =>
      attributes.set(name, () => cellsIn(finish(table.read(table, j)))),
    );
  }
  return {
    nodes,
    ties: [...ties.values()],
    placeOf,
    attributes,
    warnings: loops > 0 ? [`Ties of a node to itself were left out: there were ${loops}.`] : [],
  };
}
