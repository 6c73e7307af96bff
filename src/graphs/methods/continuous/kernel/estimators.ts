/** The four estimators of a kernel field's weights (Yuan, Li and Zhang 2013, §3 and §5.1). */
import { rowsOf } from '../../../../math/covariance.js';
import { COST, mapPausing, sumGradually, vectorOf, type Pausing } from '../../../../math/pauses.js';
import { softmax, sum } from '../../../../math/vector.js';
import { bytesPerProblem, shareProblems } from '../../../../regression/batch.js';
import { normaliseRowWeights } from '../../../../regression/row-weights.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import { MAX_STATES } from '../../discrete/pairwise/exact.js';
import { bySample, certify, inTurn, worstOf } from '../../method.js';
import type { FitDiagnostics, IndexedEdge, SampleBatch } from '../../method.js';
import { MAX_LASSO_ROUNDS } from '../graphical-lasso/constants.js';
import { glassoSolver } from '../graphical-lasso/glasso.js';
import { solveGramLasso } from '../graphical-lasso/gram-lasso.js';
import { fitPrecision } from '../graphical-lasso/path.js';
import { edgesOf } from '../shared/gaussian-fit.js';
import { fitByChains, fitBySums } from './joint.js';
import { CONDITIONALS, tabulate } from './nodewise.js';
import type { Points } from './points.js';
import { meanInteractions, type Quadrature } from './space.js';

export interface Goal extends Stopping {
  readonly lambda: number;
}

export type KernelFit = Omit<FitDiagnostics, 'lambda'> & { readonly edges: IndexedEdge[] };

export interface Estimator {
  /** For each node, the mean of φ with a node that has no edges, as the model sees it. */
  baselines(data: Points, counts: Float64Array): Pausing<Float64Array>;
  fit(data: Points, goal: Goal): (batch: SampleBatch) => Promise<KernelFit[]>;
}

const sharesOf = (counts: Float64Array) => normaliseRowWeights('counts', counts);

function* meansOf({ space, nodes }: Points, counts: Float64Array) {
  return yield* meanInteractions(space, nodes, yield* sharesOf(counts));
}

/** The mean of φ between a free node and some weighted points. */
function againstFree(
  { space }: Points,
  { points, logWeights }: Quadrature,
  others: Float64Array,
  weights: Float64Array,
): Pausing<number> {
  const { phi, dimension } = space;
  const shares = softmax(logWeights);
  const meanAt = (at: number) =>
    weights.reduce(
      (total, weight, i) => total + weight * phi(points, at, others, i * dimension),
      0,
    );
  const cost = COST.call * others.length;
  return sumGradually(shares.length, (g) => shares[g] * meanAt(g * dimension), cost);
}

/** Of the two estimates of each weight, the smaller in size. */
function* smallerOfEach(rows: readonly Float64Array[]): Pausing<IndexedEdge[]> {
  const size = rows.length;
  const square = yield* vectorOf(size * size, (at) => {
    const first = rows[Math.floor(at / size)][at % size];
    const second = rows[at % size][Math.floor(at / size)];
    return Math.abs(first) < Math.abs(second) ? first : second;
  });
  return yield* edgesOf(square, size);
}

const noBaselines = ({ nodes }: Points) => vectorOf(nodes.length, () => 0);

/** Φ as the covariance of a graphical lasso, whose precision is −θ/2. */
const logDet: Estimator = {
  baselines: noBaselines,
  fit: (data, goal) =>
    inTurn(async (counts, { job }) => {
      const size = data.nodes.length;
      const means = await job.drive(meansOf(data, counts));
      const units = new Float64Array(size).map((_, s) => 1 / Math.sqrt(means[s * (size + 1)] || 1));
      const unitAt = (at: number) => units[Math.floor(at / size)] * units[at % size];
      const matrix = await job.drive(
        vectorOf(means.length, (at) => (at % (size + 1) === 0 ? 1 : means[at] * unitAt(at))),
      );
      const problem = { size, matrix, units, penalizeDiagonal: false };
      const solver = await job.drive(glassoSolver(problem, job));
      const { precision, gap } = await fitPrecision(problem, solver, goal, goal.lambda, job);
      const theta = await job.drive(
        vectorOf(precision.length, (at) => -2 * precision[at] * unitAt(at)),
      );
      return {
        edges: await job.drive(edgesOf(theta, size)),
        ...certify('duality-gap', gap, goal.tolerance),
      };
    }),
};

/** Φ as the Gram matrix of a lasso for each node, whose coefficients are θ/2. */
const lasso: Estimator = {
  baselines: noBaselines,
  fit: (data, { lambda, tolerance }) =>
    inTurn(async (counts, { job }) => {
      const size = data.nodes.length;
      const gram = await job.drive(meansOf(data, counts));
      const prices = new Float64Array(size).fill(lambda);
      const rows = rowsOf(new Float64Array(size * size), size);
      let gap = 0;
      for (const [node, target] of rowsOf(gram, size).entries()) {
        const problem = { gram, node, target, prices };
        const { residual } = await job.drive(solveGramLasso(problem, rows[node], tolerance));
        gap = Math.max(gap, residual);
        rows[node].forEach((b, k) => (rows[node][k] = 2 * b));
      }
      return {
        edges: await job.drive(smallerOfEach(rows)),
        ...certify('kkt-residual', gap, tolerance),
        shortfall: `A node's lasso stopped at its cap of ${MAX_LASSO_ROUNDS} rounds, with a residual of ${gap.toPrecision(2)}. Raise lambda or tolerance.`,
      };
    }),
};

const nodewise: Estimator = {
  *baselines(data, counts) {
    const quadrature = data.space.quadrature(data.points);
    const shares = yield* sharesOf(counts);
    return Float64Array.from(
      yield* mapPausing(data.nodes, (points) => againstFree(data, quadrature, points, shares)),
    );
  },
  fit: (data, goal) => async (batch) => {
    const { samples, job, isResample } = batch;
    const size = data.nodes.length;
    const shape = [samples[0].length * data.points, size];
    batch.engine.requireMemory(
      `The conditionals of ${size} nodes at ${data.points} points`,
      24 * shape[0] * size + bytesPerProblem(shape, 1),
      'Use fewer points or rows, or the log-det estimator.',
    );
    const quadrature = data.space.quadrature(data.points);
    const x = await job.drive(tabulate(data.space, quadrature, data.nodes));
    const means: Float64Array[] = [];
    for (const counts of samples) {
      means.push(...rowsOf(await job.drive(meansOf(data, counts)), size));
    }
    const shares = await job.drive(mapPausing(samples, sharesOf));
    const { logWeights } = quadrature;
    const setup = { columns: x.byColumn, means, logWeights, shares, goal, isResample };
    const fits = await shareProblems(batch, CONDITIONALS, setup, batch);
    return job.drive(
      mapPausing(bySample(batch, fits), function* (ofSample) {
        return {
          edges: yield* smallerOfEach(ofSample.map(({ row }) => row)),
          ...worstOf('kkt-residual', ofSample),
        };
      }),
    );
  },
};

const joint: Estimator = {
  *baselines(data) {
    const quadrature = data.space.quadrature(data.points);
    return new Float64Array(data.nodes.length).fill(
      yield* againstFree(data, quadrature, quadrature.points, softmax(quadrature.logWeights)),
    );
  },
  fit: (data, goal) =>
    inTurn(async (counts, batch): Promise<KernelFit> => {
      const { space } = data;
      const size = data.nodes.length;
      const means = await batch.job.drive(meansOf(data, counts));
      const ones = means.map(() => 1);
      const pairs = await batch.job.drive(edgesOf(ones, size));
      const seen = Float64Array.from(pairs, ({ i, j }) => means[i * size + j]);
      const problem = { ...goal, space, size, pairs, seen, rows: sum(counts) };
      const quadrature = space.quadrature(data.points);
      const { theta, ...diagnostics } =
        quadrature.logWeights.length ** size <= MAX_STATES && space.dimension === 1
          ? await fitBySums(problem, quadrature, batch.job)
          : await batch.job.drive(fitByChains(problem, batch.seed(), batch.onShare));
      return { ...diagnostics, edges: pairs.map((ends, e) => ({ ...ends, weight: theta[e] })) };
    }),
};

export const ESTIMATORS = { 'log-det': logDet, lasso, nodewise, joint };
