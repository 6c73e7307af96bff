/** One column as a node: its type, found or checked, and its values. */
import { listSome, show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { normalQuantile } from '../../math/normal.js';
import { asStep, COST, fillGradually, keepGradually, vectorOf } from '../../math/pauses.js';
import type { Pausing } from '../../math/pauses.js';
import { sortGradually } from '../../math/sort.js';
import { countUpTo, sum } from '../../math/vector.js';
import { bestLaw, looksLikeLevels, type Histogram } from './guess-type.js';
import { hardlyVaries, hasWords, namesRows, orderLevels, tally, type Column } from './levels.js';
import { hasLevels, type NodeType, type NodeTypeName } from './node-types.js';

export interface DataNode {
  readonly name: string;
  readonly law: NodeType;
  /** One for each part of a vector. Levels are by their places, and NaN is missing. */
  readonly columns: Float64Array[];
  /** One that hardly varies is in no fit. */
  readonly isConstant: boolean;
}

/** The squares of larger values, or of smaller ranges, are not safe in f64. */
export const MAX_SIZE = 1e60;

const SUPPORTS: Partial<Record<NodeTypeName, [string, (value: number) => boolean]>> = {
  poisson: ['a whole number of 0 or more', (value) => Number.isInteger(value) && value >= 0],
  gamma: ['above 0, or one of its atoms', (value) => value > 0],
  dirichlet: ['above 0', (value) => value > 0],
};

/** A column's values in the rows that count, as numbers if they all are. */
function* survey({ labels, codes }: Column, counts: Float64Array) {
  const totals = tally(codes, labels.length, counts);
  const numbers = yield* vectorOf(labels.length, (k) => Number(labels[k]));
  const sorted = yield* sortGradually(yield* keepGradually(numbers, (k) => totals[k] > 0));
  if (!sorted.every(Number.isFinite)) {
    return { totals, numbers: undefined };
  }
  const values = yield* keepGradually(sorted, (k) => k === 0 || sorted[k] !== sorted[k - 1]);
  const placeOf = yield* fillGradually(
    new Int32Array(labels.length),
    (k) => countUpTo(values, numbers[k]) - 1,
    COST.lookup,
  );
  return { totals, numbers: { values, totals: tally(placeOf, values.length, totals), placeOf } };
}

/** Each row's entry of `values`. Rows that do not count are missing. */
function cellsFrom(
  { codes }: Column,
  counts: Float64Array,
  valueOf: (label: number) => number | undefined,
) {
  return vectorOf(counts.length, (i) =>
    counts[i] > 0 && codes[i] >= 0 ? (valueOf(codes[i]) ?? NaN) : NaN,
  );
}

/** Under `rank`, a value becomes the normal quantile at the middle of its ranks. */
function* transformed({ values, totals }: Histogram, transform: ColumnOptions['transform']) {
  const rows = sum(totals);
  let below = 0;
  const normalScore = (k: number) => normalQuantile(((below += totals[k]) - totals[k] / 2) / rows);
  const scoreAt = transform === 'log' ? (k: number) => Math.log(values[k]) : normalScore;
  return transform === 'none' ? values : yield* vectorOf(values.length, scoreAt, COST.lookup);
}

export const TRANSFORMS = ['none', 'log', 'rank'] as const;

/** Those that a method has. Without `maxLevels`, its nodes have at most two. */
export interface ColumnOptions {
  readonly maxLevels?: number;
  readonly transform?: (typeof TRANSFORMS)[number];
}

export class ColumnReader {
  readonly #counts: Float64Array;
  readonly #maxLevels: number;
  readonly #transform: ColumnOptions['transform'];
  /** The columns of two words that were taken as 0 and 1. */
  readonly recoded: Column[] = [];

  constructor(counts: Float64Array, { maxLevels = 2, transform = 'none' }: ColumnOptions) {
    this.#counts = counts;
    this.#maxLevels = maxLevels;
    this.#transform = transform;
  }

  *#levels(column: Column, allowed: readonly NodeTypeName[], asked?: NodeTypeName) {
    const { name } = column;
    const ordered = yield* orderLevels(column, this.#counts);
    const { levels } = ordered;
    const type = asked ?? (levels.length === 2 ? 'bernoulli' : 'categorical');
    const most = type === 'categorical' && allowed.includes(type) ? this.#maxLevels : 2;
    if (levels.length > most) {
      if (!asked && hasWords(levels) && namesRows(levels.length, this.#counts.length)) {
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
    const cells = yield* cellsFrom(column, this.#counts, (k) => ordered.placeOf[k]);
    return { name, law, isConstant, columns: [cells] };
  }

  *#numbers(
    column: Column,
    numbers: Histogram & { placeOf: Int32Array },
    law: NodeType,
    isCovariate: boolean,
  ): Pausing<DataNode> {
    const { name } = column;
    const { values, placeOf } = numbers;
    const cellsOf = (ofPlace: Float64Array) =>
      cellsFrom(column, this.#counts, (k) => ofPlace[placeOf[k]]);
    const [cells, support] = [yield* cellsOf(values), SUPPORTS[law.type]];
    const requireAll = asStep((expected: string, accepts: (value: number) => boolean) => {
      const row = cells.findIndex((value) => !Number.isNaN(value) && !accepts(value));
      if (row >= 0) {
        const message = `Column ${show(name)} has ${cells[row]} in row ${row + 1}, where it must be ${expected}.`;
        throw new InputError('invalid-value', message);
      }
    });
    yield* requireAll(`at most ${MAX_SIZE} in size. Scale it`, (x) => Math.abs(x) <= MAX_SIZE);
    if (support) {
      const accepts = (value: number) => support[1](value) || law.atoms?.includes(value) === true;
      yield* requireAll(`${support[0]}, since the node is ${law.type}`, accepts);
    }
    const transform = isCovariate ? 'none' : this.#transform;
    if (transform === 'log') {
      yield* requireAll('above 0 to have a logarithm', (value) => value > 0);
    }
    const scores = yield* transformed(numbers, transform);
    const isConstant = hardlyVaries(numbers.totals);
    if (!isConstant && scores[scores.length - 1] - scores[0] < 1 / MAX_SIZE) {
      throw new InputError(
        'invalid-value',
        `The values of column ${show(name)} span less than ${1 / MAX_SIZE}. Scale it.`,
      );
    }
    const columns = [scores === values ? cells : yield* cellsOf(scores)];
    return { name, law, isConstant, columns };
  }

  /** Undefined for a column that only names its rows. */
  *read(
    column: Column,
    allowed: readonly NodeTypeName[],
    asked: NodeType | undefined,
    isCovariate = false,
  ): Pausing<DataNode | undefined> {
    const { totals, numbers } = yield* survey(column, this.#counts);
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
      return yield* this.#numbers(column, numbers, asked, isCovariate);
    }
    const isMeasured =
      numbers &&
      !asked &&
      allowed.includes('gaussian') &&
      (isCovariate ||
        !allowed.includes('categorical') ||
        (numbers.values.length > 2 &&
          !looksLikeLevels(numbers, this.#maxLevels, allowed.includes('poisson'))));
    return yield* isMeasured
      ? this.#numbers(column, numbers, yield* bestLaw(numbers, allowed), isCovariate)
      : this.#levels(column, allowed, asked?.type);
  }
}
