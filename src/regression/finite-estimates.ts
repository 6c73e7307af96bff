/**
 * Two logistic fits that need no tuning and stay finite when the classes are separable. Both are
 * Newton's method with a changed score. `rows` is the number of rows that the weights stand for.
 */
import { factorGradually, solveCholesky, solveLower } from '../math/cholesky.js';
import { weightedGram } from '../math/gram.js';
import { COST, vectorOf, type Pausing } from '../math/pauses.js';
import { addRow } from '../math/products.js';
import { backtrack } from '../math/search.js';
import { addScaled, dot, gather, maxAbs } from '../math/vector.js';
import { lossRounding } from './newton.js';
import type { Point } from './point.js';
import type { Stopping } from './solvers/solver.js';

/** `gap` is the largest entry of the changed score, over `rows`. */
type Fitting = Pausing<{ point: Point; gap: number }>;

function* information({ problem, curvatures }: Point) {
  const gram = yield* weightedGram(problem.matrix.x, curvatures, problem.columns);
  return yield* factorGradually(gram, problem.size);
}

function* stepFrom(point: Point, factor: Float64Array, gradient: Float64Array) {
  const downhill = gradient.map((slope) => -slope);
  const weights = solveCholesky(factor, downhill);
  return { weights, margins: yield* point.problem.multiply(weights) };
}

/** Firth (1993): the loss less half the log-determinant of the information. */
export function* fitFirth(start: Point, rows: number, stopping: Stopping): Fitting {
  const { problem } = start;
  const { x } = problem.matrix;
  const { size } = problem;
  const objective = ({ loss }: Point, factor: Float64Array) =>
    start.weights.reduce(
      (total, _, j) =>
        total - (factor[j * size + j] < Infinity ? Math.log(factor[j * size + j]) / rows : 0),
      loss,
    );
  yield* x.makeBothForms();
  const row = new Float64Array(x.shape[1]);
  let [point, factor] = [start, yield* information(start)];
  for (let iterations = 0; ; iterations++) {
    const { margins, curvatures } = point;
    const slopeAt = (i: number) => {
      addRow(x.byRow, i, 1, row.fill(0));
      const whitened = solveLower(factor, gather(row, problem.columns));
      const leverage = curvatures[i] * dot(whitened, whitened);
      return point.slopes[i] + (leverage * Math.tanh(margins[i] / 2)) / (2 * rows);
    };
    const slopes = yield* vectorOf(margins.length, slopeAt, size * size + COST.lookup);
    const gradient = yield* problem.multiplyTransposed(slopes);
    const gap = maxAbs(gradient);
    if (gap <= stopping.tolerance || iterations === stopping.maxIterations) {
      return { point, gap };
    }
    const [from, step] = [point, yield* stepFrom(point, factor, gradient)];
    const ceiling = objective(from, factor) + lossRounding(from);
    const slope = dot(gradient, step.weights);
    // With few rows at some level, the plain information is half the true curvature, and a full step overshoots.
    const { trial } = yield* backtrack(
      function* (length) {
        const next = yield* from.along(step, length);
        return { point: next, factor: yield* information(next) };
      },
      (next, length) => objective(next.point, next.factor) <= ceiling + (length * slope) / 4,
    );
    ({ point, factor } = trial);
  }
}

/**
 * Gelman, Jakulin, Pittau and Su (2008): Cauchy priors of the given `scales`, by their approximate
 * EM. The intercept is the last weight, and its prior is on the margin at the columns' means.
 */
export function* fitCauchy(
  start: Point,
  rows: number,
  scales: Float64Array,
  stopping: Stopping,
): Fitting {
  const { problem } = start;
  const { size } = problem;
  const means = yield* problem.multiplyTransposed(problem.rows.rowWeights);
  const priorRows = Array.from(scales, (_, j) =>
    j === size - 1 ? means : new Float64Array(size).fill(1, j, j + 1),
  );
  let variances: Float64Array = scales.map((scale) => scale * scale);
  for (let point = start, iterations = 0; ; iterations++) {
    const gram = yield* weightedGram(problem.matrix.x, point.curvatures, problem.columns);
    const gradient = yield* problem.multiplyTransposed(point.slopes);
    priorRows.forEach((prior, j) => {
      const precision = 1 / (rows * variances[j]);
      addScaled(gradient, precision * dot(prior, point.weights), prior);
      prior.forEach(
        (entry, a) =>
          entry !== 0 &&
          addScaled(gram.subarray(a * size, (a + 1) * size), precision * entry, prior),
      );
    });
    const gap = maxAbs(gradient);
    if ((iterations > 0 && gap <= stopping.tolerance) || iterations === stopping.maxIterations) {
      return { point, gap };
    }
    const factor = yield* factorGradually(gram, size);
    const step = yield* stepFrom(point, factor, gradient);
    // Far from the mode a full step can throw rare rows much too far.
    point = yield* point.along(step, Math.min(1, 4 / maxAbs(step.margins)));
    const { weights } = point;
    const varianceAt = (j: number) => {
      const whitened = solveLower(factor, priorRows[j].slice());
      const secondMoment = dot(priorRows[j], weights) ** 2 + dot(whitened, whitened) / rows;
      return (secondMoment + scales[j] * scales[j]) / 2;
    };
    variances = yield* vectorOf(size, varianceAt, size * size);
  }
}
