/** The data as the methods for measurements and mixed columns take it: nodes, each of a type. */
import {
  checkChoice,
  fieldsOf,
  invalidOption,
  isList,
  listSome,
  show,
  type Fields,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Session } from '../engine/session.js';
import { normalQuantile } from '../math/normal.js';
import { countUpTo, sum } from '../math/vector.js';
import { readMaxLevels } from './discrete.js';
import { bestLaw, looksLikeLevels, type Histogram } from './guess-type.js';
import { hardlyVaries, namesRows, orderLevels, tally } from './levels.js';
import { hasLevels, readTypeChoice, type NodeType, type NodeTypeName } from './node-types.js';
import {
  findColumn,
  findColumns,
  readRows,
  reportColumns,
  warnOfColumns,
  type Column,
  type RowRules,
} from './rows.js';

export interface DataNode {
  readonly name: string;
  readonly law: NodeType;
  /** One for each part of a vector. Levels are by their places, and NaN is missing. */
  readonly columns: Float64Array[];
  /** One that hardly varies is in no fit. */
  readonly isConstant: boolean;
}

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
/** The squares of larger values, or of smaller ranges, are not safe in f64. */
const MAX_SIZE = 1e60;
/** Shares that were written with two decimals add up to 1 within this, for each of them. */
const ROUNDING = 0.005;

const SUPPORTS: Partial<Record<NodeTypeName, [string, (value: number) => boolean]>> = {
  poisson: ['a whole number of 0 or more', (value) => Number.isInteger(value) && value >= 0],
  gamma: ['above 0, or one of its atoms', (value) => value > 0],
  dirichlet: ['above 0', (value) => value > 0],
};

/** A column's values in the rows that count, as numbers if they all are. */
function survey({ labels, codes }: Column, counts: Float64Array) {
  const totals = tally(codes, labels.length, counts);
  const numbers = totals.map((_, k) => Number(labels[k]));
  const sorted = numbers.filter((_, k) => totals[k] > 0).sort();
  if (!sorted.every(Number.isFinite)) {
    return { totals, numbers: undefined };
  }
  const values = sorted.filter((own, k) => own !== sorted[k - 1]);
  const placeOf = new Int32Array(labels.length).map((_, k) => countUpTo(values, numbers[k]) - 1);
  return { totals, numbers: { values, totals: tally(placeOf, values.length, totals), placeOf } };
}

/** Each row's entry of `values`. Rows that do not count are missing. */
function cellsFrom(
  { codes }: Column,
  counts: Float64Array,
  valueOf: (label: number) => number | undefined,
) {
  return counts.map((count, i) => (count > 0 && codes[i] >= 0 ? (valueOf(codes[i]) ?? NaN) : NaN));
}

function refuseValue(
  name: string,
  cells: Float64Array,
  expected: string,
  accepts: (value: number) => boolean,
) {
  const row = cells.findIndex((value) => !Number.isNaN(value) && !accepts(value));
  if (row >= 0) {
    throw new InputError(
      'invalid-value',
      `Column ${show(name)} has ${cells[row]} in row ${row + 1}, where it must be ${expected}.`,
    );
  }
}

/** The normal quantile at the middle of each value's ranks. */
function normalScores({ totals }: Histogram): Float64Array {
  const rows = sum(totals);
  let below = 0;
  return totals.map((own) => normalQuantile(((below += own) - own / 2) / rows));
}

class Reader {
  readonly #counts: Float64Array;
  readonly #maxLevels: number;
  readonly #transform: 'none' | 'log' | 'rank';
  /** The columns of two words that were taken as 0 and 1. */
  readonly recoded: Column[] = [];

  constructor(counts: Float64Array, options: Fields) {
    this.#counts = counts;
    this.#maxLevels = readMaxLevels(options);
    this.#transform = checkChoice('transform', options.transform ?? 'none', [
      'none',
      'log',
      'rank',
    ]);
  }

  #levels(
    column: Column,
    totals: Float64Array,
    allowed: readonly NodeTypeName[],
    asked?: NodeTypeName,
  ) {
    const { name } = column;
    const ordered = orderLevels(column.labels, totals);
    const { levels } = ordered;
    const type = asked ?? (levels.length === 2 ? 'bernoulli' : 'categorical');
    const most = type === 'categorical' && allowed.includes(type) ? this.#maxLevels : 2;
    if (levels.length > most) {
      if (
        !asked &&
        levels.some((own) => Number.isNaN(Number(own))) &&
        namesRows(levels.length, this.#counts.length)
      ) {
        return undefined;
      }
      const remedy =
        most > 2 ? 'raise maxLevels' : asked ? 'make it categorical' : 'use the mixed method';
      const message = `Column ${show(name)} has ${levels.length} categories (${listSome(levels)}). Leave it out, or ${remedy}.`;
      throw new InputError('invalid-value', message);
    }
    const isConstant = hardlyVaries(ordered.totals);
    const isRecoded = !allowed.includes(type) && !isConstant;
    this.recoded.push(...(isRecoded ? [column] : []));
    const law: NodeType = isRecoded ? { type: 'gaussian' } : { type, levels };
    return {
      name,
      law,
      isConstant,
      columns: [cellsFrom(column, this.#counts, (k) => ordered.placeOf[k])],
    };
  }

  #numbers(
    column: Column,
    numbers: Histogram & { placeOf: Int32Array },
    law: NodeType,
    isCovariate: boolean,
  ): DataNode {
    const { name } = column;
    const { values, placeOf } = numbers;
    const cellsOf = (own: Float64Array) => cellsFrom(column, this.#counts, (k) => own[placeOf[k]]);
    const [cells, support] = [cellsOf(values), SUPPORTS[law.type]];
    refuseValue(
      name,
      cells,
      `at most ${MAX_SIZE} in size. Scale it`,
      (value) => Math.abs(value) <= MAX_SIZE,
    );
    if (support) {
      const accepts = (value: number) => support[1](value) || law.atoms?.includes(value) === true;
      refuseValue(name, cells, `${support[0]}, since the node is ${law.type}`, accepts);
    }
    const transform = isCovariate ? 'none' : this.#transform;
    if (transform === 'log') {
      refuseValue(name, cells, 'above 0 to have a logarithm', (value) => value > 0);
    }
    const scores = {
      none: () => values,
      log: () => values.map(Math.log),
      rank: () => normalScores(numbers),
    }[transform]();
    const isConstant = hardlyVaries(numbers.totals);
    if (!isConstant && scores[scores.length - 1] - scores[0] < 1 / MAX_SIZE) {
      throw new InputError(
        'invalid-value',
        `The values of column ${show(name)} span less than ${1 / MAX_SIZE}. Scale it.`,
      );
    }
    return { name, law, isConstant, columns: [transform === 'none' ? cells : cellsOf(scores)] };
  }

  /** Undefined for a column that only names its rows. */
  read(
    column: Column,
    allowed: readonly NodeTypeName[],
    asked: NodeType | undefined,
    isCovariate = false,
  ): DataNode | undefined {
    const { totals, numbers } = survey(column, this.#counts);
    if (asked && !hasLevels(asked)) {
      if (!numbers) {
        const word = column.labels.find(
          (label, k) => totals[k] > 0 && !Number.isFinite(Number(label)),
        );
        throw new InputError(
          'invalid-value',
          `Column ${show(column.name)} is ${asked.type}, so it must have numbers; got ${show(word)}.`,
        );
      }
      return this.#numbers(column, numbers, asked, isCovariate);
    }
    const isMeasured =
      numbers &&
      !asked &&
      allowed.includes('gaussian') &&
      (isCovariate ||
        !allowed.includes('categorical') ||
        (numbers.values.length > 2 &&
          !looksLikeLevels(numbers, this.#maxLevels, allowed.includes('poisson'))));
    return isMeasured
      ? this.#numbers(column, numbers, bestLaw(numbers, allowed), isCovariate)
      : this.#levels(column, totals, allowed, asked?.type);
  }
}

function entriesOf(name: string, given: unknown, expected: string) {
  if (given !== undefined && (typeof given !== 'object' || given === null || isList(given))) {
    throw invalidOption(name, expected, given);
  }
  return Object.entries(fieldsOf(given));
}

/** Runs of positive columns that add up to 1 in every row. */
function findCompositions(
  columns: Column[],
  isFree: (j: number) => boolean,
): Map<string, number[]> {
  const found = new Map<string, number[]>();
  const isShare = (j: number) =>
    isFree(j) &&
    columns[j].labels.length > 2 &&
    columns[j].labels.every((own) => Number(own) > 0 && Number(own) < 1);
  for (let first = 0; first < columns.length; first++) {
    const totals = new Float64Array(columns[first].codes.length);
    for (let last = first; last < columns.length && isShare(last); last++) {
      const { labels, codes } = columns[last];
      codes.forEach((code, i) => (totals[i] += Number(labels[code])));
      const slack = ROUNDING * (last - first + 1);
      if (totals.some((total) => total > 1 + slack)) {
        break;
      }
      if (
        last > first &&
        totals.some((total) => total > 0) &&
        !totals.some((total) => total < 1 - slack)
      ) {
        const places = Array.from({ length: last - first + 1 }, (_, k) => first + k);
        found.set(places.map((j) => columns[j].name).join('+'), places);
        first = last;
        break;
      }
    }
  }
  return found;
}

/** The places of each vector's columns. */
function readVectors(
  columns: Column[],
  options: Fields,
  rules: NodeRules,
  isTyped: (name: string) => boolean,
) {
  const vectors = new Map(
    entriesOf('vectors', options.vectors, 'an object of lists of columns').map(([name, parts]) => [
      name,
      findColumns(`The vector ${show(name)}`, parts, columns),
    ]),
  );
  const used = [...vectors.values()].flat();
  const taken = new Set(used);
  const others = columns.filter((_, j) => !taken.has(j));
  if (
    taken.size < used.length ||
    others.some(({ name }) => vectors.has(name)) ||
    [...vectors.values()].some(({ length }) => length < 2)
  ) {
    throw new InputError(
      'invalid-option',
      'Each of the vectors needs a name of its own, and two or more columns of its own.',
    );
  }
  return rules.vectors === 'dirichlet'
    ? new Map([
        ...vectors,
        ...findCompositions(columns, (j) => !taken.has(j) && !isTyped(columns[j].name)),
      ])
    : vectors;
}

/** A row that lacks one part lacks all. The parts of a composition are scaled to add up to 1. */
function joinParts(name: string, parts: DataNode[], type: NodeTypeName): DataNode {
  const totals = parts[0].columns[0].map((_, i) =>
    parts.reduce((all, own) => all + own.columns[0][i], 0),
  );
  const scaled = (value: number, i: number) =>
    type === 'dirichlet' ? value / totals[i] : value + 0 * totals[i];
  return {
    name,
    law: { type, columns: parts.map((own) => own.name) },
    columns: parts.map((own) => own.columns[0].map(scaled)),
    isConstant: parts.every((own) => own.isConstant),
  };
}

export function readNodes(
  session: Session,
  input: unknown,
  options: Fields,
  rules: NodeRules,
): NodeTable {
  const { columns, counts, aside } = readRows(session, input, options, rules);
  const reader = new Reader(counts, options);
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
  const vectors = [...readVectors(columns, options, rules, (name) => asked.has(name))];
  const vectorOf = new Map(vectors.flatMap((own) => own[1].map((j) => [j, own])));
  const [all, covariates]: DataNode[][] = [[], []];
  const rowNames: Column[] = [];
  columns.forEach((column, j) => {
    const [name, places] = vectorOf.get(j) ?? [];
    if (name === undefined || !places) {
      const node = reader.read(column, allowedAt(j), asked.get(column.name), given.has(j));
      rowNames.push(...(node ? [] : [column]));
      (given.has(j) ? covariates : all).push(...(node ? [node] : []));
    } else if (j === places[0]) {
      const type = rules.vectors ?? 'gaussian';
      all.push(
        joinParts(
          name,
          places.flatMap((k) => reader.read(columns[k], [type], { type }) ?? []),
          type,
        ),
      );
    }
  });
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
