/** The search for the least EBIC as a device makes it, and what can be concluded from its trail. */
import type { Step, Trail } from '../../../../kernels/paths/kernel.js';
import { range } from '../../../../math/vector.js';
import { defaultGrid } from '../../../../regression/path.js';
import type { SparseWeights } from '../../../../regression/point.js';
import { SATURATED } from '../../../../regression/results.js';
import { TURNED } from '../../../selection/tuning.js';
import { priceOf, type SearchOptions, type Survey } from './ebic-search.js';
import type { NodeSample } from './node-samples.js';
import type { NodeWalker } from './node-walks.js';

/** The distance from the optimum to reach, in standard errors of the weights. */
const TOLERANCE = 2e-4;
/** The device goes this much further than the rules ask, so that its errors cannot end a search too soon. */
const BEYOND = { neighbours: 1.25, loss: 0.99 };
/** A λmax below this may be the rounding of 0. */
const LEAST_LAMBDA_MAX = 1e-5;

export const GRID_LENGTH = 100;

type Plan = ReturnType<NodeWalker<unknown>['plan']>;

/** With a `lambda`, there is no search. */
export function planWalk(sample: NodeSample, options: SearchOptions, lambda?: number): Plan {
  const { rows, share } = sample;
  const tolerance = TOLERANCE / Math.sqrt(Math.max(1000, rows));
  if (lambda !== undefined) {
    return { lambdas: [lambda], isRelative: false, tolerance };
  }
  const price = priceOf(rows, options) / (2 * rows);
  const nullLoss = -share * Math.log(share) - (1 - share) * Math.log1p(-share);
  return {
    lambdas: defaultGrid(1, rows, options.predictors, GRID_LENGTH),
    isRelative: true,
    tolerance,
    search: {
      price,
      patience: (TURNED + BEYOND.neighbours) * price,
      leastLoss: BEYOND.loss * (1 - SATURATED) * nullLoss,
    },
  };
}

function sparse(weights: Float32Array): SparseWeights {
  const coordinates = range(weights.length).filter((j) => weights[j] !== 0);
  return { coordinates, values: Float64Array.from(coordinates, (j) => weights[j]) };
}

function isSupportCertain({ fading, nearing }: Step): boolean {
  return fading + nearing === 0;
}

/** Bounds on each step's exact EBIC. At λmax a column is about to enter, and is known not to. */
function bracket(steps: readonly Step[], rows: number, price: number) {
  return steps.map(({ loss, lossError, nonzeros, fading, nearing }, k) => ({
    loss,
    neighbours: nonzeros,
    low: 2 * rows * (loss - lossError) + price * (nonzeros - fading),
    high: 2 * rows * (loss + lossError) + price * (nonzeros + (k === 0 ? 0 : nearing)),
  }));
}

/** How many steps the exact search would have made, or undefined if that is in doubt and could matter. */
function searchedSteps(steps: readonly Step[], bounds: ReturnType<typeof bracket>, price: number) {
  const saturated = (1 - SATURATED) * steps[0].loss;
  let [bestLow, bestHigh] = [Infinity, Infinity];
  let mayHaveEnded = false;
  for (const [k, { isConverged, loss, lossError }] of steps.entries()) {
    const { low, high } = bounds[k];
    if (!isConverged || (mayHaveEnded && low <= bestHigh)) {
      return undefined;
    }
    [bestLow, bestHigh] = [Math.min(bestLow, low), Math.min(bestHigh, high)];
    const hasEnded = low > bestHigh + TURNED * price || loss + 2 * lossError < saturated;
    if (hasEnded || k + 1 === GRID_LENGTH) {
      return k + 1;
    }
    mayHaveEnded ||= high >= bestLow + TURNED * price || loss - 2 * lossError < saturated;
  }
  return undefined;
}

export interface Reviewed extends Survey {
  /** That of the weights. */
  readonly lambda: number;
  /** Whether the exact fits would give the same λ and the same neighbours. */
  readonly isCertain: boolean;
}

/** Undefined if the trail is of no use. */
export function reviewWalk(
  { steps, best, weights: [dense] }: Trail,
  { rows }: NodeSample,
  options: SearchOptions,
  isSearch: boolean,
): Reviewed | undefined {
  const found = { weights: sparse(dense), lambda: steps[best].lambda };
  if (!isSearch) {
    const isCertain = isSupportCertain(steps[0]);
    return steps[0].isConverged ? { ...found, looks: [], isCertain } : undefined;
  }
  const price = priceOf(rows, options);
  const bounds = bracket(steps, rows, price);
  const searched = searchedSteps(steps, bounds, price);
  if (searched === undefined || best >= searched || steps[0].lambda < LEAST_LAMBDA_MAX) {
    return undefined;
  }
  const looks = bounds.slice(0, searched);
  const isLeast = looks.every(({ low }, k) => k === best || low > looks[best].high);
  return { ...found, looks, isCertain: isLeast && (best === 0 || isSupportCertain(steps[best])) };
}
