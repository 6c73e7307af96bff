/** Nodes that are made of several columns. */
import { show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { COST, eachGradually, mapPausing, vectorOf, type Pausing } from '../../math/pauses.js';
import type { DataNode } from './column-reader.js';
import type { Column } from './levels.js';
import type { NodeTypeName } from './node-types.js';
import { findColumns } from './rows.js';

/** Shares that were written with two decimals add up to 1 within this, for each of them. */
const ROUNDING = 0.005;

/** Runs of positive columns that add up to 1 in every row. */
function* findCompositions(
  columns: Column[],
  isFree: (j: number) => boolean,
): Pausing<Map<string, number[]>> {
  const found = new Map<string, number[]>();
  const isShare = (j: number) =>
    isFree(j) &&
    columns[j].labels.length > 2 &&
    columns[j].labels.every((label) => Number(label) > 0 && Number(label) < 1);
  for (let first = 0; first < columns.length; first++) {
    const totals = new Float64Array(columns[first].codes.length);
    for (let last = first; last < columns.length && isShare(last); last++) {
      const { labels, codes } = columns[last];
      yield* eachGradually(codes, COST.call, (code, i) => (totals[i] += Number(labels[code])));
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
export function* readVectors(
  columns: Column[],
  given: [name: string, parts: unknown][],
  type: NodeTypeName | undefined,
  isTyped: (name: string) => boolean,
) {
  const vectors = new Map(
    given.map(([name, parts]) => [name, findColumns(`The vector ${show(name)}`, parts, columns)]),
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
  return type === 'dirichlet'
    ? new Map([
        ...vectors,
        ...(yield* findCompositions(columns, (j) => !taken.has(j) && !isTyped(columns[j].name))),
      ])
    : vectors;
}

/** A row that lacks one part lacks all. The parts of a composition are scaled to add up to 1. */
export function* joinParts(name: string, parts: DataNode[], type: NodeTypeName): Pausing<DataNode> {
  const totals = yield* vectorOf(
    parts[0].columns[0].length,
    (i) => parts.reduce((all, part) => all + part.columns[0][i], 0),
    COST.call * parts.length,
  );
  const scaled = (value: number, i: number) =>
    type === 'dirichlet' ? value / totals[i] : value + 0 * totals[i];
  return {
    name,
    law: { type, columns: parts.map((part) => part.name) },
    columns: yield* mapPausing(parts, ({ columns: [cells] }) =>
      vectorOf(cells.length, (i) => scaled(cells[i], i)),
    ),
    isConstant: parts.every((part) => part.isConstant),
  };
}
