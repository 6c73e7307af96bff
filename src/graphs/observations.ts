/** The data as every method takes it: nodes that vary, and distinct rows with their counts. */
import { checkChoice, listSome, show, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Session } from '../engine/session.js';
import { NOT_NEGATIVE, readVector } from '../math/grid.js';
import type { DenseMatrix } from '../math/matrix.js';
import { maxAbs, sum } from '../math/vector.js';
import type { ClassLabel } from '../regression/classes.js';
import { distinctCells, readColumnsOf, type Columns } from './columns.js';
import { MISSING, tally, toVariable, type Variable } from './levels.js';

export interface Observations {
  readonly variables: readonly Variable[];
  /** How often each row was seen. A resample is another such array. */
  readonly counts: Float64Array;
}

/** Every column that is a node. Those that hardly vary have no `place` among the variables. */
export interface NodeInfo {
  readonly name: string;
  readonly levels: ClassLabel[];
  readonly shares: Float64Array;
  readonly place: number | undefined;
}

const MAX_NODES = 2 ** 14;
/** The cells as numbers, in each of the forms that a batch of regressions keeps. */
const BYTES_PER_CELL = 40;

/** Each level's share of the rows in which the node was seen. */
export function sharesOf({ codes, levels }: Variable, counts: Float64Array): Float64Array {
  const totals = tally(codes, levels.length, counts);
  const total = sum(totals);
  return totals.map((own) => own && own / total);
}

/** Whether at most one row differs from all the others. Fractional counts stand for any number of rows. */
export function isNearlyConstant({ codes, levels }: Variable, counts: Float64Array): boolean {
  const totals = tally(codes, levels.length, counts);
  const others = sum(totals) - maxAbs(totals);
  return others === 0 || (others === 1 && totals.every(Number.isInteger));
}

/** `counts` without the rows in which a node is missing. */
export function countsWhereSeen({ codes }: Variable, counts: Float64Array): Float64Array {
  return codes.includes(MISSING)
    ? counts.map((own, i) => (codes[i] === MISSING ? 0 : own))
    : counts;
}

/**
 * A row of the result for each list in `scores[node]`, which has a number for each of the node's
 * levels. A missing cell gets the mean.
 */
export function encode(
  { variables, counts }: Observations,
  scores: (node: number) => number[][],
): DenseMatrix {
  const lists = variables.flatMap((variable, node) =>
    scores(node).map((own) => ({ variable, own })),
  );
  const rows = counts.length;
  const data = new Float64Array(lists.length * rows);
  lists.forEach(({ variable, own }, j) => {
    const { codes } = variable;
    const mean = sum(sharesOf(variable, counts).map((share, level) => share * own[level]));
    for (let i = 0; i < rows; i++) {
      data[j * rows + i] = codes[i] === MISSING ? mean : own[codes[i]];
    }
  });
  return { shape: [lists.length, rows], data };
}

/** For `encode`: an indicator of each level. */
export function indicators({ levels }: Variable): number[][] {
  return levels.map((_, own) => levels.map((__, level) => Number(level === own)));
}

/** Real data repeat their rows often, and every method's cost is in proportion to the distinct ones. */
function mergeRows(variables: readonly Variable[], given: Float64Array): Observations {
  const decoder = new TextDecoder('utf-16le');
  const cells = new Uint16Array(variables.length);
  const places = new Map<string, number>();
  const [firsts, counts]: number[][] = [[], []];
  given.forEach((count, i) => {
    if (count > 0) {
      for (let j = 0; j < cells.length; j++) {
        cells[j] = variables[j].codes[i];
      }
      const key = decoder.decode(cells);
      const place = places.get(key) ?? firsts.push(i) - 1;
      places.set(key, place);
      counts[place] = (counts.at(place) ?? 0) + count;
    }
  });
  const kept = (codes: Uint8Array) =>
    new Uint8Array(firsts.length).map((_, row) => codes[firsts[row]]);
  return {
    variables: variables.map(({ name, levels, codes }) => ({ name, levels, codes: kept(codes) })),
    counts: Float64Array.from(counts),
  };
}

/** Applies the policy for missing values to `counts`. An empty column does not count. */
function handleMissing(
  columns: Columns,
  cells: ReturnType<typeof distinctCells>[],
  counts: Float64Array,
  policy: string,
  { log }: Session,
) {
  const isIncomplete = new Uint8Array(counts.length);
  let missing = 0;
  cells.forEach(({ labels, codes }, j) => {
    for (let i = codes.indexOf(-1); i >= 0 && labels.length > 0; i = codes.indexOf(-1, i + 1)) {
      if (policy === 'error') {
        const message = `Column ${show(columns.names[j])} has no value in row ${i + 1}. Fill it in, or set missing to mean or drop.`;
        throw new InputError('invalid-value', message);
      }
      isIncomplete[i] = 1;
      missing++;
    }
  });
  const incomplete = isIncomplete.reduce((a, b) => a + b, 0);
  if (policy === 'drop' && incomplete === counts.length) {
    throw new InputError('invalid-value', 'Every row has a missing value. Set missing to mean.');
  }
  if (missing > 0) {
    log.warn(
      policy === 'drop'
        ? `Left out ${incomplete} of ${counts.length} rows, which have missing values.`
        : `${missing} values are missing, in ${incomplete} of ${counts.length} rows. Each is left out as a response, and stands at its column's mean as a predictor.`,
    );
  }
  return policy === 'drop' ? counts.map((count, i) => (isIncomplete[i] ? 0 : count)) : counts;
}

export function readObservations(
  session: Session,
  input: unknown,
  options: Fields,
  limit: { maxLevels: number; remedy: string },
): { data: Observations; nodes: NodeInfo[] } {
  const { engine, log } = session;
  const policy = checkChoice('missing', options.missing ?? 'mean', ['mean', 'drop', 'error']);
  const columns = readColumnsOf(input, options.nodeNames);
  const { rows, names } = columns;
  if (names.length > MAX_NODES) {
    throw new InputError('too-large', `A graph may have ${MAX_NODES} nodes; got ${names.length}.`);
  }
  engine.requireMemory(
    `A graph of ${rows} × ${names.length} data`,
    BYTES_PER_CELL * rows * names.length,
    'Use fewer rows or columns.',
  );
  const given =
    options.counts === undefined
      ? new Float64Array(rows).fill(1)
      : readVector('counts', options.counts, rows, NOT_NEGATIVE);
  const cells = names.map((_, j) => distinctCells(columns, j));
  const counts = handleMissing(columns, cells, given, policy, session);
  const read = names.map((name, j) => toVariable(name, cells[j], counts, limit));
  const all = read.filter((variable) => variable !== undefined);
  const varying = all.filter((variable) => !isNearlyConstant(variable, counts));
  const places = new Map<Variable, number>(varying.map((variable, place) => [variable, place]));
  if (varying.length < 2) {
    const message = `A graph needs at least two columns that vary; got ${varying.length}.`;
    throw new InputError('invalid-value', message);
  }

  const warn = (some: string[], text: string) =>
    some.length > 0 && log.warn(`${text}: ${listSome(some, 30)}.`);
  warn(
    names.filter((_, j) => !read[j]),
    'These columns look like names of rows, and were left out',
  );
  warn(
    all.filter(({ isCut }) => isCut).map(({ name }) => name),
    `These columns have more than ${limit.maxLevels} values, and were ${limit.maxLevels === 2 ? 'split at their median' : 'cut at their quantiles'}`,
  );
  warn(
    all.filter((variable) => !places.has(variable)).map(({ name }) => name),
    'These columns are constant or nearly so, and stay as isolated nodes',
  );
  const nodes = all.map((variable) => {
    const { name, levels } = variable;
    return { name, levels, shares: sharesOf(variable, counts), place: places.get(variable) };
  });
  return { data: mergeRows(varying, counts), nodes };
}
