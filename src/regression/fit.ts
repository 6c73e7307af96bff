/** A penalised regression at one λ. */
import { checkNumber, checkOptionNames } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { MatrixInput } from '../math/matrix-input.js';
import { solveTogether } from './batch.js';
import type { ClassLabel } from '../table/input.js';
import { PathFollower, type Outcome } from './follower.js';
import type { Coefficient } from './model.js';
import type { Family } from './names.js';
import type { Point } from './point.js';
import { conclude, describe, warnOfFailures, type RegressionFit } from './results.js';
import { REGRESSION_OPTIONS, setUp, type Regression, type RegressionOptions } from './setup.js';

export interface FitOptions extends RegressionOptions {
  /** The weight of the penalty, on glmnet's scale. With 0 there is none. */
  readonly lambda?: number;
  /** λ as a fraction of `lambdaMax`. Default: 0.1. */
  readonly lambdaRatio?: number;
}

export type LogisticOptions = Omit<FitOptions, 'family'>;

/** The options of a family whose coefficients are single numbers. */
export type OneOutput<Options> = Options & { readonly family?: Exclude<Family, 'multinomial'> };
/** The options of the family whose coefficients are lists. */
export type Multinomial<Options> = Options & { readonly family: 'multinomial' };

/** Below this part of λmax, the walk down would be long and the penalty is lost in rounding. */
const LEAST_RATIO = 1e-15;

/** Runs `work` with a follower on the whole data. */
export async function followAlone<T>(
  regression: Regression,
  from: { start: Point; startLambda: number; onIteration?: () => void },
  work: (follower: PathFollower) => Promise<T>,
): Promise<T> {
  const { matrix, loss } = from.start.problem;
  const { isHostBound } = regression.solver;
  const batch = { x: matrix.x, outputs: loss.outputs, count: 1, isHostBound };
  const [result] = await solveTogether(regression, batch, (_, kernels) =>
    work(new PathFollower(regression, { ...kernels, ...from })),
  );
  return result;
}

/** The caller's λ for the scaled response. */
export function scaledLambda({ response, lambdaMax }: Regression, lambda: number): number {
  const scaled = lambda / response.scale;
  if (scaled > 0 && scaled < LEAST_RATIO * lambdaMax) {
    const message = `lambda must be 0, or at least ${LEAST_RATIO} of lambdaMax; got ${lambda}.`;
    throw new InputError('invalid-option', message);
  }
  return scaled;
}

async function solveAt(regression: Regression, lambda: number): Promise<Outcome> {
  const { start, lambdaMax, job } = regression;
  let done = 0;
  const onIteration = () =>
    job.report({ done: ++done, total: Math.max(30, done + 5), unit: 'iterations' });
  const from = { start, startLambda: lambdaMax, onIteration };
  const outcome = await followAlone(regression, from, (follower) =>
    follower.moveTo(lambda, 'final'),
  );
  job.report({ done, total: done, unit: 'iterations' });
  return outcome;
}

async function fit(x: unknown, y: unknown, options: FitOptions) {
  const { lambda, lambdaRatio } = options;
  if (lambda !== undefined && lambdaRatio !== undefined) {
    throw new InputError('invalid-option', 'Give lambda or lambdaRatio, not both.');
  }
  const name = lambda === undefined ? 'lambdaRatio' : 'lambda';
  const given = checkNumber(name, lambda ?? lambdaRatio ?? 0.1, 0, 1e100);
  const regression = await setUp(x, y, options);
  const unit = lambda === undefined ? regression.lambdaMax * regression.response.scale : 1;
  const outcome = await solveAt(regression, scaledLambda(regression, given * unit));
  warnOfFailures(regression, [outcome]);
  return {
    ...(await conclude(regression, describe(regression, outcome), outcome.point)),
    lambda: given * unit,
  };
}

/**
 * Minimises mean loss + λ·penalty. `x` has a row for each observation. `y` has numbers for
 * `gaussian` and `poisson`, and otherwise class labels: numbers, words in any case, or booleans.
 */
export function fitRegression(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options?: OneOutput<FitOptions>,
): Promise<RegressionFit>;
export function fitRegression(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options: Multinomial<FitOptions>,
): Promise<RegressionFit<number[]>>;
export function fitRegression(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options: FitOptions,
): Promise<RegressionFit<Coefficient>>;
export async function fitRegression(x: unknown, y: unknown, options: FitOptions = {}) {
  checkOptionNames('fitRegression', options, ['lambda', 'lambdaRatio', ...REGRESSION_OPTIONS]);
  return fit(x, y, options);
}

/** `fitRegression` with the logistic family. */
export function fitLogistic(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options?: LogisticOptions,
): Promise<RegressionFit>;
export async function fitLogistic(x: unknown, y: unknown, options: LogisticOptions = {}) {
  const known = REGRESSION_OPTIONS.filter((name) => name !== 'family');
  checkOptionNames('fitLogistic', options, ['lambda', 'lambdaRatio', ...known]);
  return fit(x, y, { ...options, family: 'logistic' });
}
