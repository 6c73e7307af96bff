/** Divides rows among the folds of a cross-validation, and builds the problem that each leaves. */
import { checkInteger, isList } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { FINITE, readVectorGradually } from '../math/grid.js';
import { Levels } from '../math/levels.js';
import { countWeighted } from '../math/moments.js';
import { COST, eachGradually, fillGradually, vectorOf, type Pausing } from '../math/pauses.js';
import { RandomStream } from '../math/random.js';
import { sortGradually } from '../math/sort.js';
import { addScaled, range } from '../math/vector.js';
import type { Rows } from './losses/loss.js';
import { penaltyNamed } from './penalties/choice.js';
import { ElasticNet } from './penalties/elastic-net.js';
import { groupsWhere } from './penalties/penalty.js';
import { Problem } from './problem.js';
import { normaliseRowWeights } from './row-weights.js';
import type { Regression } from './setup.js';
import { ColumnSums, type Spreads, type Sums } from './spreads.js';
import { laterTwins } from './twins.js';

export interface Folds {
  readonly count: number;
  /** For each row, from 0. */
  readonly foldOf: Uint32Array;
}

/** The regression on all rows. */
export type WholeData = Pick<Problem, 'matrix' | 'loss' | 'rows'> &
  Pick<Regression, 'penalty' | 'standardize'>;

/** One pass over the matrix gives the sums of this many folds. */
const FOLDS_PER_PASS = 32;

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

/** A function that gives the spreads of the columns outside a fold. */
export function foldSpreads({ matrix, rows }: WholeData, folds: Folds) {
  const columns = new ColumnSums(matrix);
  let known: { first: number; parts: Sums[]; all: Sums } | undefined;
  function* sumsFrom(first: number) {
    const count = Math.min(FOLDS_PER_PASS, folds.count - first);
    // The rows of all other folds are one more part.
    const partOf = (i: number) => Math.min(count, (folds.foldOf[i] - first) >>> 0);
    const ofRow = yield* fillGradually(new Uint8Array(folds.foldOf.length), partOf);
    const parts = yield* columns.byPart(rows.rowWeights, ofRow, count + 1);
    const all = new Float64Array(parts[0].length);
    yield* eachGradually(parts, all.length, (part) => addScaled(all, 1, part));
    return { first, parts, all };
  }
  return function* (fold: number): Pausing<Spreads> {
    const first = fold - (fold % FOLDS_PER_PASS);
    const { all, parts } = (known = known?.first === first ? known : yield* sumsFrom(first));
    return yield* columns.spreads(all, parts[fold - first], () =>
      trainingWeights(rows, folds, fold),
    );
  };
}

/**
 * The penalty on rows that have these spreads. They share the matrix, and so are standardised afresh
 * through it. Columns are left out if they are `constant` there, or twins of earlier ones.
 */
export function* trainingPenalty(data: WholeData, spreads: Spreads) {
  const { matrix, loss } = data;
  const { deviations } = spreads;
  const scales = data.standardize ? deviations : undefined;
  const layout = { ...data.penalty, matrix, outputs: loss.outputs, scales };
  const penalty = yield* penaltyNamed(data.penalty.name).build(layout, data.penalty.settings);
  const isLeftOut = new Uint8Array(matrix.x.shape[1]);
  let constant = 0;
  yield* eachGradually(deviations, COST.call, (deviation, j) => {
    constant += isLeftOut[j] = Number(deviation === 0);
  });
  if (penalty instanceof ElasticNet && loss.outputs === 1) {
    const { l1, ridge } = penalty;
    const twins = yield* laterTwins(spreads, (j) => (ridge[j] > 0 ? 0 : l1[j]));
    twins.forEach((j) => (isLeftOut[j] = 1));
  }
  return { penalty, isLeftOut, constant };
}

/** The problem under other weights, whose spreads may be known. */
export function* trainingProblem(data: WholeData, rowWeights: Float64Array, known?: Spreads) {
  const { matrix, loss, rows } = data;
  const spreads = known ?? (yield* new ColumnSums(matrix).spreadsUnder(rowWeights));
  const { penalty, isLeftOut, constant } = yield* trainingPenalty(data, spreads);
  const whole = new Problem({ matrix, loss, rows: { ...rows, rowWeights }, penalty });
  yield;
  if (!isLeftOut.includes(1)) {
    return { problem: whole, constant };
  }
  const isUsed = (column: number) => isLeftOut[column] === 0;
  const used = groupsWhere(penalty, (group) => {
    const [start, end] = [penalty.starts[group], penalty.starts[group + 1]];
    return isUsed(whole.columns[start]) || whole.columns.subarray(start, end).some(isUsed);
  });
  yield;
  return { problem: whole.restrict(used), constant };
}
