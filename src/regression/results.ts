/** Turns solutions into results: the data's own units and names, and what to warn of. */
import type { Reported } from '../engine/run.js';
import { coefficientsOf, scalesOf } from './coefficients.js';
import { fitUnpenalised, type Outcome } from './follower.js';
import type { Coefficient, Coefficients, RegressionModel } from './model.js';
import { DEFAULT_GAMMA } from './options.js';
import { isConvex } from './penalties/penalty.js';
import { Point, type SparseWeights } from './point.js';
import { listFeatures, type Regression } from './setup.js';

/** The fit at one λ. */
export interface PathPoint<Value extends Coefficient = number> extends Coefficients<Value> {
  readonly lambda: number;
  /** The least λ at which every penalised coefficient is 0. */
  readonly lambdaMax: number;
  /** Mean loss + λ·penalty. */
  readonly objective: number;
  /** The duality gap, a bound on how far `objective` is above its minimum; or else the KKT residual. */
  readonly gap: number;
  /** Which of the two `gap` is. SCAD and λ = 0 have no dual. */
  readonly certificate: 'duality-gap' | 'kkt-residual';
  readonly converged: boolean;
  readonly iterations: number;
  /** The coefficients that are not 0, without the intercept. */
  readonly nonzeros: number;
  /** Summed over the rows, whose weights are scaled to a mean of 1. */
  readonly deviance: number;
  /** As a share of the deviance at `lambdaMax`. */
  readonly devianceExplained: number;
  /** −2·log-likelihood + nonzeros·ln(rows), but for a constant. */
  readonly bic: number;
  /** bic + 2·gamma·nonzeros·ln(features). */
  readonly ebic: number;
}

/** The features of a fit, fitted again with no penalty. */
export interface Refit<Value extends Coefficient = number> extends RegressionModel<Value> {
  readonly deviance: number;
  readonly converged: boolean;
}

export interface RegressionFit<Value extends Coefficient = number>
  extends RegressionModel<Value>, PathPoint<Value>, Reported {
  readonly refit?: Refit<Value>;
  /** For each feature with a coefficient, here or on the path: its standard deviation. */
  readonly scales: Record<string, number>;
}

/** A fit that explains this share of the deviance reproduces its data. */
export const SATURATED = 0.999;

export function describe(
  regression: Regression,
  outcome: Outcome,
  gamma = DEFAULT_GAMMA,
): PathPoint<Coefficient> {
  const { response, start, saturatedLoss, family } = regression;
  const { point, certificate, converged, iterations } = outcome;
  const { scale } = response;
  const { intercept, coefficients, nonzeros } = coefficientsOf(regression, outcome);
  const rows = regression.weightedRows;
  const excess = Math.max(0, point.loss - saturatedLoss);
  const deviance = 2 * rows * excess * scale ** 2;
  const bic = (family.misfit?.(deviance, rows) ?? deviance) + nonzeros * Math.log(rows);
  const candidates = Math.max(1, start.problem.matrix.features.length * response.loss.outputs);
  return {
    lambda: outcome.lambda * scale,
    lambdaMax: regression.lambdaMax * scale,
    objective: outcome.objective * scale ** 2,
    gap: outcome.gap * (certificate === 'duality-gap' ? scale ** 2 : scale),
    certificate,
    converged,
    iterations,
    intercept,
    coefficients,
    nonzeros,
    deviance,
    devianceExplained: excess > 0 ? 1 - excess / (start.loss - saturatedLoss) : 1,
    bic,
    ebic: bic + 2 * gamma * nonzeros * Math.log(candidates),
  };
}

function warnOfRunaway(regression: Regression, outcome: Outcome, subject: string, remedy: string) {
  const { runaway, point } = outcome;
  if (runaway) {
    const names = listFeatures(point.problem, runaway, regression.model.featureNames);
    regression.log.warn(
      `The data are separable, so ${subject} has no finite coefficients: those of ${names} ` +
        `would grow without end. ${remedy}`,
    );
  }
}

/** Says why the first of `outcomes` that failed to converge did so. */
export function warnOfFailures(regression: Regression, outcomes: readonly Outcome[]): void {
  const { log, maxIterations } = regression;
  outcomes.forEach((outcome) =>
    warnOfRunaway(regression, outcome, 'a fit with no penalty', 'Use a lambda above 0.'),
  );
  const failed = outcomes.filter(({ converged, runaway }) => !converged && !runaway);
  if (failed.length > 0) {
    const { lambda, gap, iterations, certificate } = describe(regression, failed[0]);
    const others = failed.length > 1 ? `, nor at ${failed.length - 1} smaller values` : '';
    log.warn(
      `The solver did not converge at lambda ${lambda.toPrecision(4)}${others}: the ` +
        `${certificate === 'duality-gap' ? 'duality gap' : 'KKT residual'} is ${gap.toPrecision(2)}. ` +
        (iterations >= maxIterations
          ? `It reached the cap of ${maxIterations} iterations. Raise maxIterations or tolerance.`
          : 'Rounding prevents more progress. Raise tolerance or lambda, or standardize.'),
    );
  }
}

async function refit(regression: Regression, weights: SparseWeights): Promise<Refit<Coefficient>> {
  const point = await regression.job.drive(Point.from(regression.start.problem, weights));
  const outcome = await fitUnpenalised(point, regression, regression.job, point.support());
  warnOfRunaway(regression, outcome, 'the refit', 'Use the penalised fit.');
  const { intercept, coefficients, deviance, converged } = describe(regression, outcome);
  return { ...regression.model, intercept, coefficients, deviance, converged };
}

/** The result of a call, around the fit that it chose. */
export async function conclude(
  regression: Regression,
  fit: PathPoint<Coefficient>,
  weights: SparseWeights,
  { seed, path = [weights] }: { seed?: number; path?: readonly SparseWeights[] } = {},
): Promise<RegressionFit<Coefficient>> {
  const { log, job, penalty, response, start } = regression;
  if (regression.lambdaMax === 0) {
    log.warn('No penalised feature is correlated with y, so lambdaMax is 0.');
  }
  if (!isConvex(start.problem.penalty) && response.classes && fit.devianceExplained > SATURATED) {
    log.warn(
      `The chosen features separate the classes, and the ${penalty.name} penalty does not shrink large coefficients, ` +
        'so their size means nothing. Use a larger lambda, or the lasso.',
    );
  }
  const extra = regression.refit ? { refit: await refit(regression, weights) } : {};
  job.throwIfFailed();
  return {
    ...fit,
    ...regression.model,
    ...extra,
    scales: await job.drive(scalesOf(regression, path)),
    ...log.finish(seed),
  };
}
