/** Three ways to solve (XᵀDX + diag(damping))·step = rhs, D being the curvatures at a point. */
import { factorCholesky, factorGradually, solveCholesky } from '../../math/cholesky.js';
import { weightedGram } from '../../math/gram.js';
import { mapGradually, repeatGradually, type Pausing } from '../../math/pauses.js';
import { addScaled, dot, scatter } from '../../math/vector.js';
import type { Point } from '../point.js';
import type { ProblemKernel } from '../problem-kernel.js';

/** The damping is above 0 exactly at the penalised coordinates. */
export interface NewtonSystem {
  readonly point: Point;
  readonly damping: Float64Array;
  readonly rhs: Float64Array;
}

const MAX_CONJUGATE_GRADIENT_STEPS = 5000;

/** A factorisation of this order takes about a minute and 400 MB. */
export const MAX_DIRECT_ORDER = 7000;

/** Factors the system as it stands: features² × rows. */
export function* solveByCholesky({ point, damping, rhs }: NewtonSystem): Pausing<Float64Array> {
  const { size, matrix, columns } = point.problem;
  const hessian = yield* weightedGram(matrix.x, point.curvatures, columns);
  damping.forEach((value, j) => (hessian[j * size + j] += value));
  return solveCholesky(yield* factorGradually(hessian, size), rhs.slice());
}

/**
 * Factors K = I + Z·Δ⁻¹·Zᵀ instead, by Woodbury's identity: rows² × features. Here Z = √D·X, and Δ
 * is the damping of the penalised coordinates. The free ones have none, and are eliminated first.
 */
export function* solveByWoodbury({ point, damping, rhs }: NewtonSystem): Pausing<Float64Array> {
  const { problem } = point;
  const { free } = problem;
  const roots = point.curvatures.map(Math.sqrt);
  const rows = roots.length;
  const timesRoots = (perRow: Float64Array) => perRow.map((value, i) => value * roots[i]);
  const inverses = damping.map((value) => (value > 0 ? 1 / value : 0));
  const { x } = problem.matrix;
  const perColumn = scatter(inverses, problem.columns, new Float64Array(x.shape[1]));
  yield* x.makeBothForms();
  const k = yield* weightedGram(x.transposed(), perColumn);
  yield* repeatGradually(rows, rows, (i) => {
    for (let j = 0; j <= i; j++) {
      k[i * rows + j] = k[i * rows + j] * roots[i] * roots[j] + Number(i === j);
    }
  });
  yield* factorGradually(k, rows);

  // `image` becomes Z·step.
  const scaledRhs = rhs.map((b, j) => b * inverses[j]);
  const image = solveCholesky(k, timesRoots(yield* problem.multiply(scaledRhs)));
  const freeColumns = Array.from(free, (coordinate) => {
    const column = problem.zeroMargins();
    problem.addColumn(coordinate, 1, column);
    return timesRoots(column);
  });
  const solved = yield* mapGradually(freeColumns, rows * rows, (column) =>
    solveCholesky(k, column.slice()),
  );
  const schur = Float64Array.from(freeColumns.flatMap((a) => solved.map((b) => dot(a, b))));
  const freeRhs = Float64Array.from(freeColumns, (column, a) => rhs[free[a]] - dot(column, image));
  const freeStep = solveCholesky(factorCholesky(schur, free.length), freeRhs);
  solved.forEach((column, a) => addScaled(image, freeStep[a], column));

  const correlations = yield* problem.multiplyTransposed(timesRoots(image));
  const step = correlations.map((z, j) => (rhs[j] - z) * inverses[j]);
  free.forEach((coordinate, a) => (step[coordinate] = freeStep[a]));
  return step;
}

export function solveDirectly(system: NewtonSystem): Pausing<Float64Array> {
  const { margins, weights } = system.point;
  return margins.length >= weights.length ? solveByCholesky(system) : solveByWoodbury(system);
}

/** Truncated Newton: conjugate gradients on a kernel, preconditioned by the diagonal. */
export async function solveIteratively(
  { point, damping, rhs }: NewtonSystem,
  kernel: ProblemKernel,
  tolerance: number,
): Promise<Float64Array> {
  const diagonal = await kernel.multiplyTransposed(point.curvatures, 'squared');
  const preconditioner = diagonal.map((value, j) => {
    const total = value + damping[j];
    return total > 0 ? 1 / total : 0;
  });
  const maxSteps = MAX_CONJUGATE_GRADIENT_STEPS;
  return kernel.solve(point.curvatures, { damping, preconditioner, rhs, tolerance, maxSteps });
}
