/**
 * The λ of least EBIC for one node's lasso, on glmnet's grid.
 *
 * The fits along the grid are only good enough to compare, whether the CPU or a device has made them,
 * so each has a bound below its exact score. The fit of least bound is solved closely, which gives it
 * its exact score, until the least is an exact one. So both backends choose as the exact optima would.
 */
import { newtonSettings, PathFollower, type Outcome } from '../../../../regression/follower.js';
import { defaultGrid, placeOfLeast } from '../../../../regression/path.js';
import { Point, type SparseWeights } from '../../../../regression/point.js';
import { SATURATED } from '../../../../regression/results.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import { searchGrid } from '../../../selection/tuning.js';
import type { NodeRegression } from './node-regressions.js';

/** The fits that are only compared are solved until their objective is this close, in units of deviance. */
const SCORE_ERROR = 0.002;
/** The errors that a gap allows are taken to be this much larger, since curvatures are only guessed. */
const SAFETY = 2;

export interface SearchOptions extends Stopping {
  readonly gamma: number;
  readonly predictors: number;
}

/** A rough fit at one λ. */
export interface Look {
  readonly loss: number;
  readonly neighbours: number;
  /** A bound below the exact fit's EBIC. */
  readonly low: number;
}

/** What a device has found: the looks from λmax down, and the weights at the best. */
export interface Survey {
  readonly looks: readonly Look[];
  readonly weights: SparseWeights;
  /** The first neighbour to enter, if that is known. */
  readonly entering?: number;
}

export type Fitted = Pick<Outcome, 'point' | 'gap' | 'converged'>;

/** What EBIC charges for a neighbour, in units of deviance. */
export function priceOf(rows: number, { gamma, predictors }: SearchOptions): number {
  return Math.log(rows) + 2 * gamma * Math.log(predictors);
}

function neighboursAt({ weights }: Point): number {
  return weights.subarray(0, -1).reduce((count, weight) => count + Number(weight !== 0), 0);
}

/** A function that gives the look at each λ in turn, with its weights. */
function looker(node: NodeRegression<Survey>, lambdaMax: number, options: SearchOptions) {
  const { start, rows, share, factors } = node;
  const price = priceOf(rows, options);
  const tolerance = Math.max(options.tolerance, SCORE_ERROR / (2 * rows));
  const context = { ...node, startLambda: lambdaMax };
  const follower = new PathFollower(newtonSettings({ ...options, tolerance }), context);
  let last = { loss: start.loss, lambda: lambdaMax };
  return async (lambda: number) => {
    const { point, gap } = await follower.moveTo(lambda, 'internal');
    const { loss } = point;
    const weights = point.nonZeros();
    const distance = SAFETY * Math.sqrt(2 * gap);
    // The squared norm of the loss's gradient under the inverse Hessian is its slope in log λ.
    const slope = Math.max(0, last.loss - loss) / Math.log(last.lambda / lambda);
    last = { loss, lambda };
    const least = distance / Math.sqrt(share * (1 - share));
    const lasting = weights.values.filter(
      (weight, a) => Math.abs(weight) * (factors.at(weights.coordinates[a]) ?? 0) > least,
    );
    const low = 2 * rows * (loss - distance * Math.sqrt(slope)) + price * lasting.length;
    return { loss, neighbours: neighboursAt(point), low, weights };
  };
}

export async function tune(node: NodeRegression<Survey>, options: SearchOptions) {
  const { start, rows, hint, job } = node;
  const lambdaMax = await job.drive(node.lambdaMax(hint?.entering));
  const { predictors } = options;
  const price = priceOf(rows, options);
  const scoreOf = ({ loss, neighbours }: Omit<Look, 'low'>) => 2 * rows * loss + price * neighbours;
  const lambdas = defaultGrid(lambdaMax, rows, predictors);
  const empty = { loss: start.loss, neighbours: 0, low: 2 * rows * start.loss };
  const looks = [{ ...empty, weights: start.nonZeros() }];
  const lookAt = hint
    ? () => ({ ...hint.looks[looks.length], weights: hint.weights })
    : looker(node, lambdaMax, options);
  const step = async (_: Look, lambda: number) => looks[looks.push(await lookAt(lambda)) - 1];
  const rough = await searchGrid<Look>({ fit: empty, lambda: lambdaMax }, lambdas.slice(1), step, {
    price,
    score: scoreOf,
    isComplete: ({ neighbours }) => neighbours === predictors,
    isFinal: ({ loss }) => loss < (1 - SATURATED) * start.loss,
  });

  const lows = looks.map(({ low }) => low);
  const exact = new Map<number, Fitted>([[0, { point: start, gap: 0, converged: true }]]);
  let follower: PathFollower | undefined;
  for (let k = placeOfLeast(lows); ; k = placeOfLeast(lows)) {
    const fitted = exact.get(k);
    if (fitted) {
      return { ...fitted, lambda: lambdas[k], isCut: rough.isCut && rough.lambda === lambdas[k] };
    }
    follower ??= new PathFollower(newtonSettings(options), {
      ...node,
      start: Point.startingFrom(start.problem, looks[k].weights),
      startLambda: lambdas[k],
    });
    const outcome = await follower.moveTo(lambdas[k], 'final');
    exact.set(k, outcome);
    lows[k] = scoreOf({ loss: outcome.point.loss, neighbours: neighboursAt(outcome.point) });
  }
}
