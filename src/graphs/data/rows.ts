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

/** Applies the policy for missing values to `counts`. An empty column does not count. */
function* handleMissing(
  { log }: Session,
  columns: Column[],
  counts: Float64Array,
  policy: string,
  { canImpute = true, imputation = IMPUTATION }: RowRules,
) {
  const isIncomplete = new Uint8Array(counts.length);
  let missing = 0;
  for (const { name, labels, codes } of columns) {
    for (let i = codes.indexOf(-1); i >= 0 && labels.length > 0; i = codes.indexOf(-1, i + 1)) {
      if (policy === 'error') {
        const message = `Column ${show(name)} has no value in row ${i + 1}. Fill it in, or set missing to ${canImpute ? 'mean or ' : ''}drop.`;
        throw new InputError('invalid-value', message);
      }
      isIncomplete[i] = 1;
      missing++;
    }
    yield;
  }
  const incomplete = isIncomplete.reduce((a, b) => a + b, 0);
  if (policy === 'drop' && incomplete === counts.length) {
    const remedy = canImpute ? 'Set missing to mean' : 'Leave out the columns that have most';
    throw new InputError('invalid-value', `Every row has a missing value. ${remedy}.`);
  }
  if (missing > 0) {
    log.warn(
      policy === 'drop'
        ? `Left out ${incomplete} of ${counts.length} rows, which have missing values.`
        : `${missing} values are missing, in ${incomplete} of ${counts.length} rows. ${imputation}`,
    );
  }
  return policy === 'drop' ? counts.map((count, i) => (isIncomplete[i] ? 0 : count)) : counts;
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

export function* readRows(session: Session, source: DataSource, rules: RowRules) {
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
  const columns = yield* mapPausing(
    [...names.keys()].filter((j) => j !== countsAt && j !== labelsAt),
    function* (j): Pausing<Column> {
      return { name: names[j], ...(yield* categoriesOf(table, j)) };
    },
  );
  const labelColumn =
    labelsAt < 0 ? undefined : { name: names[labelsAt], ...(yield* labelsOf(table, labelsAt)) };
  const counts = yield* handleMissing(session, columns, given, policy, rules);
  yield* warnOfRareWords(session, columns, counts);
  return { columns, labelColumn, counts };
}
