/** Turns one column's cells into the ordered levels of a node, no more of them than a method takes. */
import { listSome, show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { COST, eachGradually, filterGradually, mapGradually, vectorOf } from '../../math/pauses.js';
import type { Pausing } from '../../math/pauses.js';
import { maxAbs, range, sum } from '../../math/vector.js';
import { isPositiveFirst, sortClasses } from '../../regression/classes.js';
import type { ClassLabel } from '../../table/input.js';

export const MISSING = 255;
/** A measurement with too many values is cut into at most this many ranges. */
const RANGES = 4;

/** A column's distinct cells, and for each row its place among them, or −1 if it is missing. */
export interface Column {
  readonly name: string;
  readonly labels: ClassLabel[];
  readonly codes: Int32Array;
}

export interface Variable {
  readonly name: string;
  readonly levels: ClassLabel[];
  /** For each row, its level or MISSING. */
  readonly codes: Uint8Array;
}

/** The weight at each level. */
export function tally(
  codes: ArrayLike<number>,
  levels: number,
  counts: Float64Array,
): Float64Array {
  const totals = new Float64Array(levels);
  for (let i = 0; i < counts.length; i++) {
    const code = codes[i];
    if (code >= 0 && code < levels) {
      totals[code] += counts[i];
    }
  }
  return totals;
}

/** Whether at most one row differs from all the others. Fractional counts stand for any number of rows. */
export function hardlyVaries(totals: Float64Array): boolean {
  const others = sum(totals) - maxAbs(totals);
  return others === 0 || (others === 1 && totals.every(Number.isInteger));
}

export function hasWords(labels: readonly ClassLabel[]): boolean {
  return labels.some((label) => Number.isNaN(Number(label)));
}

/** Whether so many different words can only be the names of the rows. */
export function namesRows(words: number, rows: number): boolean {
  return words >= 8 && 2 * words > rows;
}

/** The first level of each range but the first, for `ranges` ranges of as equal weight as ties allow. */
export function balancedCuts(totals: Float64Array, ranges: number): number[] {
  let running = 0;
  const below = totals.map((total) => (running += total));
  const cuts = Array.from({ length: ranges - 1 }, (_, k) => {
    const miss = (level: number) => Math.abs(below[level] - ((k + 1) * running) / ranges);
    return (
      1 +
      below.subarray(0, -1).reduce((best, _, level) => (miss(level) < miss(best) ? level : best), 0)
    );
  });
  return [...new Set(cuts)];
}

/** The levels that occur in rows with weight, and for each distinct cell its place among them. */
export function* orderLevels({ labels, codes }: Column, counts: Float64Array) {
  const sorted = yield* sortClasses(labels, labels.length);
  const all = tally(sorted.codes, sorted.classes.length, tally(codes, labels.length, counts));
  const order = yield* filterGradually(range(all.length), COST.call, (level) => all[level] > 0);
  if (order.length === 2 && isPositiveFirst(order.map((level) => sorted.classes[level]))) {
    order.reverse();
  }
  const places = new Int32Array(all.length).fill(-1);
  yield* eachGradually(order, COST.call, (level, place) => (places[level] = place));
  return {
    levels: yield* mapGradually(order, COST.call, (level) => sorted.classes[level]),
    totals: yield* vectorOf(order.length, (place) => all[order[place]]),
    placeOf: yield* mapGradually(sorted.codes, COST.call, (level) =>
      places[level] < 0 ? undefined : places[level],
    ),
  };
}

/** The node for a column, or undefined if the column only names its rows. */
export function* toVariable(
  column: Column,
  counts: Float64Array,
  limit: { maxLevels: number; remedy: string },
): Pausing<(Variable & { isCut: boolean }) | undefined> {
  const { name } = column;
  const { levels, totals, placeOf } = yield* orderLevels(column, counts);
  const isCut = levels.length > limit.maxLevels;
  if (isCut && hasWords(levels)) {
    if (namesRows(levels.length, counts.length)) {
      return undefined;
    }
    const message = `Column ${show(name)} has ${levels.length} categories (${listSome(levels)}). ${limit.remedy}`;
    throw new InputError('invalid-value', message);
  }
  const starts = isCut
    ? [0, ...balancedCuts(totals, Math.min(RANGES, limit.maxLevels))]
    : [...levels.keys()];
  const ranges = starts.map((start, k) => {
    const last = (starts.at(k + 1) ?? levels.length) - 1;
    return last === start ? levels[start] : `${String(levels[start])} to ${String(levels[last])}`;
  });
  const codeOf = yield* mapGradually(placeOf, COST.lookup, (place) =>
    place === undefined ? MISSING : starts.findLastIndex((start) => start <= place),
  );
  const codes = new Uint8Array(counts.length);
  for (let i = 0; i < codes.length; i++) {
    codes[i] = column.codes[i] < 0 ? MISSING : codeOf[column.codes[i]];
  }
  return { name, levels: ranges, codes, isCut };
}
