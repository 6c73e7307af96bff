/** The fits along a falling sequence of λ, on the grid and with the early ends of glmnet. */
import { invalidOption, isList, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { readOptions, type Given } from '../core/options.js';
import { poolCrossProducts, type CrossProducts } from '../math/cross-products.js';
import { NOT_NEGATIVE, readVector } from '../math/grid.js';
import type { Pausing } from '../math/pauses.js';
import type { TableInput } from '../table/input.js';
import { readCall, type Arguments, type Call, type ManyOutputs, type OneOutput } from './call.js';
import { compress, crossProductsOf } from './compression.js';
import { followAlone, scaledLambda } from './fit.js';
import type { Outcome } from './follower.js';
import type { Coefficient } from './model.js';
import type { RegressionOptions } from './options.js';
import { FAMILY_OPTIONS, GRID_OPTIONS, MAX_LAMBDAS, optionNames, PATH_OPTIONS } from './options.js';
import { isConvex } from './penalties/penalty.js';
import { Point, weightsOn, type SparseWeights } from './point.js';
import { polish } from './polish.js';
import { Problem } from './problem.js';
import type { PathPoint, RegressionFit } from './results.js';
import { conclude, describe, SATURATED, warnOfFailures } from './results.js';
import { withRegression, type Regression } from './setup.js';
import { PROXIMAL_NEWTON } from './solvers/catalogue.js';

export interface GridOptions extends RegressionOptions, Given<typeof GRID_OPTIONS> {}

export interface PathOptions extends GridOptions, Given<typeof PATH_OPTIONS> {}

/** Its own λ and coefficients are those of the chosen fit. */
export interface RegressionPath<Value extends Coefficient = number> extends RegressionFit<Value> {
  /** From the largest λ down. */
  readonly path: PathPoint<Value>[];
  /** The place of the chosen fit in `path`. */
  readonly selected: number;
  readonly stopReason: 'complete' | 'saturated' | 'flat' | 'max-nonzeros';
}

/** No path ends before this many fits, or while a step of the default grid gains this share of the deviance. */
const LEAST_FITS = 5;
const LEAST_GAIN = 1e-5;

const STOP_REASONS = {
  saturated: `the fit explains over ${100 * SATURATED}% of the deviance`,
  flat: 'the deviance has ceased to fall',
  'max-nonzeros': 'the fit has more than maxNonzeros coefficients',
};

function readLambdas(given: unknown): Float64Array {
  if (!isList(given) || given.length === 0 || given.length > MAX_LAMBDAS) {
    throw invalidOption('lambdas', `a list of 1 to ${MAX_LAMBDAS} numbers`, given);
  }
  return readVector('lambdas', given, given.length, NOT_NEGATIVE).sort().reverse();
}

export function readGrid(options: Fields) {
  const { lambdas, ...grid } = readOptions(GRID_OPTIONS, options);
  if (lambdas !== undefined && (options.lambdaCount ?? grid.lambdaMinRatio) !== undefined) {
    throw new InputError(
      'invalid-option',
      'Give lambdas, or else give lambdaCount and lambdaMinRatio.',
    );
  }
  return { ...grid, given: lambdas === undefined ? undefined : readLambdas(lambdas) };
}

type Grid = ReturnType<typeof readGrid>;

/** `count` values from `first` down to `ratio` of it, evenly spaced in their logarithm. */
export function geometricGrid(first: number, ratio: number, count: number): number[] {
  return Array.from({ length: count }, (_, k) => first * ratio ** (k / (count - 1)));
}

/** glmnet's grid. */
export function defaultGrid(
  lambdaMax: number,
  rows: number,
  features: number,
  count = 100,
  minRatio?: number,
): number[] {
  const ratio = minRatio ?? (rows < features ? 0.01 : 1e-4);
  return lambdaMax > 0 ? geometricGrid(lambdaMax, ratio, count) : [0];
}

export function lambdasOf(regression: Regression, grid: Grid): number[] {
  const { lambdaMax, model, response } = regression;
  const rows = response.rows.labels.length;
  return grid.given
    ? Array.from(grid.given, (lambda) => scaledLambda(regression, lambda))
    : defaultGrid(lambdaMax, rows, model.featureCount, grid.lambdaCount, grid.lambdaMinRatio);
}

function reasonToStop(regression: Regression, grid: Grid, path: PathPoint<Coefficient>[]) {
  const last = path[path.length - 1];
  if (last.nonzeros > (grid.maxNonzeros ?? Infinity)) {
    return 'max-nonzeros';
  }
  if (grid.given || path.length < LEAST_FITS) {
    return undefined;
  }
  if (last.devianceExplained > SATURATED) {
    return 'saturated';
  }
  // Without convexity a fit stands still between one feature's entry and the next. So does any, early on a fine grid.
  const mayBeFlat = isConvex(regression.start.problem.penalty) && last.lambda < last.lambdaMax / 10;
  const gain = last.devianceExplained - path[path.length - 2].devianceExplained;
  return mayBeFlat && gain < LEAST_GAIN * Math.min(1, 100 / grid.lambdaCount) ? 'flat' : undefined;
}

export interface Walked extends Pick<RegressionPath<Coefficient>, 'path' | 'stopReason'> {
  /** For the scaled response. */
  readonly lambdas: number[];
  readonly weights: SparseWeights[];
  readonly losses: number[];
  /** The one that was solved, which may be compressed. */
  readonly problem: Problem;
}

/** How many fits a path should take to reach most features. One that ends early has no use for them all. */
export function fullFitsOf(regression: Regression, grid: Grid): number {
  const isCutShort = (grid.maxNonzeros ?? Infinity) < regression.start.problem.size / 2;
  return isCutShort ? 0 : lambdasOf(regression, grid).length;
}

/** The start on a compressed problem, if that can be made. */
function* compressedStart({ start }: Regression, parts?: readonly CrossProducts[]): Pausing<Point> {
  const { problem } = start;
  const small = parts && (yield* compress(problem.matrix, yield* poolCrossProducts(parts)));
  const { loss, penalty } = problem;
  return small ? yield* Point.at(new Problem({ ...small, loss, penalty }), start.weights) : start;
}

/**
 * Fits the whole data along the grid. Progress counts `passes` fits for each λ. `parts` are the
 * cross-products of all its rows, if it is to be compressed.
 */
export async function walkPath(
  regression: Regression,
  grid: Grid,
  parts: readonly CrossProducts[] | undefined,
  passes = 1,
): Promise<Walked> {
  const { lambdaMax, job, log } = regression;
  const start = await job.drive(compressedStart(regression, parts));
  const lambdas = lambdasOf(regression, grid);
  const path: PathPoint<Coefficient>[] = [];
  const weights: SparseWeights[] = [];
  const losses: number[] = [];
  const failures: Outcome[] = [];
  const from = { start, startLambda: lambdaMax };
  const stop = await followAlone(regression, from, async (follower) => {
    for (const [k, lambda] of lambdas.entries()) {
      const outcome = await follower.moveTo(lambda, 'reported');
      const fit = describe(regression, outcome, grid.gamma);
      path.push(grid.given ? { ...fit, lambda: grid.given[k] } : fit);
      weights.push(outcome.point.nonZeros());
      losses.push(outcome.point.loss);
      if (!outcome.converged) {
        failures.push(outcome);
      }
      const reason = k + 1 < lambdas.length ? reasonToStop(regression, grid, path) : undefined;
      job.report({ done: k + 1, total: passes * (reason ? k + 1 : lambdas.length), unit: 'fits' });
      if (reason) {
        return reason;
      }
    }
    return undefined;
  });
  warnOfFailures(regression, failures);
  if (stop) {
    log.warn(
      `The path ended after ${path.length} of ${lambdas.length} values of lambda, because ${STOP_REASONS[stop]}.`,
    );
  }
  const fits = { path, weights, losses, lambdas: lambdas.slice(0, path.length) };
  return { ...fits, problem: start.problem, stopReason: stop ?? 'complete' };
}

/** The result around one fit of a path, which is polished first. */
export async function concludePath(
  regression: Regression,
  { path, weights, losses, lambdas, problem, stopReason }: Walked,
  { selected, gamma, seed }: { selected: number; gamma: number; seed?: number },
): Promise<RegressionPath<Coefficient>> {
  const [lambda, stored] = [lambdas[selected], path[selected]];
  if (regression.solver === PROXIMAL_NEWTON && stored.converged && lambda > 0) {
    const start = Point.withLoss(problem, weightsOn(problem, weights[selected]), losses[selected]);
    const final = await polish(regression, start, lambda);
    if (final.converged) {
      const iterations = stored.iterations + final.iterations;
      path[selected] = { ...describe(regression, final, gamma), lambda: stored.lambda, iterations };
      weights[selected] = final.point.nonZeros();
    }
  }
  const fit = await conclude(regression, path[selected], weights[selected], {
    seed,
    path: weights,
  });
  return { ...fit, path, selected, stopReason };
}

export function warnIfLast({ log }: Regression, walked: Walked, best: number, by: string) {
  const { path, stopReason } = walked;
  if (path.length > 2 && best === path.length - 1 && stopReason !== 'flat') {
    log.warn(`${by} is lowest at the end of the path, so its choice of lambda may mean little.`);
  }
}

/** The place of the first of the least values. */
export function placeOfLeast(values: readonly number[]): number {
  return values.reduce((best, value, k) => (value < values[best] ? k : best), 0);
}

export async function runPath(call: Call): Promise<RegressionPath<Coefficient>> {
  const criterion = readOptions(PATH_OPTIONS, call.options).select;
  const grid = readGrid(call.options);
  return withRegression(call, async (regression) => {
    const { problem } = regression.start;
    const fits = fullFitsOf(regression, grid);
    const parts = await regression.job.drive(crossProductsOf(regression, problem, fits));
    const walked = await walkPath(regression, grid, parts);
    const selected = placeOfLeast(walked.path.map((fit) => fit[criterion]));
    warnIfLast(regression, walked, selected, criterion.toUpperCase());
    return concludePath(regression, walked, { selected, gamma: grid.gamma });
  });
}

/** Fits a sequence of λ, each from the one before, and chooses one by an information criterion. */
export function fitPath(
  x: TableInput,
  ...rest: Arguments<OneOutput<PathOptions>>
): Promise<RegressionPath>;
export function fitPath(
  x: TableInput,
  ...rest: Arguments<ManyOutputs<PathOptions>>
): Promise<RegressionPath<number[]>>;
export function fitPath(
  x: TableInput,
  ...rest: Arguments<PathOptions>
): Promise<RegressionPath<Coefficient>>;
export async function fitPath(x: unknown, ...rest: unknown[]) {
  const names = optionNames(PATH_OPTIONS, GRID_OPTIONS, FAMILY_OPTIONS);
  return runPath(readCall('fitPath', names, x, rest));
}
