/**
 * The graphical lasso, min −log det Θ + tr(SΘ) + Σ price·|Θ|, by block ascent on its dual (Friedman,
 * Hastie and Tibshirani 2008), one connected component at a time (Mazumder and Hastie 2012).
 */
import type { Job } from '../../../../engine/job.js';
import { logDeterminant, sparseLogDeterminant } from '../../../../math/cholesky.js';
import { rowsOf } from '../../../../math/covariance.js';
import {
  COST,
  eachGradually,
  foldRanges,
  mapGradually,
  vectorOf,
} from '../../../../math/pauses.js';
import type { Pausing } from '../../../../math/pauses.js';
import { clamp, dot } from '../../../../math/vector.js';
import { submatrixGradually } from '../../../data/moments.js';
import { CHANGE_RATIO, FINEST, PRICE_SHARE } from './constants.js';
import { solveGramLasso } from './gram-lasso.js';
import { countEdges, diagonalShift } from './problem.js';
import type { PrecisionFit, PrecisionGoal, PrecisionProblem, PrecisionSolver } from './problem.js';
import { SimdSolver } from './simd-solver.js';

function* components({ size, matrix, units }: PrecisionProblem, lambda: number) {
  const isSeen = new Uint8Array(size);
  const all = [];
  const addNeighbours = (i: number, members: number[]) => {
    for (let j = 0; j < size; j++) {
      if (!isSeen[j] && Math.abs(matrix[i * size + j]) > lambda * units[i] * units[j]) {
        isSeen[j] = 1;
        members.push(j);
      }
    }
  };
  for (let first = 0; first >= 0; first = isSeen.indexOf(0)) {
    const members = [first];
    isSeen[first] = 1;
    for (const i of members) {
      addNeighbours(i, members);
      yield;
    }
    all.push(members);
  }
  return all;
}

/** One component: the dual point W, and each node's regression on the others under it. */
class Component {
  readonly #s: Float64Array;
  readonly #prices: Float64Array;
  readonly #size: number;
  readonly dual: Float64Array;
  readonly #regressions: Float64Array[];

  /** Scaling the shift down with λ keeps W within bounds and positive definite. */
  static *of(problem: PrecisionProblem, members: number[], from: PrecisionFit, lambda: number) {
    const { size, units } = problem;
    const count = members.length;
    const scale = Math.min(1, lambda / from.lambda);
    const s = yield* submatrixGradually(problem.matrix, size, members);
    const dual = yield* submatrixGradually(from.shift, size, members);
    const regressions = rowsOf(yield* submatrixGradually(from.precision, size, members), count);
    const prices = new Float64Array(count * count);
    yield* eachGradually(regressions, COST.call * count, (row, a) => {
      const pivot = row[a];
      for (let b = 0, at = a * count; b < count; b++, at++) {
        prices[at] =
          a === b
            ? diagonalShift(problem, lambda, members[a])
            : lambda * units[members[a]] * units[members[b]];
        dual[at] = s[at] + (a === b ? prices[at] : scale * dual[at]);
        row[b] = a === b || row[b] === 0 ? 0 : -row[b] / pivot;
      }
    });
    return new Component(s, prices, dual, regressions);
  }

  private constructor(
    s: Float64Array,
    prices: Float64Array,
    dual: Float64Array,
    regressions: Float64Array[],
  ) {
    this.#size = regressions.length;
    this.#s = s;
    this.#prices = prices;
    this.dual = dual;
    this.#regressions = regressions;
  }

  /** Puts a node's new row and column into W, and returns the largest change. */
  #replace(node: number, product: Float64Array): number {
    const [size, gram] = [this.#size, this.dual];
    let largest = 0;
    for (let k = 0; k < size; k++) {
      if (k !== node) {
        largest = Math.max(largest, Math.abs(product[k] - gram[node * size + k]));
        gram[node * size + k] = gram[k * size + node] = product[k];
      }
    }
    return largest;
  }

  /** Returns the largest change of W. */
  *sweep(tolerance: number): Pausing<number> {
    const [size, gram] = [this.#size, this.dual];
    const [targets, prices] = [rowsOf(this.#s, size), rowsOf(this.#prices, size)];
    let largest = 0;
    for (let node = 0; node < size; node++) {
      const lasso = { gram, node, target: targets[node], prices: prices[node] };
      const { product } = yield* solveGramLasso(lasso, this.#regressions[node], tolerance);
      largest = Math.max(largest, this.#replace(node, product));
    }
    return largest;
  }

  /** An entry that either regression has at 0 is 0. */
  *primal() {
    const [size, b] = [this.#size, this.#regressions];
    const diagonal = yield* mapGradually(
      rowsOf(this.dual, size),
      size,
      (row, j) => 1 / (row[j] - dot(row, b[j])),
    );
    const precision = new Float64Array(size * size);
    const penalty = yield* foldRanges(size, COST.call * size, 0, (start, end, total) => {
      for (let i = start, at = start * size; i < end; i++) {
        for (let j = 0; j < size; j++, at++) {
          const mean = b[i][j] && b[j][i] && -(b[i][j] * diagonal[i] + b[j][i] * diagonal[j]) / 2;
          precision[at] = i === j ? diagonal[i] : mean;
          total += this.#prices[at] * Math.abs(precision[at]);
        }
      }
      return total;
    });
    const loss = dot(this.#s, precision) - (yield* sparseLogDeterminant(precision, size));
    return { precision, loss, objective: loss + penalty };
  }

  /** The dual's value, at the nearest point within its bounds. */
  *bound(): Pausing<number> {
    const [s, prices] = [this.#s, this.#prices];
    const feasible = yield* vectorOf(s.length, (at) =>
      clamp(this.dual[at], s[at] - prices[at], s[at] + prices[at]),
    );
    return this.#size + (yield* logDeterminant(feasible, this.#size));
  }

  *solve({ tolerance, maxIterations, isRough }: PrecisionGoal, share: number) {
    const size = this.#size;
    const prices = this.#prices;
    const leastPrice = yield* foldRanges(prices.length, 2, 1, (start, end, least) => {
      for (let at = start; at < end; at++) {
        least = prices[at] > 0 ? Math.min(least, prices[at]) : least;
      }
      return least;
    });
    let inner = PRICE_SHARE * leastPrice;
    for (let sweeps = 1, enough = tolerance; ; sweeps++) {
      const change = yield* this.sweep(inner);
      const isLast = sweeps >= maxIterations || enough < FINEST;
      if ((change <= enough && inner <= enough) || isLast || size === 1) {
        const fit = yield* this.primal();
        const gap = isRough ? 0 : Math.max(0, fit.objective - (yield* this.bound()));
        if ((gap <= share * tolerance && fit.loss < Infinity) || isLast) {
          return { ...fit, gap };
        }
        enough /= 10;
      }
      inner = Math.max(FINEST, Math.min(inner, change / CHANGE_RATIO));
    }
  }
}

function* solveGlasso(
  problem: PrecisionProblem,
  from: PrecisionFit,
  lambda: number,
  goal: PrecisionGoal,
): Pausing<PrecisionFit> {
  const { size, matrix } = problem;
  const precision = new Float64Array(size * size);
  const shift = yield* vectorOf(matrix.length, (at) => -matrix[at]);
  const total = { loss: 0, objective: 0, gap: 0 };
  for (const members of yield* components(problem, lambda)) {
    const component = yield* Component.of(problem, members, from, lambda);
    const fit = yield* component.solve(goal, members.length / size);
    yield* eachGradually(members, COST.call * members.length, (i, a) =>
      members.forEach((j, b) => {
        precision[i * size + j] = fit.precision[a * members.length + b];
        shift[i * size + j] += component.dual[a * members.length + b];
      }),
    );
    total.loss += fit.loss;
    total.objective += fit.objective;
    total.gap += fit.gap;
  }
  return { lambda, precision, shift, edgeCount: yield* countEdges(precision, size), ...total };
}

export function* glassoSolver(problem: PrecisionProblem, job: Job): Pausing<PrecisionSolver> {
  const { size, matrix, units } = problem;
  const lambdaMax = yield* foldRanges(size, 8 * size, 0, (start, end, most) => {
    for (let i = start; i < end; i++) {
      for (let j = 0; j < size; j++) {
        most = Math.max(most, i === j ? 0 : Math.abs(matrix[i * size + j]) / (units[i] * units[j]));
      }
    }
    return most;
  });
  const simd = yield* SimdSolver.of(problem);
  return {
    lambdaMax,
    solve: (...step) => job.drive(simd ? simd.solve(...step) : solveGlasso(problem, ...step)),
    release: () => simd?.release(),
  };
}
