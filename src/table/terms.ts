/** Learns from a table's columns which of them can be features, and their means and levels. */
import { caseWarnings, listSome, plural, show } from '../core/checks.js';
import {
  COST,
  eachGradually,
  findGradually,
  foldRanges,
  mapPausing,
  sumGradually,
  type Pausing,
} from '../math/pauses.js';
import { sortByGradually } from '../math/sort.js';
import type { CategoricalTerm, DesignTerm, NumericTerm } from './design.js';
import { MISSING_CODE, type Column, type NumericColumn, type TextColumn } from './typed-columns.js';

export interface Warner {
  warn(message: string): void;
}

/** A level with fewer rows may vanish from a fold or a resample. */
const RARE_BELOW = 5;

/** Unless a column is declared categorical, more levels than this are not made indicators. */
const MAX_INDICATORS = 1000;

/** Fewer distinct words than this are never taken for identifiers. */
const MIN_IDENTIFIERS = 8;

/** The columns without those that are empty, or that name rows rather than describe them. */
export function* usableColumns(
  columns: readonly Column[],
  categorical: ReadonlySet<string>,
  log: Warner,
): Pausing<Column[]> {
  const empty: string[] = [];
  const isUsable = yield* mapPausing(columns, function* (column) {
    const { name } = column;
    if (column.kind === 'numeric') {
      if (yield* isRowCounter(column)) {
        log.warn(`Column ${show(name)} counts the rows. Leave it out with the drop option.`);
      }
      const { values } = column;
      const isEmpty =
        (yield* findGradually(values.length, COST.call, (row) => !Number.isNaN(values[row]))) < 0;
      if (isEmpty) empty.push(name);
      return !isEmpty;
    }
    const { levels, codes } = column;
    const present = yield* sumGradually(codes.length, (row) => Number(codes[row] !== MISSING_CODE));
    const isIdentifier = levels.length >= MIN_IDENTIFIERS && levels.length > present / 2;
    if (categorical.has(name) || !(isIdentifier || levels.length > MAX_INDICATORS)) return true;
    log.warn(
      `Column ${show(name)} was left out: with ${levels.length} different words in ${present} ` +
        `rows, such as ${show(levels[0])}, it looks like an identifier or free text. ` +
        'To keep it, name it in the categorical option.',
    );
    return false;
  });
  if (empty.length > 0) {
    log.warn(`Left out ${plural(empty.length, 'column')} with no values: ${listSome(empty, 12)}.`);
  }
  return columns.filter((_, j) => isUsable[j]);
}

/** The term of a column, from the given rows alone. */
export function learnTerm(column: Column, rows: Uint32Array, log: Warner): Pausing<DesignTerm> {
  return column.kind === 'numeric' ? numericTerm(column, rows) : textTerm(column, rows, log);
}

function* isRowCounter({ name, values }: NumericColumn): Pausing<boolean> {
  return (
    /^(id|index|row|no\.?|nr|#|X|\.\.\.1)$|[_. ]id$/i.test(name) &&
    values.length >= MIN_IDENTIFIERS &&
    (yield* findGradually(values.length, COST.call, (row) => values[row] !== values[0] + row)) < 0
  );
}

function* numericTerm({ name, values }: NumericColumn, rows: Uint32Array): Pausing<NumericTerm> {
  // Scaling by a power of two is exact, and keeps the sum of huge values finite.
  const scale = 2 ** -32;
  const addRows = (start: number, end: number, [sum, count]: number[]) => {
    for (let i = start; i < end; i++) {
      const value = values[rows[i]];
      if (Number.isNaN(value)) continue;
      sum += value * scale;
      count++;
    }
    return [sum, count];
  };
  const [sum, count] = yield* foldRanges(rows.length, 4, [0, 0], addRows);
  return { name, mean: count === 0 ? 0 : sum / count / scale };
}

function* textTerm(column: TextColumn, rows: Uint32Array, log: Warner): Pausing<CategoricalTerm> {
  const { name, codes } = column;
  const tally = column.levels.map((level) => ({ level, count: 0 }));
  yield* eachGradually(rows, COST.call, (row) => {
    if (codes[row] !== MISSING_CODE) tally[codes[row]].count++;
  });
  // Sorted, so that the baseline depends on neither the order of the rows nor the locale.
  const present = tally.filter(({ count }) => count > 0);
  const seen = yield* sortByGradually(present, (a, b) => compare(a.level, b.level));
  const levels = seen.map(({ level }) => level);
  const total = seen.reduce((sum, { count }) => sum + count, 0);

  const rare = seen.filter(({ count }) => count < RARE_BELOW);
  if (levels.length < 2) {
    log.warn(`Column ${show(name)} is the same in every row, so it gives no feature.`);
  } else if (rare.length > 0) {
    const list = listSome(
      rare,
      12,
      ({ level, count }) => `${show(level)} (${plural(count, 'row')})`,
    );
    log.warn(`Column ${show(name)} has rare levels, whose effects are uncertain: ${list}.`);
  }
  caseWarnings(name, levels).forEach((warning) => log.warn(warning));
  return { name, levels, shares: seen.map(({ count }) => count / total) };
}

/** Numbers by size, before words by code unit. */
function compare(a: string, b: string): number {
  const [first, second] = [Number(a), Number(b)];
  const byKind = Number(Number.isNaN(first)) - Number(Number.isNaN(second));
  return byKind || first - second || (a < b ? -1 : 1);
}
