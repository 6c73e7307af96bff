/** The data as the methods for discrete fields take it: nodes that vary, and distinct rows with their counts. */
import type { Session } from '../../engine/session.js';
import { Levels } from '../../math/levels.js';
import type { DenseMatrix } from '../../math/matrix.js';
import {
  COST,
  eachGradually,
  filterGradually,
  mapGradually,
  mapPausing,
} from '../../math/pauses.js';
import type { Pausing } from '../../math/pauses.js';
import { sum } from '../../math/vector.js';
import type { ClassLabel } from '../../table/input.js';
import { hardlyVaries, MISSING, tally, toVariable, type Variable } from './levels.js';
import { readRows, reportColumns, warnOfColumns } from './rows.js';
import type { DataSource } from './source.js';

export interface Observations {
  readonly variables: readonly Variable[];
  /** How often each row was seen. A resample is another such array. */
  readonly counts: Float64Array;
}

/** Every column that is a node. Those that hardly vary have no `place` among the variables. */
interface NodeInfo {
  readonly name: string;
  readonly levels: ClassLabel[];
  readonly shares: Float64Array;
  readonly place: number | undefined;
}

export interface DiscreteTable {
  readonly data: Observations;
  readonly nodes: NodeInfo[];
}

/** Each level's share of the rows in which the node was seen. */
export function sharesOf({ codes, levels }: Variable, counts: Float64Array): Float64Array {
  const totals = tally(codes, levels.length, counts);
  const total = sum(totals);
  return totals.map((weight) => weight && weight / total);
}

/** Those of every node. */
export function sharesOfAll(
  variables: readonly Variable[],
  counts: Float64Array,
): Pausing<Float64Array[]> {
  return mapGradually(variables, 4 * counts.length, (variable) => sharesOf(variable, counts));
}

export function isNearlyConstant({ codes, levels }: Variable, counts: Float64Array): boolean {
  return hardlyVaries(tally(codes, levels.length, counts));
}

/** `counts` without the rows in which a node is missing. */
export function countsWhereSeen({ codes }: Variable, counts: Float64Array): Float64Array {
  return codes.includes(MISSING)
    ? counts.map((count, i) => (codes[i] === MISSING ? 0 : count))
    : counts;
}

/**
 * A row of the result for each list in `scores[node]`, which has a number for each of the node's
 * levels. A missing cell gets the mean.
 */
export function* encode(
  { variables, counts }: Observations,
  scores: (node: number) => number[][],
): Pausing<DenseMatrix> {
  const lists = variables.flatMap((variable, node) =>
    scores(node).map((ofLevel) => ({ variable, ofLevel })),
  );
  const rows = counts.length;
  const data = new Float64Array(lists.length * rows);
  yield* eachGradually(lists, 8 * rows, ({ variable, ofLevel }, j) => {
    const { codes } = variable;
    const mean = sum(sharesOf(variable, counts).map((share, level) => share * ofLevel[level]));
    for (let i = 0; i < rows; i++) {
      data[j * rows + i] = codes[i] === MISSING ? mean : ofLevel[codes[i]];
    }
  });
  return { shape: [lists.length, rows], data };
}

/** For `encode`: an indicator of each level. */
export function indicators({ levels }: Variable): number[][] {
  return levels.map((_, indicated) => levels.map((__, level) => Number(level === indicated)));
}

function codesAt(codes: Uint8Array, rows: readonly number[]): Uint8Array {
  const result = new Uint8Array(rows.length);
  for (let a = 0; a < rows.length; a++) {
    result[a] = codes[rows[a]];
  }
  return result;
}

/** Real data repeat their rows often, and every method's cost is in proportion to the distinct ones. */
function* mergeRows(variables: readonly Variable[], given: Float64Array): Pausing<Observations> {
  const decoder = new TextDecoder('utf-16le');
  const cells = new Uint16Array(variables.length);
  const patterns = new Levels<string>();
  const [firsts, counts]: number[][] = [[], []];
  yield* eachGradually(given, COST.lookup + COST.call * cells.length, (count, i) => {
    if (count > 0) {
      for (let j = 0; j < cells.length; j++) {
        cells[j] = variables[j].codes[i];
      }
      const place = patterns.codeOf(decoder.decode(cells));
      firsts[place] ??= i;
      counts[place] = (counts.at(place) ?? 0) + count;
    }
  });
  const merged = yield* mapGradually(variables, COST.call * firsts.length, (variable) => ({
    ...variable,
    codes: codesAt(variable.codes, firsts),
  }));
  return { variables: merged, counts: Float64Array.from(counts) };
}

export function* readObservations(
  session: Session,
  source: DataSource,
  maxLevels: number | 'binary',
  canImpute = true,
): Pausing<DiscreteTable> {
  const isBinary = maxLevels === 'binary';
  const limit = {
    maxLevels: isBinary ? 2 : maxLevels,
    remedy: `Leave it out, or ${isBinary ? 'use a method for more than two levels, such as pairwise' : 'raise maxLevels'}.`,
  };
  const { columns, counts } = yield* readRows(session, source, { canImpute });
  const read = yield* mapPausing(columns, (column) => toVariable(column, counts, limit));
  const all = read.filter((variable) => variable !== undefined);
  const cost = 4 * counts.length;
  const varying = yield* filterGradually(all, cost, (node) => !isNearlyConstant(node, counts));
  const places = new Map<Variable, number>(varying.map((variable, place) => [variable, place]));
  reportColumns(session, {
    varying: varying.length,
    rowNames: columns.filter((_, j) => !read[j]),
    constant: all.filter((variable) => !places.has(variable)),
  });
  warnOfColumns(
    session,
    all.filter(({ isCut }) => isCut),
    `These columns have more than ${limit.maxLevels} values, and were ${limit.maxLevels === 2 ? 'split at their median' : 'cut at their quantiles'}`,
  );
  const nodes = yield* mapGradually(all, cost, (variable) => {
    const { name, levels } = variable;
    return { name, levels, shares: sharesOf(variable, counts), place: places.get(variable) };
  });
  return { data: yield* mergeRows(varying, counts), nodes };
}
