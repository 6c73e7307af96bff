/** The path of each fold of a cross-validation, scored on the rows that the fold holds out. */
import type { Fields } from '../core/checks.js';
import { chooseEntry, type Checked } from '../core/options.js';
import { poolCrossProducts, type CrossProducts } from '../kernels/lasso/cross-products.js';
import { asStep, COST, filterGradually, type Pausing } from '../math/pauses.js';
import { addScaled, gather, range, sum } from '../math/vector.js';
import { problemRoutine, solveOnHost, type Kernels } from './batch.js';
import { likeliestClass } from './classes.js';
import { compress, lossOn } from './compression.js';
import type { Family } from './families/catalogue.js';
import { trainingProblem, trainingWeights, type Folds, type WholeData } from './folds.js';
import { fitFreeWeights, PathFollower, type Settings } from './follower.js';
import { restoreMatrix, type StoredMatrix } from './model-matrix.js';
import { familyNamed } from './model.js';
import type { CROSS_VALIDATION_OPTIONS } from './options.js';
import type { Point } from './point.js';
import { SOLVERS } from './solvers/catalogue.js';
import type { SolverKind } from './solvers/solver.js';

export interface FoldSetup extends Omit<WholeData, 'matrix' | 'loss'>, Omit<Settings, 'solver'> {
  readonly matrix: StoredMatrix;
  readonly family: Family;
  readonly settings: Fields;
  readonly outputs: number;
  /** That of the response. */
  readonly scale: number;
  readonly solver: string;
  readonly folds: Folds;
  /** Each fold's cross-products, if the folds are to be compressed. */
  readonly parts?: readonly CrossProducts[];
  readonly measure: Checked<typeof CROSS_VALIDATION_OPTIONS>['measure'];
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

/** The setup, with what a thread makes again from it. */
type Restored = Omit<FoldSetup, 'matrix' | 'solver'> & WholeData & Settings;

function* scorer(setup: Restored, fold: number) {
  const { loss, rows } = setup;
  const { foldOf } = setup.folds;
  const isHeld = (i: number) => foldOf[i] === fold && rows.rowWeights[i] > 0;
  const held = Uint32Array.from(yield* filterGradually(range(foldOf.length), COST.call, isHeld));
  const weights = gather(rows.rowWeights, held);
  const weight = sum(weights);
  const excessAt = yield* loss.heldOut(rows, held);
  function* score(point: Point) {
    // The solver may not have evaluated the point, and the loss of the other rows is not needed.
    const margins = yield* point.problem.multiply(point.weights);
    if (rows.offsets) {
      addScaled(margins, 1, rows.offsets);
    }
    if (setup.measure === 'error') {
      const isWrong = (i: number) => likeliestClass(margins, foldOf.length, i) !== rows.labels[i];
      return sum(weights.map((rowWeight, a) => (isWrong(held[a]) ? rowWeight / weight : 0)));
    }
    return 2 * setup.scale ** 2 * (yield* excessAt(margins));
  }
  return { weight, score };
}

interface FoldData {
  /** The training rows are those with a weight. */
  readonly data: WholeData;
  readonly rowWeights: Float64Array;
  readonly weight: number;
  readonly score: (point: Point) => Pausing<number>;
}

function* plainFold(setup: Restored, fold: number): Pausing<FoldData> {
  const rowWeights = yield* trainingWeights(setup.rows, setup.folds, fold);
  return { data: setup, rowWeights, ...(yield* scorer(setup, fold)) };
}

function* compressedFold(setup: Restored, fold: number): Pausing<FoldData | undefined> {
  const { parts } = setup;
  const others = parts && (yield* poolCrossProducts(parts.filter((_, k) => k !== fold)));
  const small = others && (yield* compress(setup.matrix, others));
  return (
    small && {
      data: { ...setup, ...small },
      rowWeights: small.rows.rowWeights,
      weight: parts[fold].weight,
      score: asStep((point) => 2 * setup.scale ** 2 * lossOn(parts[fold], point)),
    }
  );
}

/** Undefined if the fold is empty, or the other rows have no fit. */
async function scoreFold(
  setup: Restored,
  { data, rowWeights, weight, score }: FoldData,
  kernels: Kernels,
  onShare?: (share: number) => void,
): Promise<FoldScores | undefined> {
  const { job } = kernels;
  const { problem, constant } = await job.drive(trainingProblem(data, rowWeights));
  const { point: start, runaway } = await job.drive(fitFreeWeights(problem));
  if (runaway || weight === 0) {
    return undefined;
  }
  const follower = new PathFollower(setup, { ...kernels, start, startLambda: setup.lambdaMax });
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
    const { family, settings, outputs, folds } = setup;
    const loss = familyNamed(family).loss(settings, outputs);
    const solver: SolverKind = chooseEntry('solver', setup.solver, SOLVERS);
    const whole = { ...setup, matrix: restoreMatrix(setup.matrix), loss, solver };
    return {
      x: whole.matrix.x,
      outputs,
      count: folds.count,
      isHostBound: solver.isHostBound,
      async solve(fold, kernels, onShare) {
        const { job } = kernels;
        const small = await job.drive(compressedFold(whole, fold));
        return small
          ? solveOnHost({ x: small.data.matrix.x, outputs }, job, (forSmall) =>
              scoreFold(whole, small, forSmall, onShare),
            )
          : scoreFold(whole, await job.drive(plainFold(whole, fold)), kernels, onShare);
      },
    };
  },
);
