/** Chooses λ by K-fold cross-validation. The folds are the problems of one batch. */
import { checkChoice, isList } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { readOptions, type Checked, type Given } from '../core/options.js';
import { randomSeed } from '../math/threefry.js';
import { sumOf } from '../math/vector.js';
import type { TableInput } from '../table/input.js';
import { readCall, type Arguments, type Call, type ManyOutputs, type OneOutput } from './call.js';
import { walkAllPaths, type Validated } from './fold-paths.js';
import { readFolds } from './folds.js';
import type { Coefficient } from './model.js';
import { CROSS_VALIDATION_OPTIONS, FAMILY_OPTIONS, GRID_OPTIONS, optionNames } from './options.js';
import { concludePath, readGrid, warnIfLast } from './path.js';
import type { GridOptions, RegressionPath } from './path.js';
import { withRegression, type Regression } from './setup.js';

export interface CrossValidationOptions
  extends GridOptions, Given<typeof CROSS_VALIDATION_OPTIONS> {}

export interface CrossValidationCurve {
  readonly folds: number;
  readonly measure: Checked<typeof CROSS_VALIDATION_OPTIONS>['measure'];
  /** For each fit of the path. */
  readonly mean: number[];
  readonly standardError: number[];
  readonly lambdaMin: number;
  readonly lambda1se: number;
  /** Each row's fold, from 0. */
  readonly foldOfRow: Uint32Array;
  /** Folds that were left out, because the other rows lack a class. */
  readonly skippedFolds: number;
  /** Folds outside which some feature is constant, and has a coefficient of 0. */
  readonly foldsWithConstants: number;
}

export interface CrossValidation<Value extends Coefficient = number> extends RegressionPath<Value> {
  readonly cv: CrossValidationCurve;
}

/** The curve, with what went wrong in making it. */
function reviewFolds({ regression: { log }, scored, curve }: Validated, folds: number) {
  const skippedFolds = folds - scored.length;
  const foldsWithConstants = scored.filter(({ constant }) => constant > 0).length;
  const failures = sumOf(scored, ({ converged }) => converged.filter((is) => !is).length);
  const skipped = `${skippedFolds} of ${folds} folds had to be left out, because the other rows lack a class or have no fit.`;
  if (!curve) {
    throw new InputError(
      'invalid-value',
      `${skipped} Use more folds, or more rows of the rare class.`,
    );
  }
  if (skippedFolds > 0) {
    log.warn(skipped);
  }
  if (foldsWithConstants > 0) {
    log.warn(
      `In ${foldsWithConstants} of ${folds} folds some feature was constant, and had a coefficient of 0 there.`,
    );
  }
  if (failures > 0) {
    log.warn(
      `${failures} fits within the folds did not converge. Raise maxIterations or tolerance.`,
    );
  }
  return { ...curve, troubles: { skippedFolds, foldsWithConstants } };
}

async function chooseByFolds(
  regression: Regression,
  asked: Checked<typeof CROSS_VALIDATION_OPTIONS>,
  grid: ReturnType<typeof readGrid>,
): Promise<CrossValidation<Coefficient>> {
  const { select, measure, seed = randomSeed() } = asked;
  if (!regression.response.classes) {
    checkChoice('measure', measure, ['deviance']);
  }
  const given = regression.perRow.folds ?? asked.folds;
  const folds = await regression.job.drive(readFolds(regression, given, seed));

  const validated = await walkAllPaths(regression, grid, { folds, measure });
  const { walked } = validated;
  const { mean, standardError, least, within, troubles } = reviewFolds(validated, folds.count);
  warnIfLast(regression, walked, least, 'The cross-validated error');
  const cv = {
    folds: folds.count,
    measure,
    mean,
    standardError,
    foldOfRow: folds.foldOf,
    ...troubles,
    lambdaMin: walked.path[least].lambda,
    lambda1se: walked.path[within].lambda,
  };
  const selected = select === 'min' ? least : within;
  const choice = { selected, gamma: grid.gamma, seed: isList(given) ? undefined : seed };
  return { ...(await concludePath(validated.regression, walked, choice)), cv };
}

export async function runCrossValidation(call: Call): Promise<CrossValidation<Coefficient>> {
  const asked = readOptions(CROSS_VALIDATION_OPTIONS, call.options);
  const grid = readGrid(call.options);
  const work = (regression: Regression) => chooseByFolds(regression, asked, grid);
  return withRegression(call, work, CROSS_VALIDATION_OPTIONS);
}

/** Fits a path, scores each of its λ on rows that were held out, and returns the chosen fit. */
export function crossValidate(
  x: TableInput,
  ...rest: Arguments<OneOutput<CrossValidationOptions>>
): Promise<CrossValidation>;
export function crossValidate(
  x: TableInput,
  ...rest: Arguments<ManyOutputs<CrossValidationOptions>>
): Promise<CrossValidation<number[]>>;
export function crossValidate(
  x: TableInput,
  ...rest: Arguments<CrossValidationOptions>
): Promise<CrossValidation<Coefficient>>;
export async function crossValidate(x: unknown, ...rest: unknown[]) {
  const names = optionNames(CROSS_VALIDATION_OPTIONS, GRID_OPTIONS, FAMILY_OPTIONS);
  return runCrossValidation(readCall('crossValidate', names, x, rest));
}
