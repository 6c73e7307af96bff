/** The fits along a falling sequence of λ, on the grid and with the early ends of glmnet. */
import {
  checkChoice,
  checkInteger,
  checkNumber,
  checkOptionNames,
  invalidOption,
  isList,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { NOT_NEGATIVE, readVector } from '../math/grid.js';
import type { MatrixInput } from '../math/matrix-input.js';
import type { ClassLabel } from '../table/input.js';
import { followAlone, scaledLambda, type Multinomial, type OneOutput } from './fit.js';
import type { Outcome } from './follower.js';
import type { Coefficient } from './model.js';
import { Point, type SparseWeights } from './point.js';
import { conclude, DEFAULT_GAMMA, describe, SATURATED, warnOfFailures } from './results.js';
import type { PathPoint, RegressionFit } from './results.js';
import { REGRESSION_OPTIONS, setUp, type Regression, type RegressionOptions } from './setup.js';
import { PROXIMAL_NEWTON } from './solvers/catalogue.js';

export interface GridOptions extends RegressionOptions {
  /** The values of λ, in any order. They are all fitted. Default: a geometric grid. */
  readonly lambdas?: ArrayLike<number>;
  /** The length of the grid. Default: 100. */
  readonly lambdaCount?: number;
  /** Where the grid ends, as a fraction of `lambdaMax`. Default: 10⁻⁴, or 0.01 with more features than rows. */
  readonly lambdaMinRatio?: number;
  /** End the path at the first fit with more coefficients than this. */
  readonly maxNonzeros?: number;
  /** The γ of EBIC, from 0 to 1. Default: 0.5. */
  readonly gamma?: number;
}

export interface PathOptions extends GridOptions {
  /** The criterion by which one fit is chosen. Default: `ebic`. */
  readonly select?: 'bic' | 'ebic';
}

/** Its own λ and coefficients are those of the chosen fit. */
export interface RegressionPath<Value extends Coefficient = number> extends RegressionFit<Value> {
  /** From the largest λ down. */
  readonly path: PathPoint<Value>[];
  /** The place of the chosen fit in `path`. */
  readonly selected: number;
  readonly stopReason: 'complete' | 'saturated' | 'flat' | 'max-nonzeros';
}

export const GRID_OPTIONS = [
  ...['lambdas', 'lambdaCount', 'lambdaMinRatio', 'maxNonzeros', 'gamma'],
  ...REGRESSION_OPTIONS,
];

const MAX_LAMBDAS = 10_000;
/** No path ends before this many fits, or while a step of the default grid gains this share of the deviance. */
const LEAST_FITS = 5;
const LEAST_GAIN = 1e-5;

const STOP_REASONS = {
  saturated: `the fit explains over ${100 * SATURATED}% of the deviance`,
  flat: 'the deviance has ceased to fall',
  'max-nonzeros': 'the fit has more than maxNonzeros coefficients',
};

export function readGrid(options: GridOptions) {
  const { lambdas, lambdaCount, lambdaMinRatio } = options;
  if (lambdas !== undefined && (lambdaCount !== undefined || lambdaMinRatio !== undefined)) {
    throw new InputError(
      'invalid-option',
      'Give lambdas, or lambdaCount and lambdaMinRatio, not both.',
    );
  }
  if (
    lambdas !== undefined &&
    !(isList(lambdas) && lambdas.length > 0 && lambdas.length <= MAX_LAMBDAS)
  ) {
    throw invalidOption('lambdas', `a list of 1 to ${MAX_LAMBDAS} numbers`, lambdas);
  }
  return {
    given: lambdas && readVector('lambdas', lambdas, lambdas.length, NOT_NEGATIVE).sort().reverse(),
    count: checkInteger('lambdaCount', lambdaCount ?? 100, 2, MAX_LAMBDAS),
    minRatio:
      lambdaMinRatio === undefined
        ? undefined
        : checkNumber('lambdaMinRatio', lambdaMinRatio, 1e-12, 1),
    maxNonzeros: checkInteger('maxNonzeros', options.maxNonzeros ?? Number.MAX_SAFE_INTEGER, 0),
    gamma: checkNumber('gamma', options.gamma ?? DEFAULT_GAMMA, 0, 1),
  };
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

export function lambdasOf(regression: Regression, { given, count, minRatio }: Grid): number[] {
  const { lambdaMax, featureCount, response } = regression;
  return given
    ? Array.from(given, (lambda) => scaledLambda(regression, lambda))
    : defaultGrid(lambdaMax, response.rows.labels.length, featureCount, count, minRatio);
}

function reasonToStop(regression: Regression, grid: Grid, path: PathPoint<Coefficient>[]) {
  const last = path[path.length - 1];
  if (last.nonzeros > grid.maxNonzeros) {
    return 'max-nonzeros';
  }
  if (grid.given || path.length < LEAST_FITS) {
    return undefined;
  }
  if (last.devianceExplained > SATURATED) {
    return 'saturated';
  }
  // Under SCAD a fit stands still between one feature's entry and the next. So does any, early on a fine grid.
  const mayBeFlat = regression.penalty.name !== 'scad' && last.lambda < last.lambdaMax / 10;
  const gain = last.devianceExplained - path[path.length - 2].devianceExplained;
  return mayBeFlat && gain < LEAST_GAIN * Math.min(1, 100 / grid.count) ? 'flat' : undefined;
}

export interface Walked extends Pick<RegressionPath<Coefficient>, 'path' | 'stopReason'> {
  /** For the scaled response. */
  readonly lambdas: number[];
  readonly weights: SparseWeights[];
}

/** Fits the whole data along the grid. Progress counts `passes` fits for each λ. */
export async function walkPath(regression: Regression, grid: Grid, passes = 1): Promise<Walked> {
  const { start, lambdaMax, job, log } = regression;
  const lambdas = lambdasOf(regression, grid);
  const path: PathPoint<Coefficient>[] = [];
  const weights: SparseWeights[] = [];
  const failures: Outcome[] = [];
  const stop = await followAlone(
    regression,
    { start, startLambda: lambdaMax },
    async (follower) => {
      for (const [k, lambda] of lambdas.entries()) {
        const outcome = await follower.moveTo(lambda, 'reported');
        const fit = describe(regression, outcome, grid.gamma);
        path.push(grid.given ? { ...fit, lambda: grid.given[k] } : fit);
        weights.push(outcome.point.nonZeros());
        failures.push(...(outcome.converged ? [] : [outcome]));
        const reason = k + 1 < lambdas.length ? reasonToStop(regression, grid, path) : undefined;
        job.report({
          done: k + 1,
          total: passes * (reason ? k + 1 : lambdas.length),
          unit: 'fits',
        });
        if (reason) {
          return reason;
        }
      }
      return undefined;
    },
  );
  warnOfFailures(regression, failures);
  if (stop) {
    log.warn(
      `The path ended after ${path.length} of ${lambdas.length} values of lambda, because ${STOP_REASONS[stop]}.`,
    );
  }
  return { path, weights, lambdas: lambdas.slice(0, path.length), stopReason: stop ?? 'complete' };
}

/** The result around one fit of a path, which the default solver first brings to a `final` one's standard. */
export async function concludePath(
  regression: Regression,
  { path, weights, lambdas, stopReason }: Walked,
  choice: { selected: number; gamma: number; seed?: number },
): Promise<RegressionPath<Coefficient>> {
  const { selected, gamma } = choice;
  const [lambda, stored] = [lambdas[selected], path[selected]];
  let start = await regression.job.drive(Point.from(regression.start.problem, weights[selected]));
  if (regression.solver === PROXIMAL_NEWTON && stored.converged && lambda > 0) {
    const from = { start, startLambda: lambda };
    const final = await followAlone(regression, from, (own) => own.moveTo(lambda, 'final'));
    if (final.converged) {
      const iterations = stored.iterations + final.iterations;
      path[selected] = { ...describe(regression, final, gamma), lambda: stored.lambda, iterations };
      start = final.point;
    }
  }
  const fit = await conclude(regression, path[selected], start, { seed: choice.seed, path });
  return { ...fit, path, selected, stopReason };
}

export function warnIfLast(
  regression: Regression,
  { path, stopReason }: Walked,
  best: number,
  by: string,
) {
  if (path.length > 2 && best === path.length - 1 && stopReason !== 'flat') {
    regression.log.warn(
      `${by} is lowest at the end of the path, so its choice of lambda may mean little.`,
    );
  }
}

/** The place of the first of the least values. */
export function placeOfLeast(values: readonly number[]): number {
  return values.reduce((best, value, k) => (value < values[best] ? k : best), 0);
}

/** Fits a sequence of λ, each from the one before, and chooses one by an information criterion. */
export function fitPath(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options?: OneOutput<PathOptions>,
): Promise<RegressionPath>;
export function fitPath(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options: Multinomial<PathOptions>,
): Promise<RegressionPath<number[]>>;
export function fitPath(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options: PathOptions,
): Promise<RegressionPath<Coefficient>>;
export async function fitPath(x: unknown, y: unknown, options: PathOptions = {}) {
  checkOptionNames('fitPath', options, ['select', ...GRID_OPTIONS]);
  const criterion = checkChoice('select', options.select ?? 'ebic', ['bic', 'ebic']);
  const grid = readGrid(options);
  const regression = await setUp(x, y, options);
  const walked = await walkPath(regression, grid);
  const selected = placeOfLeast(walked.path.map((fit) => fit[criterion]));
  warnIfLast(regression, walked, selected, criterion.toUpperCase());
  return concludePath(regression, walked, { selected, gamma: grid.gamma });
}
