/**
 * The folds of a cross-validation on a device. A fold's path is cut into short walks, each of which
 * starts from the fit of the whole data at its first λ, so that they can all run at once.
 */
import {
  EXCLUDED,
  PATH_LOSSES,
  type PathSpec,
  type Step,
  type Walk,
} from '../kernels/paths/kernel.js';
import type { Walker } from '../kernels/paths/scheduled.js';
import { COST, eachGradually, mapPausing, vectorOf, type Pausing } from '../math/pauses.js';
import { max, maxAbs, range, sum } from '../math/vector.js';
import type { Refine } from './fold-choice.js';
import type { FoldRows } from './fold-rows.js';
import type { FoldScores, FoldSetup } from './fold-scores.js';
import { foldSpreads, trainingPenalty, trainingProblem, trainingWeights } from './folds.js';
import type { Folds, WholeData } from './folds.js';
import { fitFreeWeights } from './follower.js';
import type { Walked } from './path.js';
import { ElasticNet } from './penalties/elastic-net.js';
import type { Regression } from './setup.js';
import { PROXIMAL_NEWTON } from './solvers/catalogue.js';

/** The distance from the optimum at which the first scores are made, in units of the response's noise. */
const ROUGH_TOLERANCE = 2e-5;
/** A rough fit's curvatures are the less well known, and its errors are taken to be this much larger. */
const ROUGH_SAFETY = 3;
/** Longer walks need fewer iterations in all, and shorter ones fewer in turn. */
const WALK_LENGTH = 10;
/** Numbers within this factor of 1 leave room in f32 for their squares and sums. */
const TAME = 1e8;

function isTame(value: number): boolean {
  return value > 1 / TAME && value < TAME;
}

/** A typical second derivative of a row's loss: that of the null model. */
function curvatureOf({ start }: Regression): number {
  return sum(start.curvatures);
}

/** The tolerance that is asked for, over the default. */
export function looseness({ tolerances, solver, family, response }: Regression): number {
  return tolerances['duality-gap'] / (solver.tolerance * (family.lossUnit?.(response.rows) ?? 1));
}

/**
 * Undefined unless the kernel has the model, and can stand in for the solver. A tolerance or a limit
 * on iterations that is stricter than the default asks for the solver itself.
 */
export function pathSpecOf(
  regression: Regression,
  lambdas: readonly number[],
  folds: Folds,
): PathSpec | undefined {
  const { solver, maxIterations, start } = regression;
  const { matrix, penalty, rows } = start.problem;
  const loss = PATH_LOSSES.find((name) => name === start.problem.loss.simd);
  const isSuited =
    solver === PROXIMAL_NEWTON &&
    maxIterations >= solver.maxIterations &&
    looseness(regression) >= 1 &&
    penalty instanceof ElasticNet &&
    lambdas.every((lambda) => isTame(Math.sqrt(lambda))) &&
    matrix.norms.every((norm) => isTame(norm / Math.sqrt(rows.labels.length))) &&
    maxAbs(rows.labels) < TAME &&
    (!rows.offsets || maxAbs(rows.offsets) < Math.log(TAME));
  const steps = Math.min(WALK_LENGTH, lambdas.length);
  const size = { walks: folds.count * Math.ceil(lambdas.length / steps), steps };
  return loss && isSuited
    ? { x: matrix.x, loss, offsets: rows.offsets, ...size, sharesColumns: true }
    : undefined;
}

/** Rising steps, as runs of adjacent ones. */
function runsOf(steps: readonly number[]): number[][] {
  const runs: number[][] = [];
  for (const k of steps) {
    const run = runs.at(-1);
    if (run?.at(-1) === k - 1 && run.length < WALK_LENGTH) {
      run.push(k);
    } else {
      runs.push([k]);
    }
  }
  return runs;
}

/** Each fold's weight, and whether the labels outside it are all alike. */
function* tallyFolds({ rows: { labels, rowWeights } }: WholeData, { count, foldOf }: Folds) {
  const weights = new Float64Array(count);
  const lows = new Float64Array(count).fill(Infinity);
  const highs = new Float64Array(count).fill(-Infinity);
  yield* eachGradually(foldOf, COST.call, (fold, i) => {
    if (rowWeights[i] > 0) {
      weights[fold] += rowWeights[i];
      lows[fold] = Math.min(lows[fold], labels[i]);
      highs[fold] = Math.max(highs[fold], labels[i]);
    }
  });
  const isUniformOutside = (fold: number) =>
    max(highs.map((high, k) => (k === fold ? -Infinity : high))) <=
    -max(lows.map((low, k) => (k === fold ? -Infinity : -low)));
  return { weights, isUniformOutside };
}

interface FoldWalk extends Pick<FoldScores, 'fold' | 'weight' | 'constant'> {
  readonly walk: Omit<Walk, 'start' | 'lambdas' | 'tolerance'>;
  readonly isFaint: boolean;
}

/** Those of the folds that have rows, and whose other rows have a fit. */
function* foldWalks(
  regression: Regression,
  { matrix, rows, folds }: FoldRows,
  unit: number,
): Pausing<FoldWalk[]> {
  const { problem } = regression.start;
  const data = { ...regression, matrix, loss: problem.loss, rows };
  const { weights, isUniformOutside } = yield* tallyFolds(data, folds);
  const spreadsOutside = foldSpreads(data, folds);
  const shared = {
    labels: rows.labels,
    // Equal weights become ones, whose sums are exact.
    rowWeights: yield* vectorOf(rows.labels.length, (i) => rows.rowWeights[i] / unit),
    parts: folds.foldOf,
    isRelative: false,
    curvature: curvatureOf(regression),
  };
  const zeros = new Float64Array(problem.size);
  const hasFreeFeatures = problem.free.length > Number(matrix.hasIntercept);
  const all = yield* mapPausing(weights, function* (weight, fold): Pausing<FoldWalk[]> {
    const spreads = yield* spreadsOutside(fold);
    if (hasFreeFeatures || isUniformOutside(fold)) {
      const rowWeights = yield* trainingWeights(rows, folds, fold);
      const training = yield* trainingProblem(data, rowWeights, spreads);
      if ((yield* fitFreeWeights(training.problem)).runaway) {
        return [];
      }
    }
    const { penalty, isLeftOut, constant } = yield* trainingPenalty(data, spreads);
    if (weight === 0 || !(penalty instanceof ElasticNet)) {
      return [];
    }
    const l1 = yield* vectorOf(problem.size, (j) => (isLeftOut[j] ? EXCLUDED : penalty.l1[j]));
    const ridge = maxAbs(penalty.ridge) > 0 ? penalty.ridge : zeros;
    const walk = { ...shared, heldPart: fold, weight: (1 - weight) / unit, l1, ridge };
    return [{ fold, weight, constant, walk, isFaint: spreads.isFaint || !isTame(1 - weight) }];
  });
  return all.flat();
}

/** The scores of all folds, and a way to make some of them closer. Undefined if the device fails. */
export async function scoreOnDevice(
  regression: Regression,
  { measure, scale }: FoldSetup,
  foldRows: FoldRows,
  { lambdas, weights: starts }: Walked,
  walker: Walker,
  onShare: (share: number) => void,
): Promise<{ scored: FoldScores[]; refine: Refine } | undefined> {
  const { rows } = foldRows;
  const unit = max(rows.rowWeights);
  const fitted = await regression.job.drive(foldWalks(regression, foldRows, unit));
  const isEven = rows.rowWeights.every((weight) => weight === 0 || weight === unit);
  const scoreOf = ({ heldLoss, heldError, wrong, doubtful }: Step, weight: number) => {
    const rounding = isEven && wrong < 2 ** 24 ? 0 : 1e-6 * wrong;
    return measure === 'error'
      ? [wrong, doubtful + rounding].map((total) => (total * unit) / weight)
      : [heldLoss, heldError].map((total) => (2 * scale ** 2 * total * unit) / weight);
  };
  const scored = fitted.map(({ fold, weight, constant }) => ({
    fold,
    weight,
    constant,
    scores: lambdas.map(() => 0),
    errors: lambdas.map(() => Infinity),
    converged: lambdas.map(() => true),
  }));

  async function score(steps: readonly number[][], tolerance: number, tell?: typeof onShare) {
    // Lanes that run together then have alike λ, and so need the same columns.
    const runs = steps
      .flatMap((ofFold, a) => (fitted[a].isFaint ? [] : runsOf(ofFold).map((run) => ({ a, run }))))
      .sort((one, other) => one.run[0] - other.run[0]);
    const walks = runs.map(({ a, run }) => ({
      ...fitted[a].walk,
      start: starts[run[0]],
      lambdas: run.map((k) => lambdas[k]),
      tolerance,
    }));
    const trails = await walker(walks, { keeps: 'none', onShare: tell });
    trails?.forEach((trail, at) => {
      const { weight, scores, errors } = scored[runs[at].a];
      trail.steps.forEach((step, place) => {
        const [k, [value, error]] = [runs[at].run[place], scoreOf(step, weight)];
        if (step.isConverged && Number.isFinite(value) && error < errors[k]) {
          [scores[k], errors[k]] = [value, (tolerance > 0 ? ROUGH_SAFETY : 1) * error];
        }
      });
    });
    return trails !== undefined;
  }

  const noise = Math.sqrt(Math.min(1, curvatureOf(regression)));
  const all = fitted.map(() => Array.from(range(lambdas.length)));
  const refine: Refine = async (_, steps) => {
    await score(steps, 0);
  };
  return (await score(all, ROUGH_TOLERANCE * noise, onShare)) ? { scored, refine } : undefined;
}
