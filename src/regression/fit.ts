/** A penalised regression at one λ. */
import { InputError } from '../core/errors.js';
import { readOptions, type Given } from '../core/options.js';
import type { TableInput } from '../table/input.js';
import { solveTogether } from './batch.js';
import { readCall, type Arguments, type Call, type ManyOutputs, type OneOutput } from './call.js';
import { LOGISTIC } from './families/logistic.js';
import { PathFollower, type Outcome } from './follower.js';
import type { Coefficient } from './model.js';
import { FAMILY_OPTIONS, FIT_OPTIONS, optionNames, type RegressionOptions } from './options.js';
import type { Point } from './point.js';
import { conclude, describe, warnOfFailures, type RegressionFit } from './results.js';
import { withRegression, type Regression } from './setup.js';

export interface FitOptions extends RegressionOptions, Given<typeof FIT_OPTIONS> {}

export type LogisticOptions = Omit<FitOptions, 'family'>;

const NAMES = /* @__PURE__ */ optionNames(FIT_OPTIONS, FAMILY_OPTIONS);
const LOGISTIC_NAMES = /* @__PURE__ */ optionNames(FIT_OPTIONS);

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
  const workspace = matrix === regression.start.problem.matrix ? regression.workspace : undefined;
  const batch = { x: matrix.x, outputs: loss.outputs, count: 1, isHostBound, workspace };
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

export async function runFit(call: Call): Promise<RegressionFit<Coefficient>> {
  const { lambda, lambdaRatio } = readOptions(FIT_OPTIONS, call.options);
  if (lambda !== undefined && call.options.lambdaRatio !== undefined) {
    throw new InputError('invalid-option', 'Give lambda or lambdaRatio, not both.');
  }
  const given = lambda ?? lambdaRatio;
  return withRegression(call, async (regression) => {
    const unit = lambda === undefined ? regression.lambdaMax * regression.response.scale : 1;
    const outcome = await solveAt(regression, scaledLambda(regression, given * unit));
    warnOfFailures(regression, [outcome]);
    const fit = await conclude(regression, describe(regression, outcome), outcome.point.nonZeros());
    return { ...fit, lambda: given * unit };
  });
}

/**
 * Minimises mean loss + λ·penalty. `x` is a table in any form, with a row for each observation. The
 * response is its column `target`, or a list `y`. It has numbers or class labels, as the family needs.
 */
export function fitRegression(
  x: TableInput,
  ...rest: Arguments<OneOutput<FitOptions>>
): Promise<RegressionFit>;
export function fitRegression(
  x: TableInput,
  ...rest: Arguments<ManyOutputs<FitOptions>>
): Promise<RegressionFit<number[]>>;
export function fitRegression(
  x: TableInput,
  ...rest: Arguments<FitOptions>
): Promise<RegressionFit<Coefficient>>;
export async function fitRegression(x: unknown, ...rest: unknown[]) {
  return runFit(readCall('fitRegression', NAMES, x, rest));
}

/** `fitRegression` with the logistic family. */
export function fitLogistic(
  x: TableInput,
  ...rest: Arguments<LogisticOptions>
): Promise<RegressionFit>;
export async function fitLogistic(x: unknown, ...rest: unknown[]) {
  const call = readCall('fitLogistic', LOGISTIC_NAMES, x, rest);
  return runFit({ ...call, options: { ...call.options, family: LOGISTIC.name } });
}
