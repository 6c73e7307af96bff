/**
 * The graphical lasso, min −log det Θ + tr(SΘ) + Σ price·|Θ|, by block ascent on its dual (Friedman,
 * Hastie and Tibshirani 2008), one connected component at a time (Mazumder and Hastie 2012).
 */
import type { Job } from '../../engine/job.js';
import { logDeterminant, sparseLogDeterminant } from '../../math/cholesky.js';
import { rowsOf } from '../../math/covariance.js';
import { clamp, dot } from '../../math/vector.js';
import type { Stopping } from '../../regression/solvers/solver.js';
import { submatrix } from '../moments.js';
import { solveGramLasso } from './gram-lasso.js';

export interface PrecisionProblem {
  readonly size: number;
  /** S. Its diagonal is about 1. */
  readonly matrix: Float64Array;
  /** The price of entry (i, j) is λ·units[i]·units[j]. */
  readonly units: Float64Array;
  readonly penalizeDiagonal: boolean;
}

export interface PrecisionFit {
  readonly lambda: number;
  readonly precision: Float64Array;
  /** The dual point less S. */
  readonly shift: Float64Array;
  /** −log det Θ + tr(SΘ). */
  readonly loss: number;
  readonly objective: number;
  readonly gap: number;
}

/** A rough fit has no certificate. */
export interface PrecisionGoal extends Stopping {
  readonly isRough: boolean;
}

export interface PrecisionSolver {
  readonly lambdaMax: number;
  /** The fit at a λ below that of `from`. */
  solve(from: PrecisionFit, lambda: number, goal: PrecisionGoal): Promise<PrecisionFit>;
}

/** Changes of W below this are rounding. */
const FINEST = 1e-15;

export function diagonalShift(
  { units, penalizeDiagonal }: PrecisionProblem,
  lambda: number,
  j: number,
): number {
  return penalizeDiagonal ? lambda * units[j] ** 2 : 0;
}

/** The fit at a λ that leaves no edge. */
export function diagonalFit(problem: PrecisionProblem, lambda: number): PrecisionFit {
  const { size, matrix } = problem;
  const [precision, shift] = [new Float64Array(size * size), matrix.map((own) => -own)];
  let [loss, objective] = [0, size];
  for (let j = 0, at = 0; j < size; j++, at += size + 1) {
    shift[at] = diagonalShift(problem, lambda, j);
    precision[at] = 1 / (matrix[at] + shift[at]);
    loss += matrix[at] * precision[at] - Math.log(precision[at]);
    objective -= Math.log(precision[at]);
  }
  return { lambda, precision, shift, loss, objective, gap: 0 };
}

function components({ size, matrix, units }: PrecisionProblem, lambda: number): number[][] {
  const isSeen = new Uint8Array(size);
  const all = [];
  for (let first = 0; first >= 0; first = isSeen.indexOf(0)) {
    const members = [first];
    isSeen[first] = 1;
    for (const i of members) {
      for (let j = 0; j < size; j++) {
        if (!isSeen[j] && Math.abs(matrix[i * size + j]) > lambda * units[i] * units[j]) {
          isSeen[j] = 1;
          members.push(j);
        }
      }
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
  constructor(problem: PrecisionProblem, members: number[], from: PrecisionFit, lambda: number) {
    const { size, units } = problem;
    const count = members.length;
    const shift = submatrix(from.shift, size, members);
    const scale = Math.min(1, lambda / from.lambda);
    this.#size = count;
    this.#s = submatrix(problem.matrix, size, members);
    this.#prices = shift.map(
      (_, at) => lambda * units[members[Math.floor(at / count)]] * units[members[at % count]],
    );
    this.dual = this.#s.map((own, at) => own + scale * shift[at]);
    this.#regressions = rowsOf(submatrix(from.precision, size, members), count).map((row, a) =>
      row.map((own, b) => (a === b || own === 0 ? 0 : -own / row[a])),
    );
    members.forEach((j, a) => {
      const at = a * (count + 1);
      this.#prices[at] = diagonalShift(problem, lambda, j);
      this.dual[at] = this.#s[at] + this.#prices[at];
    });
  }

  /** Returns the largest change of W. */
  *sweep(tolerance: number): Generator<void, number> {
    const [size, gram] = [this.#size, this.dual];
    const [targets, prices] = [rowsOf(this.#s, size), rowsOf(this.#prices, size)];
    let largest = 0;
    for (let own = 0; own < size; own++) {
      const lasso = { gram, own, target: targets[own], prices: prices[own] };
      const { product } = solveGramLasso(lasso, this.#regressions[own], tolerance);
      for (let k = 0; k < size; k++) {
        if (k !== own) {
          largest = Math.max(largest, Math.abs(product[k] - gram[own * size + k]));
          gram[own * size + k] = gram[k * size + own] = product[k];
        }
      }
      yield;
    }
    return largest;
  }

  /** An entry that either regression has at 0 is 0. */
  primal() {
    const [size, b] = [this.#size, this.#regressions];
    const diagonal = rowsOf(this.dual, size).map((row, j) => 1 / (row[j] - dot(row, b[j])));
    const precision = new Float64Array(size * size);
    let penalty = 0;
    for (let i = 0, at = 0; i < size; i++) {
      for (let j = 0; j < size; j++, at++) {
        const mean = b[i][j] && b[j][i] && -(b[i][j] * diagonal[i] + b[j][i] * diagonal[j]) / 2;
        precision[at] = i === j ? diagonal[i] : mean;
        penalty += this.#prices[at] * Math.abs(precision[at]);
      }
    }
    const loss = dot(this.#s, precision) - sparseLogDeterminant(precision, size);
    return { precision, loss, objective: loss + penalty };
  }

  /** The dual's value, at the nearest point within its bounds. */
  bound(): number {
    const [s, prices] = [this.#s, this.#prices];
    const feasible = this.dual.map((own, at) => clamp(own, s[at] - prices[at], s[at] + prices[at]));
    return this.#size + logDeterminant(feasible, this.#size);
  }

  *solve({ tolerance, maxIterations, isRough }: PrecisionGoal, share: number) {
    const size = this.#size;
    // An inexact column may take W out of the cone, so the error stays well within the smallest price.
    let inner =
      1e-3 * this.#prices.reduce((least, own) => (own > 0 ? Math.min(least, own) : least), 1);
    for (let sweeps = 1, enough = tolerance; ; sweeps++) {
      const change = yield* this.sweep(inner);
      const isLast = sweeps >= maxIterations || enough < FINEST;
      if ((change <= enough && inner <= enough) || isLast || size === 1) {
        const fit = this.primal();
        const gap = isRough ? 0 : Math.max(0, fit.objective - this.bound());
        if ((gap <= share * tolerance && fit.loss < Infinity) || isLast) {
          return { ...fit, gap };
        }
        enough /= 10;
      }
      inner = Math.max(FINEST, Math.min(inner, change / 30));
    }
  }
}

function* solveGlasso(
  problem: PrecisionProblem,
  from: PrecisionFit,
  lambda: number,
  goal: PrecisionGoal,
): Generator<void, PrecisionFit> {
  const { size, matrix } = problem;
  const [precision, shift] = [new Float64Array(size * size), matrix.map((own) => -own)];
  const total = { loss: 0, objective: 0, gap: 0 };
  for (const members of components(problem, lambda)) {
    const component = new Component(problem, members, from, lambda);
    const fit = yield* component.solve(goal, members.length / size);
    members.forEach((i, a) =>
      members.forEach((j, b) => {
        precision[i * size + j] = fit.precision[a * members.length + b];
        shift[i * size + j] += component.dual[a * members.length + b];
      }),
    );
    total.loss += fit.loss;
    total.objective += fit.objective;
    total.gap += fit.gap;
  }
  return { lambda, precision, shift, ...total };
}

export function glassoSolver(problem: PrecisionProblem, job: Job): PrecisionSolver {
  const { size, matrix, units } = problem;
  const entry = (own: number, at: number) => {
    const [i, j] = [Math.floor(at / size), at % size];
    return i === j ? 0 : Math.abs(own) / (units[i] * units[j]);
  };
  return {
    lambdaMax: matrix.reduce((most, own, at) => Math.max(most, entry(own, at)), 0),
    solve: (from, lambda, goal) => job.drive(solveGlasso(problem, from, lambda, goal)),
  };
}
