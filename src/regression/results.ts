/** Turns solutions into results: the data's own units and names, and what to warn of. */
import type { Reported } from '../engine/run.js';
import { COST, eachGradually, STEP_COST } from '../math/pauses.js';
import { fitUnpenalised, type Outcome } from './follower.js';
import { columnDeviations } from './model-matrix.js';
import type { Coefficient, Coefficients, RegressionModel } from './model.js';
import { featureFinder, featureName } from './model.js';
import { DEFAULT_GAMMA } from './options.js';
import { isConvex } from './penalties/penalty.js';
import type { Point } from './point.js';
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

/** Each column's weights in all outputs, unless all are 0. `identify` picks among equivalent weights of an unpenalised column. */
function weightsByColumn(
  { point, unpenalised = point.problem.free }: Outcome,
  identify: (values: number[]) => number[],
) {
  const { problem, weights } = point;
  const { outputs } = problem.loss;
  const byColumn = new Map<number, number[]>();
  for (let j = 0; j < weights.length; j++) {
    if (weights[j] !== 0) {
      const values = byColumn.get(problem.columns[j]) ?? new Array<number>(outputs).fill(0);
      byColumn.set(problem.columns[j], values);
      values[problem.blockOf(j)] = weights[j];
    }
  }
  for (let a = 0; a + outputs <= unpenalised.length; a++) {
    const column = problem.columns[unpenalised[a]];
    const values = byColumn.get(column);
    if (values && problem.columns[unpenalised[a + outputs - 1]] === column) {
      byColumn.set(column, identify(values));
    }
  }
  return byColumn;
}

function plainCoefficients(
  { response: { centre, scale }, model: { featureNames } }: Regression,
  { problem, weights }: Point,
) {
  const { features, centres, scales } = problem.matrix;
  const entries: [feature: number, value: number][] = [];
  let intercept = centre;
  for (let j = 0; j < weights.length; j++) {
    const column = problem.columns[j];
    if (column === features.length) {
      intercept += scale * weights[j];
    } else if (weights[j] !== 0) {
      const value = (scale * weights[j]) / scales[column];
      intercept -= value * centres[column];
      entries.push([features[column], value]);
    }
  }
  const named = entries
    .sort((a, b) => a[0] - b[0])
    .map(([feature, value]): [string, number] => [featureName(featureNames, feature), value]);
  return { intercept, coefficients: Object.fromEntries(named), nonzeros: entries.length };
}

function coefficientsByClass({ family, response, model }: Regression, outcome: Outcome) {
  const { features, centres, scales } = outcome.point.problem.matrix;
  const { loss, centre, scale } = response;
  const identify = (values: number[]) => family.identify?.(values) ?? values;
  const byColumn = weightsByColumn(outcome, identify);
  const ofOnes = byColumn.get(features.length) ?? new Array<number>(loss.outputs).fill(0);
  const intercept = ofOnes.map((weight) => centre + scale * weight);
  byColumn.delete(features.length);
  let nonzeros = 0;
  const entries = [...byColumn]
    .sort(([a], [b]) => features[a] - features[b])
    .map(([column, weights]): [string, Coefficient] => {
      const values = weights.map((weight) => (scale * weight) / scales[column]);
      values.forEach((value, output) => {
        intercept[output] -= value * centres[column];
        nonzeros += Number(value !== 0);
      });
      return [featureName(model.featureNames, features[column]), values];
    });
  return { intercept: identify(intercept), coefficients: Object.fromEntries(entries), nonzeros };
}

export function describe(
  regression: Regression,
  outcome: Outcome,
  gamma = DEFAULT_GAMMA,
): PathPoint<Coefficient> {
  const { response, start, saturatedLoss, family } = regression;
  const { point, certificate, converged, iterations } = outcome;
  const { scale } = response;
  const { intercept, coefficients, nonzeros } =
    response.loss.outputs > 1
      ? coefficientsByClass(regression, outcome)
      : plainCoefficients(regression, point);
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

async function refit(regression: Regression, point: Point): Promise<Refit<Coefficient>> {
  const outcome = await fitUnpenalised(point, regression, regression.job, point.support());
  warnOfRunaway(regression, outcome, 'the refit', 'Use the penalised fit.');
  const { intercept, coefficients, deviance, converged } = describe(regression, outcome);
  return { ...regression.model, intercept, coefficients, deviance, converged };
}

function* scalesOf(
  { start, model: { featureNames, featureCount }, standardize }: Regression,
  path: readonly PathPoint<Coefficient>[],
) {
  const { matrix, rows } = start.problem;
  const deviations = standardize ? matrix.scales : yield* columnDeviations(matrix, rows.rowWeights);
  const used = new Set<string>();
  yield* eachGradually(path, STEP_COST, ({ coefficients }) =>
    Object.keys(coefficients).forEach((name) => used.add(name)),
  );
  const featureOf = yield* featureFinder(featureNames, featureCount);
  const columnOf = new Map(Array.from(used, (name) => [featureOf(name), 0]));
  yield* eachGradually(
    matrix.features,
    COST.lookup,
    (feature, j) => columnOf.has(feature) && columnOf.set(feature, j),
  );
  return Object.fromEntries(
    Array.from(used, (name) => [name, deviations[columnOf.get(featureOf(name)) ?? 0]]),
  );
}

/** The result of a call, around the fit that it chose. */
export async function conclude(
  regression: Regression,
  fit: PathPoint<Coefficient>,
  point: Point,
  { seed, path = [fit] }: { seed?: number; path?: readonly PathPoint<Coefficient>[] } = {},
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
  const extra = regression.refit ? { refit: await refit(regression, point) } : {};
  job.throwIfFailed();
  return {
    ...fit,
    ...regression.model,
    ...extra,
    scales: await job.drive(scalesOf(regression, path)),
    ...log.finish(seed),
  };
}
