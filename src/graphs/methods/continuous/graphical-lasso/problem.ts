/** The problem min −log det Θ + tr(SΘ) + a penalty, and what its solvers have in common. */
import { foldRanges, vectorOf, type Pausing } from '../../../../math/pauses.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';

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
  readonly edgeCount: number;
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
  /** Hands its memory on to the next solver. It must not be used again. */
  release?(): void;
}

export function diagonalShift(problem: PrecisionProblem, lambda: number, j: number): number {
  return problem.penalizeDiagonal ? lambda * problem.units[j] ** 2 : 0;
}

/** The fit at a λ that leaves no edge. */
export function* diagonalFit(problem: PrecisionProblem, lambda: number): Pausing<PrecisionFit> {
  const { size, matrix } = problem;
  const precision = new Float64Array(size * size);
  const shift = yield* vectorOf(matrix.length, (at) => -matrix[at]);
  let [loss, objective] = [0, size];
  for (let j = 0, at = 0; j < size; j++, at += size + 1) {
    shift[at] = diagonalShift(problem, lambda, j);
    precision[at] = 1 / (matrix[at] + shift[at]);
    loss += matrix[at] * precision[at] - Math.log(precision[at]);
    objective -= Math.log(precision[at]);
  }
  return { lambda, precision, shift, edgeCount: 0, loss, objective, gap: 0 };
}

/** The number of entries above the diagonal that are not 0. */
export function countEdges(precision: Float64Array, size: number): Pausing<number> {
  return foldRanges(size, size, 0, (start, end, count) => {
    for (let i = start; i < end; i++) {
      for (let j = i + 1; j < size; j++) {
        count += Number(precision[i * size + j] !== 0);
      }
    }
    return count;
  });
}
