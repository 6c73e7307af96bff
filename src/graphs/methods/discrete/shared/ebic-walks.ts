/** The search for the least EBIC as a device makes it, and what can be concluded from its trail. */
import type { Step, Trail } from '../../../../kernels/paths/kernel.js';
import { range } from '../../../../math/vector.js';
import { defaultGrid } from '../../../../regression/path.js';
import type { SparseWeights } from '../../../../regression/point.js';
import { SATURATED } from '../../../../regression/results.js';
import { TURNED } from '../../../selection/tuning.js';
import { priceOf, type SearchOptions, type Survey } from './ebic-search.js';
import { nullLoss, type NodeSample } from './node-samples.js';
import type { NodeWalker } from './node-walks.js';

/** The distance from the optimum to reach, in the weights' standard errors on at least so many rows. */
const TOLERANCE = 2e-4;
const LEAST_ROWS = 1000;
/** The device goes this much further than the rules ask, so that its errors cannot end a search too soon. */
const BEYOND = { neighbours: 0.25, loss: 0.99 };
/** Below this, f32 knows a λmax too roughly to hang the grid from. */
const LEAST_LAMBDA_MAX = 1e-4;
const ROWS_PER_WEIGHT = 4;

export const GRID_LENGTH = 100;

type Plan = ReturnType<NodeWalker<unknown>['plan']>;

/** A function that plans each node's walk. With a `lambda`, there is no search. */
export function walkPlanner(options: SearchOptions, lambda?: number) {
  const { predictors } = options;
  const [wide, tall] = [0, predictors].map((rows) => defaultGrid(1, rows, predictors, GRID_LENGTH));
  return (sample: NodeSample): Plan => {
    const { rows } = sample;
    const tolerance = TOLERANCE / Math.sqrt(Math.max(LEAST_ROWS, rows));
    if (lambda !== undefined) {
      return { lambdas: [lambda], isRelative: false, tolerance };
    }
    const price = priceOf(rows, options) / (2 * rows);
    const patience = (TURNED + BEYOND.neighbours) * price;
    const search = { price, patience, leastLoss: BEYOND.loss * (1 - SATURATED) * nullLoss(sample) };
    return { lambdas: rows < predictors ? wide : tall, isRelative: true, tolerance, search };
  };
}

function sparse(weights: Float32Array): SparseWeights {
  const coordinates = range(weights.length).filter((j) => weights[j] !== 0);
  return { coordinates, values: Float64Array.from(coordinates, (j) => weights[j]) };
}

function isSupportCertain({ fading, nearing }: Step): boolean {
  return fading + nearing === 0;
}

/**
 * Near separation, or with few rows for each weight, the loss is flat in some directions. The optimum
 * may then not be unique, and the CPU's solver may end at one with about this many fewer neighbours.
 */
function looseWeights({ nonzeros, large }: Step, rows: number): number {
  return nonzeros * ROWS_PER_WEIGHT > rows ? nonzeros : large;
}

/** Bounds on each step's exact EBIC. At λmax a column is about to enter, and is known not to. */
function bracket(steps: readonly Step[], rows: number, price: number) {
  return steps.map((step, k) => {
    const { loss, lossError, nonzeros, fading, nearing } = step;
    const loose = looseWeights(step, rows);
    return {
      loss,
      neighbours: nonzeros,
      isLoose: loose > 0,
      low: 2 * rows * (loss - lossError) + price * Math.max(0, nonzeros - fading - loose),
      high: 2 * rows * (loss + lossError) + price * (nonzeros + (k === 0 ? 0 : nearing)),
    };
  });
}

/**
 * How many steps the exact search may have made. Undefined if it may have gone beyond the trail, or if
 * it may have ended before a step that could win.
 */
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
  { steps, best, entering, weights: [dense] }: Trail,
  { rows }: NodeSample,
  options: SearchOptions,
  isSearch: boolean,
): Reviewed | undefined {
  const found = { entering, weights: sparse(dense), lambda: steps[best].lambda };
  if (!isSearch) {
    const isCertain = isSupportCertain(steps[0]);
    const isOfUse = steps[0].isConverged && looseWeights(steps[0], rows) === 0;
    return isOfUse ? { ...found, looks: [], isCertain } : undefined;
  }
  const price = priceOf(rows, options);
  const bounds = bracket(steps, rows, price);
  const searched = searchedSteps(steps, bounds, price);
  if (searched === undefined || best >= searched || steps[0].lambda < LEAST_LAMBDA_MAX) {
    return undefined;
  }
  const looks = bounds.slice(0, searched);
  if (looks.some(({ isLoose, low }) => isLoose && low <= looks[best].high)) {
    return undefined;
  }
  const isLeast = looks.every(({ low }, k) => k === best || low > looks[best].high);
  return { ...found, looks, isCertain: isLeast && (best === 0 || isSupportCertain(steps[best])) };
}
