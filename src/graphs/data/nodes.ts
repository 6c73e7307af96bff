/** The data as the methods for measurements and mixed columns take it: nodes, each of a type. */
import { fieldsOf, invalidOption, isList } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import type { Session } from '../../engine/session.js';
import { mapPausing, type Pausing } from '../../math/pauses.js';
import { findColumn } from '../../table/columns.js';
import { ColumnReader, type ColumnOptions, type DataNode } from './column-reader.js';
import { tally, type Column } from './levels.js';
import { readTypeChoice, type NodeType, type NodeTypeName } from './node-types.js';
import { findColumns, readRows, reportColumns, warnOfColumns, type RowRules } from './rows.js';
import type { DataSource } from './source.js';
import { joinParts, readVectors } from './vectors.js';

export type { DataNode };

export interface NodeRules extends RowRules {
  readonly types: readonly NodeTypeName[];
  /** The type of a node of several columns. */
  readonly vectors?: 'dirichlet' | 'gaussian';
}

export interface NodeTable {
  readonly counts: Float64Array;
  /** In the table's order, without the `covariates`. */
  readonly all: DataNode[];
  /** Those of them that vary. */
  readonly nodes: DataNode[];
  readonly covariates: DataNode[];
  readonly labelColumn: Column | undefined;
}

interface NodeOptions extends ColumnOptions {
  readonly types?: unknown;
  readonly vectors?: unknown;
  readonly covariates?: readonly string[];
}

/** For a method that works from the covariances of measurements. */
export const BY_COVARIANCES: NodeRules = {
  types: ['gaussian'],
  imputation: 'Each covariance comes from the rows that have both of its columns.',
};

const COVARIATE_TYPES = ['bernoulli', 'categorical', 'gaussian'] as const;

function entriesOf(name: string, given: unknown, expected: string) {
  if (given !== undefined && (typeof given !== 'object' || given === null || isList(given))) {
    throw invalidOption(name, expected, given);
  }
  return Object.entries(fieldsOf(given));
}

function splitByConstancy(nodes: DataNode[]) {
  return [nodes.filter(({ isConstant }) => isConstant), nodes.filter((node) => !node.isConstant)];
}

export function* readNodes(
  session: Session,
  source: DataSource,
  options: NodeOptions,
  rules: NodeRules,
): Pausing<NodeTable> {
  const { columns, counts, labelColumn } = yield* readRows(session, source, rules);
  const reader = new ColumnReader(counts, options);
  const given = new Set(
    options.covariates === undefined ? [] : findColumns('covariates', options.covariates, columns),
  );
  const allowedAt = (j: number) => (given.has(j) ? COVARIATE_TYPES : rules.types);
  const names = columns.map(({ name }) => name);
  const asked = new Map<string, NodeType>();
  const types = entriesOf('types', options.types, 'an object with a type for some columns');
  for (const [name, type] of types) {
    const place = findColumn({ names }, 'types', name);
    const allowed = allowedAt(place).filter((candidate) => candidate !== 'dirichlet');
    const choice = readTypeChoice(name, type, allowed);
    if (choice.atoms && !allowed.includes('poisson')) {
      throw new InputError('invalid-option', 'Only the mixed method has atoms.');
    }
    asked.set(names[place], choice);
  }
  const named = entriesOf('vectors', options.vectors, 'an object of lists of columns');
  const vectors = yield* readVectors(columns, named, rules.vectors, (name) => asked.has(name));
  const vectorOf = new Map([...vectors].flatMap((vector) => vector[1].map((j) => [j, vector])));
  const [all, readCovariates]: DataNode[][] = [[], []];
  const rowNames: Column[] = [];
  for (const [j, column] of columns.entries()) {
    const [name, places] = vectorOf.get(j) ?? [];
    if (name === undefined || !places) {
      const node = yield* reader.read(column, allowedAt(j), asked.get(column.name), given.has(j));
      if (node) {
        (given.has(j) ? readCovariates : all).push(node);
      } else {
        rowNames.push(column);
      }
    } else if (j === places[0]) {
      const type = rules.vectors ?? 'gaussian';
      const parts = yield* mapPausing(places, (k) => reader.read(columns[k], [type], { type }));
      const read = parts.filter((part) => part !== undefined);
      all.push(yield* joinParts(name, read, type));
    }
  }
  const [constant, nodes] = splitByConstancy(all);
  const [idle, covariates] = splitByConstancy(readCovariates);
  reportColumns(session, { varying: nodes.length, rowNames, constant });
  warnOfColumns(
    session,
    reader.recoded,
    'These columns have two words, which were taken as 0 and 1',
  );
  warnOfColumns(session, idle, 'These covariates are constant or nearly so, and were left out');
  return { counts, all, nodes, labelColumn, covariates };
}

/** A list for all nodes, from one for those that vary. */
export function forAllNodes<T>(
  { all }: NodeTable,
  values: readonly T[],
  ofConstant: (node: DataNode) => T,
): T[] {
  let place = 0;
  return all.map((node) => (node.isConstant ? ofConstant(node) : values[place++]));
}

/** A measurement as it is, or an indicator of each level but the first. */
export function predictorsOf({ name, law: { levels }, columns }: Omit<DataNode, 'isConstant'>) {
  return levels
    ? levels.slice(1).map((level, k) => ({
        name: `${name}=${String(level)}`,
        values: columns[0].map((code) => (Number.isNaN(code) ? NaN : Number(code === k + 1))),
      }))
    : [{ name, values: columns[0] }];
}

/** A node that hardly varies, as one of a few levels with their log odds against the first. */
export function asLevels({ law, columns: [cells] }: DataNode, counts: Float64Array) {
  const values = [...new Set(cells)].filter((value) => !Number.isNaN(value)).sort((a, b) => a - b);
  const codes = Array.from(cells, (cell) => values.indexOf(cell));
  const totals = tally(codes, values.length, counts);
  const asCategories: NodeType = { type: 'categorical', levels: law.levels ?? values };
  return {
    law: asCategories,
    field: Array.from(totals.subarray(1), (total) => Math.log(total / totals[0])),
  };
}

/** The `types` and `fields` of all nodes, from those of the nodes that vary. */
export function typesAndFields(
  table: NodeTable,
  laws: NodeType[],
  fields: readonly Float64Array[],
) {
  const lists = fields.map((field) => [...field]);
  return {
    types: forAllNodes(table, laws, (node) => asLevels(node, table.counts).law),
    fields: forAllNodes(table, lists, (node) => asLevels(node, table.counts).field),
  };
}
