/**
 * Thermodynamic observables of a trace. Each is a smooth function of means; its error is that of
 * the mean of its linearisation, allowing for autocorrelation (Wolff 2004, "Monte Carlo errors with
 * less errors").
 */
import { checkInteger, checkNumber, checkOptionNames } from '../core/checks.js';
import { errorOfMean } from '../math/autocorrelation.js';
import { FINITE, readVectorGradually, wrongShape } from '../math/grid.js';
import { COST, finish, sumGradually, vectorOf, type Pausing } from '../math/pauses.js';
import { mean, sum } from '../math/vector.js';

export interface Estimate {
  readonly value: number;
  /** NaN if there are fewer than four sweeps. */
  readonly standardError: number;
  /** How many sweeps are worth one independent draw. NaN if the quantity never changed. */
  readonly autocorrelationTime: number;
}

/** With N sites, and m = (q·(largest count)/N − 1)/(q − 1), which is |magnetisation| for q = 2. */
export interface Observables {
  /** −⟨S⟩/N. */
  readonly energy: Estimate;
  /** ⟨m⟩. */
  readonly orderParameter: Estimate;
  /** β²·Var(S)/N. */
  readonly specificHeat: Estimate;
  /** N·Var(m). */
  readonly susceptibility: Estimate;
  /** 1 − ⟨m⁴⟩/(3⟨m²⟩²). */
  readonly binderCumulant: Estimate;
}

export const OBSERVABLE_NAMES = [
  'energy',
  'orderParameter',
  'specificHeat',
  'susceptibility',
  'binderCumulant',
] as const;

export interface ObservablesOptions {
  readonly beta: number;
  /** Sweeps at the start to leave out. Default: 0. */
  readonly warmup?: number;
}

/** m after one sweep, from a chain's counts. */
export function orderOf(
  counts: ArrayLike<number>,
  sweep: number,
  q: number,
  sites: number,
): number {
  let largest = 0;
  for (let label = 0; label < q; label++) {
    largest = Math.max(largest, counts[sweep * q + label]);
  }
  return ((q * largest) / sites - 1) / (q - 1);
}

function* estimateMean(series: Float64Array, scale: number): Pausing<Estimate> {
  const { error, autocorrelationTime } = yield* errorOfMean(series);
  return {
    value: scale * mean(series),
    standardError: Math.abs(scale) * error,
    autocorrelationTime,
  };
}

function* estimateVariance(series: Float64Array, scale: number): Pausing<Estimate> {
  const centre = mean(series);
  const squares = yield* vectorOf(series.length, (i) => (series[i] - centre) ** 2);
  return yield* estimateMean(squares, scale);
}

function* estimateBinder(order: Float64Array): Pausing<Estimate> {
  const squares = yield* vectorOf(order.length, (i) => order[i] * order[i]);
  const second = mean(squares);
  const fourth =
    (yield* sumGradually(squares.length, (i) => squares[i] * squares[i])) / squares.length;
  const linearised = yield* vectorOf(
    squares.length,
    (i) => (squares[i] * ((2 * fourth) / second - squares[i])) / (3 * second ** 2),
  );
  const { error, autocorrelationTime } = yield* errorOfMean(linearised);
  return { value: 1 - fourth / (3 * second ** 2), standardError: error, autocorrelationTime };
}

/**
 * The observables of one chain, from its `matches[chain]` and `counts[chain]`.
 * The number of labels and of sites follow from the counts.
 */
export function estimateObservables(
  matches: ArrayLike<number>,
  counts: ArrayLike<number>,
  options: ObservablesOptions,
): Observables {
  return finish(observeGradually(matches, counts, options));
}

export function* observeGradually(
  matches: ArrayLike<number>,
  counts: ArrayLike<number>,
  options: ObservablesOptions,
): Pausing<Observables> {
  checkOptionNames('estimateObservables', options, ['beta', 'warmup']);
  const beta = checkNumber('beta', options.beta, -Number.MAX_VALUE, Number.MAX_VALUE);
  const sweeps = checkInteger('The length of matches', matches.length, 1);
  const warmup = checkInteger('warmup', options.warmup ?? 0, 0, sweeps - 1);
  const q = counts.length / sweeps;
  if (!Number.isInteger(q) || q < 2) {
    throw wrongShape('counts', `q entries for each of ${sweeps} sweeps`, `${counts.length} in all`);
  }
  const allMatches = yield* readVectorGradually('matches', matches, sweeps, FINITE);
  const kept = allMatches.subarray(warmup);
  const sites = sum(Float64Array.from({ length: q }, (_, label) => counts[label]));
  const orderAt = (i: number) => orderOf(counts, warmup + i, q, sites);
  const order = yield* vectorOf(kept.length, orderAt, COST.call + q);
  return {
    energy: yield* estimateMean(kept, -1 / sites),
    orderParameter: yield* estimateMean(order, 1),
    specificHeat: yield* estimateVariance(kept, beta ** 2 / sites),
    susceptibility: yield* estimateVariance(order, sites),
    binderCumulant: yield* estimateBinder(order),
  };
}

/** ln(1 + √q): the critical β of the infinite square lattice with four neighbours. */
export function criticalBeta(q: number): number {
  return Math.log1p(Math.sqrt(checkInteger('q', q, 2)));
}
