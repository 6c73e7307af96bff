/** The path of each fold of a cross-validation, scored on the rows that the fold holds out. */
import { COST, fillGradually, filterGradually } from '../math/pauses.js';
import { addScaled, gather, range, sum } from '../math/vector.js';
import { problemRoutine, type Kernels } from './batch.js';
import { likeliestClass } from './classes.js';
import { lossOf, saturatedLoss } from './families.js';
import { trainingProblem, type Folds, type WholeData } from './folds.js';
import { fitFreeWeights, PathFollower, type Settings } from './follower.js';
import { evaluateLoss } from './losses/loss.js';
import { restoreMatrix, type StoredMatrix } from './model-matrix.js';
import type { Family, SolverName } from './names.js';
import type { Point } from './point.js';
import { SOLVER_KINDS } from './solvers/catalogue.js';

export type Measure = 'deviance' | 'error';

export interface FoldSetup extends Omit<WholeData, 'matrix' | 'loss'>, Omit<Settings, 'solver'> {
  readonly matrix: StoredMatrix;
  readonly family: Family;
  readonly outputs: number;
  /** That of the response. */
  readonly scale: number;
  readonly solver: SolverName;
  readonly folds: Folds;
  readonly measure: Measure;
  readonly lambdaMax: number;
  readonly lambdas: readonly number[];
  /**
   * How many of `lambdas` are wanted. It falls when the path of the whole data ends early, by which
   * time a worker may have gone further.
   */
  readonly wanted: Int32Array;
}

export interface FoldScores {
  /** The fold's share of all the weight. */
  readonly weight: number;
  /** The features that are constant outside the fold. */
  readonly constant: number;
  /** For each λ. */
  readonly scores: number[];
  readonly converged: boolean[];
}

function* scorer({ loss, rows: all }: WholeData, setup: FoldSetup, fold: number) {
  const { foldOf } = setup.folds;
  const held = Uint32Array.from(
    yield* filterGradually(
      range(foldOf.length),
      COST.call,
      (i) => foldOf[i] === fold && all.rowWeights[i] > 0,
    ),
  );
  const weight = sum(gather(all.rowWeights, held));
  const rowWeights = gather(all.rowWeights, held).map((rowWeight) => rowWeight / weight);
  const rows = { labels: gather(all.labels, held), rowWeights };
  const places = yield* fillGradually(
    new Uint32Array(held.length * loss.outputs),
    (at) => Math.floor(at / held.length) * foldOf.length + held[at % held.length],
  );
  const offsets = all.offsets && gather(all.offsets, places);
  const saturated = yield* saturatedLoss(loss, rows);
  function* score(point: Point) {
    // The solver may not have evaluated the point, and the loss of the other rows is not needed.
    const margins = gather(yield* point.problem.multiply(point.weights), places);
    if (offsets) {
      addScaled(margins, 1, offsets);
    }
    if (setup.measure === 'error') {
      const isWrong = (i: number) => likeliestClass(margins, held.length, i) !== rows.labels[i];
      return sum(rowWeights.map((rowWeight, i) => (isWrong(i) ? rowWeight : 0)));
    }
    const value = yield* evaluateLoss(loss, rows, margins, margins.slice(), margins.slice());
    return 2 * setup.scale ** 2 * (value - saturated);
  }
  return { weight, score };
}

/** Undefined if the fold is empty, or the other rows have no fit. */
async function scoreFold(
  whole: WholeData,
  setup: FoldSetup,
  fold: number,
  kernels: Kernels,
  onShare?: (share: number) => void,
): Promise<FoldScores | undefined> {
  const { job } = kernels;
  const { weight, score } = await job.drive(scorer(whole, setup, fold));
  const { problem, constant } = await job.drive(trainingProblem(whole, setup.folds, fold));
  const { point: start, runaway } = await job.drive(fitFreeWeights(problem));
  if (runaway || weight === 0) {
    return undefined;
  }
  const follower = new PathFollower(
    { ...setup, solver: SOLVER_KINDS[setup.solver] },
    { ...kernels, start, startLambda: setup.lambdaMax },
  );
  const result: FoldScores = { weight, constant, scores: [], converged: [] };
  for (let k = 0; k < Atomics.load(setup.wanted, 0); k++) {
    const { point, converged } = await follower.moveTo(setup.lambdas[k], 'internal');
    result.scores.push(await job.drive(score(point)));
    result.converged.push(converged);
    onShare?.((k + 1) / setup.wanted[0]);
  }
  return result;
}

export const FOLDS = /* @__PURE__ */ problemRoutine(
  'folds',
  () => import('./fold-scores.js?thread'),
  (setup: FoldSetup) => {
    const { family, outputs, folds, solver } = setup;
    const whole = { ...setup, matrix: restoreMatrix(setup.matrix), loss: lossOf(family, outputs) };
    return {
      x: whole.matrix.x,
      outputs,
      count: folds.count,
      isHostBound: SOLVER_KINDS[solver].isHostBound,
      solve: (fold, kernels, onShare) => scoreFold(whole, setup, fold, kernels, onShare),
    };
  },
);
