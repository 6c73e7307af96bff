/** Divides rows among the folds of a cross-validation, and builds the problem that each leaves. */
import { checkInteger, isList } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { FINITE, readVectorGradually } from '../math/grid.js';
import { Levels } from '../math/levels.js';
import { COST, eachGradually, fillGradually, vectorOf, type Pausing } from '../math/pauses.js';
import { RandomStream } from '../math/random.js';
import { sortGradually } from '../math/sort.js';
import { range } from '../math/vector.js';
import type { Rows } from './losses/loss.js';
import { columnDeviations, countWeighted } from './model-matrix.js';
import { penaltyNamed } from './penalties/choice.js';
import { groupsWhere } from './penalties/penalty.js';
import { Problem } from './problem.js';
import { normaliseRowWeights } from './row-weights.js';
import type { Regression } from './setup.js';

export interface Folds {
  readonly count: number;
  /** For each row, from 0. */
  readonly foldOf: Uint32Array;
}

/** The regression on all rows. */
export type WholeData = Pick<Problem, 'matrix' | 'loss' | 'rows'> &
  Pick<Regression, 'penalty' | 'standardize'>;

/** Deals the shuffled rows out like cards, one class after another, so each fold has its share of each. */
function* dealFolds({ response }: Regression, count: number, seed: number): Pausing<Folds> {
  const { labels, rowWeights } = response.rows;
  const stratum = (i: number) => (rowWeights[i] === 0 ? -1 : response.classes ? labels[i] : 0);
  const shuffled = yield* new RandomStream(seed).shuffleGradually(range(labels.length));
  const strata = Array.from({ length: 1 + (response.classes?.length ?? 1) }, (): number[] => []);
  yield* eachGradually(shuffled, COST.lookup, (row) => strata[1 + stratum(row)].push(row));
  const foldOf = new Uint32Array(labels.length);
  let dealt = 0;
  for (const rows of strata.reverse()) {
    yield* eachGradually(rows, COST.call, (row) => (foldOf[row] = dealt++ % count));
  }
  return { count, foldOf };
}

export function* readFolds(regression: Regression, given: unknown, seed: number): Pausing<Folds> {
  const { rowWeights } = regression.response.rows;
  if (!isList(given)) {
    const count = checkInteger('folds', given, 2, Math.max(2, countWeighted(rowWeights)));
    return yield* dealFolds(regression, count, seed);
  }
  const names = yield* readVectorGradually('folds', given, rowWeights.length, FINITE);
  const folds = new Levels<number>();
  yield* eachGradually(yield* sortGradually(names), COST.lookup, (name) => folds.codeOf(name));
  if (folds.all.length < 2) {
    throw new InputError('invalid-value', 'folds puts every row in one fold. Use at least two.');
  }
  const foldAt = (i: number) => folds.codeOf(names[i]);
  const foldOf = yield* fillGradually(new Uint32Array(names.length), foldAt, COST.lookup);
  return { count: folds.all.length, foldOf };
}

/** The weights of the rows outside a fold. */
export function* trainingWeights({ rowWeights }: Rows, { foldOf }: Folds, fold: number) {
  const kept = yield* vectorOf(foldOf.length, (i) => (foldOf[i] === fold ? 0 : rowWeights[i]));
  return yield* normaliseRowWeights(`The weights outside fold ${fold + 1}`, kept);
}

/**
 * The problem under other weights. It shares the matrix, and so is standardised afresh through its
 * penalty. `constant` counts the columns that then do not vary.
 */
export function* trainingProblem(data: WholeData, rowWeights: Float64Array) {
  const { matrix, loss, rows } = data;
  const deviations = yield* columnDeviations(matrix, rowWeights);
  const scales = data.standardize ? deviations : undefined;
  const layout = { ...data.penalty, matrix, outputs: loss.outputs, scales };
  const penalty = yield* penaltyNamed(data.penalty.name).build(layout, data.penalty.settings);
  const whole = new Problem({ matrix, loss, rows: { ...rows, rowWeights }, penalty });
  yield;
  const isVarying = (column: number) => column === deviations.length || deviations[column] > 0;
  const varying = groupsWhere(penalty, (group) => {
    const [start, end] = [penalty.starts[group], penalty.starts[group + 1]];
    return isVarying(whole.columns[start]) || whole.columns.subarray(start, end).some(isVarying);
  });
  yield;
  const constant = deviations.reduce((count, deviation) => count + Number(deviation === 0), 0);
  return { problem: constant > 0 ? whole.restrict(varying) : whole, constant };
}
