/** The path of each fold of a cross-validation, scored on the rows that the fold holds out. */
import type { Fields } from '../core/checks.js';
import { chooseEntry, type Checked } from '../core/options.js';
import { poolCrossProducts, type CrossProducts } from '../math/cross-products.js';
import { asStep, COST, filterGradually, type Pausing } from '../math/pauses.js';
import { addScaled, gather, range, sum } from '../math/vector.js';
import { problemRoutine, solveOnHost, type Kernels } from './batch.js';
import { likeliestClass } from './classes.js';
import { compress, lossOn } from './compression.js';
import type { Family } from './families/catalogue.js';
import { foldSpreads, trainingProblem, trainingWeights } from './folds.js';
import type { Folds, WholeData } from './folds.js';
import { fitFreeWeights, PathFollower, type Outcome, type Settings } from './follower.js';
import { restoreMatrix, type StoredMatrix } from './model-matrix.js';
import { familyNamed } from './model.js';
import type { CROSS_VALIDATION_OPTIONS } from './options.js';
import { Point, type SparseWeights } from './point.js';
import type { Problem } from './problem.js';
import { SOLVERS } from './solvers/catalogue.js';
import type { SolverKind } from './solvers/solver.js';
import type { Spreads } from './spreads.js';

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
  /** The number of rows of equal weight that the data are worth. Without it, scores have no errors. */
  readonly effectiveRows?: number;
  /** If only some fits are wanted, as exactly as a reported one: each fold's steps, and the whole data's fits there. */
  readonly settling?: {
    readonly steps: readonly (readonly number[] | undefined)[];
    readonly starts: readonly SparseWeights[];
  };
}

export interface FoldScores {
  readonly fold: number;
  /** The fold's share of all the weight. */
  readonly weight: number;
  /** The features that are constant outside the fold. */
  readonly constant: number;
  /** For each λ: the score, and how far it may be from the exact optimum's. */
  readonly scores: number[];
  readonly errors: number[];
  readonly converged: boolean[];
}

/** A margin may move by this many times a fit's distance from its optimum, and a loss by this many times the estimate. */
const SAFETY = { margin: 10, loss: 2 };

/** The setup, with what a thread makes again from it. */
type Restored = Omit<FoldSetup, 'matrix' | 'solver'> & WholeData & Settings;

interface Score {
  readonly value: number;
  /** Of classes: the share of the rows whose margins are within `blur` of the boundary. */
  readonly doubtful?: number;
}

function* scorer(setup: Restored, fold: number) {
  const { loss, rows } = setup;
  const { foldOf } = setup.folds;
  const isHeld = (i: number) => foldOf[i] === fold && rows.rowWeights[i] > 0;
  const held = Uint32Array.from(yield* filterGradually(range(foldOf.length), COST.call, isHeld));
  const weights = gather(rows.rowWeights, held);
  const weight = sum(weights);
  const excessAt = yield* loss.heldOut(rows, held);
  function* score({ point, margins: known }: Outcome, blur: number): Pausing<Score> {
    // The solver may not have evaluated the point, and the loss of the other rows is not needed.
    const margins = known?.() ?? (yield* point.problem.multiply(point.weights));
    if (!known && rows.offsets) {
      addScaled(margins, 1, rows.offsets);
    }
    if (setup.measure === 'error') {
      const isWrong = (i: number) => likeliestClass(margins, foldOf.length, i) !== rows.labels[i];
      const shareWhere = (test: (i: number) => boolean) =>
        sum(weights.map((rowWeight, a) => (test(held[a]) ? rowWeight / weight : 0)));
      return {
        value: shareWhere(isWrong),
        doubtful: shareWhere((i) => Math.abs(margins[i]) < blur),
      };
    }
    return { value: 2 * setup.scale ** 2 * (yield* excessAt(margins)) };
  }
  return { weight, score };
}

interface FoldData {
  /** The training rows are those with a weight. */
  readonly data: WholeData;
  readonly rowWeights: Float64Array;
  readonly spreads?: Spreads;
  readonly weight: number;
  readonly score: (outcome: Outcome, blur: number) => Pausing<Score>;
}

function* plainFold(setup: Restored, fold: number, spreads: Spreads): Pausing<FoldData> {
  const rowWeights = yield* trainingWeights(setup.rows, setup.folds, fold);
  return { data: setup, rowWeights, spreads, ...(yield* scorer(setup, fold)) };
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
      score: asStep(({ point }) => ({ value: 2 * setup.scale ** 2 * lossOn(parts[fold], point) })),
    }
  );
}

/**
 * A function that scores the fits of a fold in turn, each with its error. A fit is within √(2·gap) of
 * its optimum under the Hessian. Along the path, that is a share of the last step, and moves the score
 * by that share of its last change. Across the path, it meets only the sampling noise of the rows.
 */
function judgeOf(setup: Restored, { weight, score }: FoldData) {
  const { effectiveRows, settling, scale, loss } = setup;
  let last: { lambda: number; loss: number; value: number } | undefined;
  return function* (outcome: Outcome) {
    const { point, lambda, gap, converged } = outcome;
    // A fit that has failed would only fail again.
    const distance = effectiveRows && converged && !settling ? Math.sqrt(2 * gap) : 0;
    const { value, doubtful } = yield* score(outcome, SAFETY.margin * distance);
    const stride = last ? Math.sqrt((last.loss - point.loss) * Math.log(last.lambda / lambda)) : 0;
    const along = last && stride > 0 ? Math.abs(value - last.value) / stride : 0;
    const dispersion = loss.simd === 'log-odds' ? Math.max(1, value) : value / scale ** 2;
    const across = 2 * scale ** 2 * Math.sqrt(dispersion / (weight * (effectiveRows ?? 1)));
    const error = doubtful ?? SAFETY.loss * distance * (along + across);
    last = { lambda, loss: point.loss, value };
    return { value, error: error < Infinity ? error : 0 };
  };
}

/** Undefined if the fold is empty, or the other rows have no fit. */
async function scoreFold(
  setup: Restored,
  fold: number,
  foldData: FoldData,
  kernels: Kernels,
  onShare?: (share: number) => void,
): Promise<FoldScores | undefined> {
  const { job } = kernels;
  const { lambdas, lambdaMax, settling, wanted } = setup;
  const { data, rowWeights, spreads, weight } = foldData;
  const { problem, constant } = await job.drive(trainingProblem(data, rowWeights, spreads));
  const result: FoldScores = { fold, weight, constant, scores: [], errors: [], converged: [] };
  const judge = judgeOf(setup, foldData);
  const keep = async (k: number, outcome: Outcome) => {
    const { value, error } = await job.drive(judge(outcome));
    [result.scores[k], result.errors[k], result.converged[k]] = [value, error, outcome.converged];
  };
  if (settling) {
    let follower: PathFollower | undefined;
    for (const k of settling.steps[fold] ?? []) {
      if (!follower || !(k - 1 in result.scores)) {
        const start = await job.drive(settlingStart(problem, settling.starts[k]));
        follower = new PathFollower(setup, { ...kernels, start, startLambda: lambdas[k] });
      }
      await keep(k, await follower.moveTo(lambdas[k], 'final'));
    }
    return result;
  }
  const { point: start, runaway } = await job.drive(fitFreeWeights(problem));
  if (runaway || weight === 0) {
    return undefined;
  }
  const follower = new PathFollower(setup, { ...kernels, start, startLambda: lambdaMax });
  for (let k = 0; k < Atomics.load(wanted, 0); k++) {
    await keep(k, await follower.moveTo(lambdas[k], 'internal'));
    onShare?.((k + 1) / wanted[0]);
  }
  return result;
}

/** Null models are made exactly, so that values of λ which all give one tie exactly. */
function* settlingStart(problem: Problem, weights: SparseWeights): Pausing<Point> {
  return weights.values.length > problem.free.length
    ? Point.startingFrom(problem, weights)
    : (yield* fitFreeWeights(problem)).point;
}

export const FOLDS = /* @__PURE__ */ problemRoutine(
  'folds',
  () => import('./fold-scores.js?thread'),
  (setup: FoldSetup) => {
    const { family, settings, outputs, folds } = setup;
    const loss = familyNamed(family).loss(settings, outputs);
    const solver: SolverKind = chooseEntry('solver', setup.solver, SOLVERS);
    const whole = { ...setup, matrix: restoreMatrix(setup.matrix), loss, solver };
    const spreadsOutside = foldSpreads(whole, folds);
    return {
      x: whole.matrix.x,
      outputs,
      count: folds.count,
      isHostBound: solver.isHostBound,
      async solve(fold, kernels, onShare) {
        const { job } = kernels;
        if (setup.settling && !setup.settling.steps[fold]?.length) {
          return undefined;
        }
        const small = await job.drive(compressedFold(whole, fold));
        if (small) {
          return solveOnHost({ x: small.data.matrix.x, outputs }, job, (forSmall) =>
            scoreFold(whole, fold, small, forSmall, onShare),
          );
        }
        const plain = await job.drive(
          plainFold(whole, fold, await job.drive(spreadsOutside(fold))),
        );
        return scoreFold(whole, fold, plain, kernels, onShare);
      },
    };
  },
);
