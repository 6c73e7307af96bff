/** The data as the methods for measurements and mixed columns take it: nodes, each of a type. */
import { fieldsOf, invalidOption, isList, type Fields } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import type { Session } from '../../engine/session.js';
import { mapPausing, type Pausing } from '../../math/pauses.js';
import { ColumnReader, type DataNode } from './column-reader.js';
import { tally } from './levels.js';
import { readTypeChoice, type NodeType, type NodeTypeName } from './node-types.js';
import {
  findColumn,
  findColumns,
  readRows,
  reportColumns,
  warnOfColumns,
  type Column,
  type RowRules,
} from './rows.js';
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
  readonly aside: Column | undefined;
}

export interface TypeOptions {
  /** The types of some columns, by name. The others are inferred. */
  readonly types?: Readonly<Record<string, NodeTypeName | Pick<NodeType, 'type' | 'atoms'>>>;
  /** The most levels of a categorical node. Default: 12. */
  readonly maxLevels?: number;
}

export interface TransformOptions {
  /** Fit the logarithms of the measurements, or the normal scores of their ranks. Default: `none`. */
  readonly transform?: 'none' | 'log' | 'rank';
}

export interface VectorOptions {
  /** Nodes that are made of several columns: for each its name, and theirs. */
  readonly vectors?: Readonly<Record<string, readonly string[]>>;
}

const COVARIATE_TYPES = ['bernoulli', 'categorical', 'gaussian'] as const;

function entriesOf(name: string, given: unknown, expected: string) {
  if (given !== undefined && (typeof given !== 'object' || given === null || isList(given))) {
    throw invalidOption(name, expected, given);
  }
  return Object.entries(fieldsOf(given));
}

export function* readNodes(
  session: Session,
  input: unknown,
  options: Fields,
  rules: NodeRules,
): Pausing<NodeTable> {
  const { columns, counts, aside } = yield* readRows(session, input, options, rules);
  const reader = new ColumnReader(counts, options);
  const given = new Set(
    options.covariates === undefined ? [] : findColumns('covariates', options.covariates, columns),
  );
  const allowedAt = (j: number) => (given.has(j) ? COVARIATE_TYPES : rules.types);
  const asked = new Map(
    entriesOf('types', options.types, 'an object with a type for some columns').map(
      ([name, type]) => {
        const allowed = allowedAt(findColumn('types', name, columns)).filter(
          (own) => own !== 'dirichlet',
        );
        const choice = readTypeChoice(name, type, allowed);
        if (choice.atoms && !allowed.includes('poisson')) {
          throw new InputError('invalid-option', 'Only the mixed method has atoms.');
        }
        return [name, choice];
      },
    ),
  );
  const named = entriesOf('vectors', options.vectors, 'an object of lists of columns');
  const vectors = [
    ...(yield* readVectors(columns, named, rules.vectors, (name) => asked.has(name))),
  ];
  const vectorOf = new Map(vectors.flatMap((own) => own[1].map((j) => [j, own])));
  const [all, covariates]: DataNode[][] = [[], []];
  const rowNames: Column[] = [];
  for (const [j, column] of columns.entries()) {
    const [name, places] = vectorOf.get(j) ?? [];
    if (name === undefined || !places) {
      const node = yield* reader.read(column, allowedAt(j), asked.get(column.name), given.has(j));
      rowNames.push(...(node ? [] : [column]));
      (given.has(j) ? covariates : all).push(...(node ? [node] : []));
    } else if (j === places[0]) {
      const type = rules.vectors ?? 'gaussian';
      const parts = yield* mapPausing(places, (k) => reader.read(columns[k], [type], { type }));
      all.push(
        yield* joinParts(
          name,
          parts.filter((part) => part !== undefined),
          type,
        ),
      );
    }
  }
  const nodes = all.filter(({ isConstant }) => !isConstant);
  reportColumns(session, {
    varying: nodes.length,
    rowNames,
    constant: all.filter(({ isConstant }) => isConstant),
  });
  warnOfColumns(
    session,
    reader.recoded,
    'These columns have two words, which were taken as 0 and 1',
  );
  warnOfColumns(
    session,
    covariates.filter(({ isConstant }) => isConstant),
    'These covariates are constant or nearly so, and were left out',
  );
  return {
    counts,
    all,
    nodes,
    aside,
    covariates: covariates.filter(({ isConstant }) => !isConstant),
  };
}

/** A list for all nodes, from one for those that vary. */
export function spread<T>(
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
  const values = [...new Set(cells)].filter((own) => !Number.isNaN(own)).sort((a, b) => a - b);
  const totals = tally(
    Array.from(cells, (own) => values.indexOf(own)),
    values.length,
    counts,
  );
  const own: NodeType = { type: 'categorical', levels: law.levels ?? values };
  return {
    law: own,
    field: Array.from(totals.subarray(1), (total) => Math.log(total / totals[0])),
  };
}
