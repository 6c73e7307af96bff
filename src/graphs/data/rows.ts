/** What every method does with a table first: its limits, its counts and its missing values. */
import { checkChoice, invalidOption, isList, listSome, show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import type { Session } from '../../engine/session.js';
import { NOT_NEGATIVE, readVectorGradually } from '../../math/grid.js';
import { mapPausing, type Pausing } from '../../math/pauses.js';
import { categoriesOf, findColumn, labelsOf, numbersOf } from '../../table/columns.js';
import { hasWords, namesRows, orderLevels, type Column } from './levels.js';
import { openSource, type DataSource } from './source.js';

export interface RowRules {
  /** Whether the method can do with missing values. If not, their rows are dropped by default. */
  readonly canImpute?: boolean;
  /** What is done with a missing value, if not what regressions do. */
  readonly imputation?: string;
}

interface Named {
  readonly name: string;
}

const MAX_NODES = 2 ** 14;
const RARE_ROWS = 2;
/** The cells as numbers, in each of the forms that a batch of regressions keeps. */
const BYTES_PER_CELL = 40;
const IMPUTATION =
  "Each is left out as a response, and stands at its column's mean as a predictor.";

/** The places of the columns that an option lists. */
export function findColumns(option: string, given: unknown, columns: readonly Named[]): number[] {
  const names = columns.map(({ name }) => name);
  const places = isList(given)
    ? Array.from(given, (name) => findColumn({ names }, option, name))
    : [];
  if (places.length === 0 || new Set(places).size < places.length) {
    throw invalidOption(option, 'a list of different columns', given);
  }
  return places;
}

export function requireAtMost(owner: string, most: number, nodes: number): void {
  if (nodes > most) {
    throw new InputError('too-large', `${owner} may have ${most} nodes; got ${nodes}.`);
  }
}

export function warnOfColumns({ log }: Session, columns: readonly Named[], text: string): void {
  if (columns.length > 0) {
    const names = columns.map(({ name }) => name);
    log.warn(`${text}: ${listSome(names, 30)}.`);
  }
}

/** Says which columns could not be used, and refuses a table with too few that can. */
export function reportColumns(
  session: Session,
  { varying, rowNames, constant }: { varying: number; rowNames: Named[]; constant: Named[] },
): void {
  if (varying < 2) {
    const message = `A graph needs at least two columns that vary; got ${varying}.`;
    throw new InputError('invalid-value', message);
  }
  warnOfColumns(session, rowNames, 'These columns look like names of rows, and were left out');
  warnOfColumns(
    session,
    constant,
    'These columns are constant or nearly so, and stay as isolated nodes',
  );
}

/** A column's first missing value from a row on, or −1. */
interface Gaps extends Named {
  readonly nextGap: (row: number) => number;
}

/** `counts` under the policy for missing values, and what to say of them. */
export function* handleMissing(
  columns: readonly Gaps[],
  counts: Float64Array,
  policy: string,
  { canImpute = true, imputation = IMPUTATION }: RowRules,
): Pausing<{ counts: Float64Array; warning?: string }> {
  const isIncomplete = new Uint8Array(counts.length);
  let [missing, incomplete] = [0, 0];
  for (const { name, nextGap } of columns) {
    for (let i = nextGap(0); i >= 0; i = nextGap(i + 1)) {
      if (policy === 'error') {
        const message = `Column ${show(name)} has no value in row ${i + 1}. Fill it in, or set missing to ${canImpute ? 'mean or ' : ''}drop.`;
        throw new InputError('invalid-value', message);
      }
      incomplete += 1 - isIncomplete[i];
      isIncomplete[i] = 1;
      missing++;
    }
    yield;
  }
  if (missing === 0) {
    return { counts };
  }
  if (policy !== 'drop') {
    const warning = `${missing} values are missing, in ${incomplete} of ${counts.length} rows. ${imputation}`;
    return { counts, warning };
  }
  if (incomplete === counts.length) {
    const remedy = canImpute ? 'Set missing to mean' : 'Leave out the columns that have most';
    throw new InputError('invalid-value', `Every row has a missing value. ${remedy}.`);
  }
  return {
    counts: counts.map((count, i) => (isIncomplete[i] ? 0 : count)),
    warning: `Left out ${incomplete} of ${counts.length} rows, which have missing values.`,
  };
}

/** A word in a row or two, among others that are common, is often a slip of the hand. */
function* warnOfRareWords({ log }: Session, columns: Column[], counts: Float64Array): Pausing {
  for (const column of columns) {
    yield;
    const { name, labels } = column;
    if (labels.length < 3 || namesRows(labels.length, counts.length) || !hasWords(labels)) {
      continue;
    }
    const { levels, totals } = yield* orderLevels(column, counts);
    const rare = levels.filter((_, k) => totals[k] <= RARE_ROWS);
    if (rare.length > 0 && totals.some((total) => total > 5 * RARE_ROWS)) {
      log.warn(
        `Column ${show(name)} has levels in only a row or two, which may be misspelt: ${listSome(rare)}.`,
      );
    }
  }
}

/** The table within its limits, with the counts as given and the `places` of the columns that may be nodes. */
export function* openRows(session: Session, source: DataSource, rules: RowRules) {
  const policies = ['mean', 'drop', 'error'].slice(rules.canImpute === false ? 1 : 0);
  const policy = checkChoice('missing', source.missing ?? policies[0], policies);
  const table = yield* openSource(source);
  const { rows, names } = table;
  requireAtMost('A graph', MAX_NODES, names.length);
  session.engine.requireMemory(
    `A graph of ${rows} × ${names.length} data`,
    BYTES_PER_CELL * rows * names.length,
    'Use fewer rows or columns.',
  );
  const countsAt =
    typeof source.counts === 'string' ? findColumn(table, 'counts', source.counts) : -1;
  const labelsAt = source.labelColumn
    ? findColumn(table, source.labelColumn.option, source.labelColumn.name)
    : -1;
  const given =
    source.counts === undefined
      ? new Float64Array(rows).fill(1)
      : yield* countsAt < 0
          ? readVectorGradually('counts', source.counts, rows, NOT_NEGATIVE)
          : numbersOf(table, countsAt, NOT_NEGATIVE);
  const places = [...names.keys()].filter((j) => j !== countsAt && j !== labelsAt);
  return { table, places, labelsAt, given, policy };
}

export function* readRows(session: Session, source: DataSource, rules: RowRules) {
  const { table, places, labelsAt, given, policy } = yield* openRows(session, source, rules);
  const { names } = table;
  const columns = yield* mapPausing(places, function* (j): Pausing<Column> {
    return { name: names[j], ...(yield* categoriesOf(table, j)) };
  });
  const labelColumn =
    labelsAt < 0 ? undefined : { name: names[labelsAt], ...(yield* labelsOf(table, labelsAt)) };
  // An empty column costs no row.
  const gaps = columns
    .filter(({ labels }) => labels.length > 0)
    .map(({ name, codes }) => ({ name, nextGap: (row: number) => codes.indexOf(-1, row) }));
  const { counts, warning } = yield* handleMissing(gaps, given, policy, rules);
  if (warning) {
    session.log.warn(warning);
  }
  yield* warnOfRareWords(session, columns, counts);
  return { columns, labelColumn, counts };
}
