/** Chooses λ by K-fold cross-validation. The folds are the problems of one batch. */
import { checkChoice, isList } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { readOptions, type Checked, type Given } from '../core/options.js';
import { arrayFor } from '../math/shared.js';
import { randomSeed } from '../math/threefry.js';
import type { TableInput } from '../table/input.js';
import { shareProblems } from './batch.js';
import { readCall, type Arguments, type Call, type ManyOutputs, type OneOutput } from './call.js';
import { crossProductsOf, isCompressible } from './compression.js';
import { FOLDS, type FoldSetup } from './fold-scores.js';
import { readFolds } from './folds.js';
import { storeMatrix } from './model-matrix.js';
import type { Coefficient } from './model.js';
import { CROSS_VALIDATION_OPTIONS, FAMILY_OPTIONS, GRID_OPTIONS, optionNames } from './options.js';
import type { GridOptions, RegressionPath, Walked } from './path.js';
import {
  concludePath,
  fullFitsOf,
  lambdasOf,
  placeOfLeast,
  readGrid,
  walkPath,
  warnIfLast,
} from './path.js';
import { setUp, type Regression } from './setup.js';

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

/** Fits the path of the whole data, and those of the folds as far as that one goes. */
async function walkAllPaths(
  regression: Regression,
  grid: ReturnType<typeof readGrid>,
  choices: Pick<FoldSetup, 'folds' | 'measure'>,
) {
  const { engine, job, model, solver, response, penalty, standardize, lambdaMax } = regression;
  const { problem } = regression.start;
  const { matrix, loss, rows } = problem;
  const lambdas = lambdasOf(regression, grid);
  const wanted = arrayFor(engine.threads, Int32Array, 1).fill(lambdas.length);
  const paths = choices.folds.count + 1;
  const fits = paths * fullFitsOf(regression, grid);
  const parts = isCompressible(regression, problem, fits, choices.folds.count)
    ? await job.drive(crossProductsOf(problem, choices.folds))
    : undefined;
  const setup: FoldSetup = {
    ...choices,
    parts,
    matrix: storeMatrix(matrix),
    family: model.family,
    settings: response.settings,
    solver: solver.name,
    outputs: loss.outputs,
    rows,
    scale: response.scale,
    penalty,
    standardize,
    tolerances: regression.tolerances,
    maxIterations: regression.maxIterations,
    lambdaMax,
    lambdas,
    wanted,
  };
  const whole: Walked[] = [];
  const results = await shareProblems(regression, FOLDS, setup, {
    async prelude() {
      whole.push(await walkPath(regression, grid, parts, paths));
      Atomics.store(wanted, 0, whole[0].lambdas.length);
    },
    onShare(share) {
      const total = paths * wanted[0];
      if (whole.length > 0 && share < 1) {
        const done = wanted[0] + Math.floor(share * (total - wanted[0]));
        job.report({ done, total, unit: 'fits' });
      }
    },
  });
  const [length] = wanted;
  job.report({ done: paths * length, total: paths * length, unit: 'fits' });
  const scored = results
    .filter((fold) => fold !== undefined)
    .map(({ scores, converged, ...fold }) => ({
      ...fold,
      scores: scores.slice(0, length),
      failures: converged.slice(0, length).filter((isConverged) => !isConverged).length,
    }));
  return { walked: whole[0], scored };
}

type Scored = Awaited<ReturnType<typeof walkAllPaths>>['scored'];

function summarise(scored: Scored) {
  const total = scored.reduce((all, { weight }) => all + weight, 0);
  const average = (of: (scores: number[]) => number) =>
    scored.reduce((all, { weight, scores }) => all + weight * of(scores), 0) / total;
  const mean = scored[0].scores.map((_, k) => average((scores) => scores[k]));
  const standardError = mean.map((centre, k) =>
    Math.sqrt(average((scores) => (scores[k] - centre) ** 2) / (scored.length - 1)),
  );
  return { mean, standardError };
}

function countTroubles({ log }: Regression, scored: Scored, folds: number) {
  const skippedFolds = folds - scored.length;
  const foldsWithConstants = scored.filter(({ constant }) => constant > 0).length;
  const failures = scored.reduce((all, fold) => all + fold.failures, 0);
  const skipped = `${skippedFolds} of ${folds} folds had to be left out, because the other rows lack a class or have no fit.`;
  if (scored.length < 2) {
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
  return { skippedFolds, foldsWithConstants };
}

export async function runCrossValidation(call: Call): Promise<CrossValidation<Coefficient>> {
  const asked = readOptions(CROSS_VALIDATION_OPTIONS, call.options);
  const { select, measure, seed = randomSeed() } = asked;
  const grid = readGrid(call.options);
  const regression = await setUp(call, CROSS_VALIDATION_OPTIONS);
  if (!regression.response.classes) {
    checkChoice('measure', measure, ['deviance']);
  }
  const given = regression.perRow.folds ?? asked.folds;
  const folds = await regression.job.drive(readFolds(regression, given, seed));

  const { walked, scored } = await walkAllPaths(regression, grid, { folds, measure });
  const troubles = countTroubles(regression, scored, folds.count);
  const { mean, standardError } = summarise(scored);
  const least = placeOfLeast(mean);
  const within = Math.max(
    0,
    mean.findIndex((value) => value <= mean[least] + standardError[least]),
  );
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
  return { ...(await concludePath(regression, walked, choice)), cv };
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
