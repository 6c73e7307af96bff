/** Chooses λ by K-fold cross-validation. The folds are the problems of one batch. */
import { checkChoice, checkInteger, checkOptionNames, isList } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { MatrixInput } from '../math/matrix-input.js';
import { COST, fillGradually, filterGradually } from '../math/pauses.js';
import { randomSeed } from '../math/threefry.js';
import { gather, range, sum } from '../math/vector.js';
import { solveTogether, type Kernels } from './batch.js';
import { likeliestClass, type ClassLabel } from './classes.js';
import { saturatedLoss } from './families.js';
import type { Multinomial, OneOutput } from './fit.js';
import { readFolds, trainingProblem, type Folds } from './folds.js';
import { fitFreeWeights, PathFollower } from './follower.js';
import { evaluateLoss } from './losses/loss.js';
import type { Coefficient } from './model.js';
import {
  concludePath,
  GRID_OPTIONS,
  placeOfLeast,
  readGrid,
  walkPath,
  warnIfLast,
} from './path.js';
import type { GridOptions, RegressionPath } from './path.js';
import type { Point } from './point.js';
import { setUp, type Regression } from './setup.js';

type Measure = 'deviance' | 'error';

export interface CrossValidationOptions extends GridOptions {
  /** How many folds to draw, stratified by class; or a number for each row that names its fold. Default: 10. */
  readonly folds?: number | ArrayLike<number>;
  /** The λ of least error, or the largest within one standard error of that. Default: `min`. */
  readonly select?: 'min' | '1se';
  /** The mean deviance (for `gaussian`, squared error), or the share of rows misclassified. Default: `deviance`. */
  readonly measure?: 'deviance' | 'error';
  /** Default: a random one, reported in `run`. */
  readonly seed?: number;
}

export interface CrossValidationCurve {
  readonly folds: number;
  readonly measure: 'deviance' | 'error';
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

/** The measure on the rows of one fold, whose share of all the weight is `weight`. */
function* scorer({ response }: Regression, { foldOf }: Folds, fold: number, measure: Measure) {
  const { loss, rows: all, scale } = response;
  const held = Uint32Array.from(
    yield* filterGradually(
      range(foldOf.length),
      COST.call,
      (i) => foldOf[i] === fold && all.rowWeights[i] > 0,
    ),
  );
  const weight = sum(gather(all.rowWeights, held));
  const rowWeights = gather(all.rowWeights, held).map((own) => own / weight);
  const rows = { labels: gather(all.labels, held), rowWeights };
  const places = yield* fillGradually(
    new Uint32Array(held.length * loss.outputs),
    (at) => Math.floor(at / held.length) * foldOf.length + held[at % held.length],
  );
  const saturated = yield* saturatedLoss(loss, rows);
  function* score(point: Point) {
    yield* point.evaluate();
    const margins = gather(point.margins, places);
    if (measure === 'error') {
      const isWrong = (i: number) => likeliestClass(margins, held.length, i) !== rows.labels[i];
      return sum(rowWeights.map((own, i) => (isWrong(i) ? own : 0)));
    }
    const value = yield* evaluateLoss(loss, rows, margins, margins.slice(), margins.slice());
    return 2 * scale ** 2 * (value - saturated);
  }
  return { weight, score };
}

async function scoreFolds(
  regression: Regression,
  folds: Folds,
  lambdas: number[],
  measure: Measure,
) {
  const { job, start: whole, lambdaMax } = regression;
  const total = (folds.count + 1) * lambdas.length;
  let done = lambdas.length;
  const scoreFold = async (fold: number, kernels: Kernels) => {
    const { weight, score } = await job.drive(scorer(regression, folds, fold, measure));
    const { problem, constant } = await job.drive(trainingProblem(regression, folds, fold));
    const { point: start, runaway } = await job.drive(fitFreeWeights(problem));
    if (runaway || weight === 0) {
      return [];
    }
    const follower = new PathFollower(regression, { ...kernels, start, startLambda: lambdaMax });
    const scores = [];
    let failures = 0;
    for (const lambda of lambdas) {
      const { point, converged } = await follower.moveTo(lambda, 'internal');
      scores.push(await job.drive(score(point)));
      failures += Number(!converged);
      job.report({ done: ++done, total, unit: 'fits' });
    }
    return [{ weight, scores, constant, failures }];
  };
  const { matrix, loss } = whole.problem;
  const batch = { x: matrix.x, outputs: loss.outputs, count: folds.count };
  const results = await solveTogether(regression, batch, scoreFold);
  job.report({ done: total, total, unit: 'fits' });
  return results.flat();
}

type Scored = Awaited<ReturnType<typeof scoreFolds>>;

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
  const failures = scored.reduce((all, own) => all + own.failures, 0);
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

/** Fits a path, scores each of its λ on rows that were held out, and returns the chosen fit. */
export function crossValidate(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options?: OneOutput<CrossValidationOptions>,
): Promise<CrossValidation>;
export function crossValidate(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options: Multinomial<CrossValidationOptions>,
): Promise<CrossValidation<number[]>>;
export function crossValidate(
  x: MatrixInput,
  y: ArrayLike<ClassLabel>,
  options: CrossValidationOptions,
): Promise<CrossValidation<Coefficient>>;
export async function crossValidate(x: unknown, y: unknown, options: CrossValidationOptions = {}) {
  checkOptionNames('crossValidate', options, [
    'folds',
    'select',
    'measure',
    'seed',
    ...GRID_OPTIONS,
  ]);
  const rule = checkChoice('select', options.select ?? 'min', ['min', '1se']);
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  const grid = readGrid(options);
  const regression = await setUp(x, y, options);
  const measures: Measure[] = regression.response.classes ? ['deviance', 'error'] : ['deviance'];
  const measure = checkChoice('measure', options.measure ?? 'deviance', measures);
  const folds = await regression.job.drive(readFolds(regression, options.folds ?? 10, seed));

  const walked = await walkPath(regression, grid, folds.count + 1);
  const scored = await scoreFolds(regression, folds, walked.lambdas, measure);
  const troubles = countTroubles(regression, scored, folds.count);
  const { mean, standardError } = summarise(scored);
  const least = placeOfLeast(mean);
  const within = Math.max(
    0,
    mean.findIndex((value) => value <= mean[least] + standardError[least]),
  );
  warnIfLast(regression, walked, least, 'The cross-validated error');
  const cv = {
    ...{ folds: folds.count, measure, mean, standardError, foldOfRow: folds.foldOf, ...troubles },
    lambdaMin: walked.path[least].lambda,
    lambda1se: walked.path[within].lambda,
  };
  const selected = rule === 'min' ? least : within;
  const choice = { selected, gamma: grid.gamma, seed: isList(options.folds) ? undefined : seed };
  return { ...(await concludePath(regression, walked, choice)), cv };
}
