/** The four estimators of a kernel field's weights (Yuan, Li and Zhang 2013, §3 and §5.1). */
import type { Job } from '../../engine/job.js';
import { rowsOf } from '../../math/covariance.js';
import { softmax, sum } from '../../math/vector.js';
import { bytesPerProblem, solveTogether } from '../../regression/batch.js';
import { normaliseRowWeights } from '../../regression/row-weights.js';
import type { Stopping } from '../../regression/solvers/solver.js';
import { glassoSolver } from '../gaussian/glasso.js';
import { solveGramLasso } from '../gaussian/gram-lasso.js';
import { fitPrecision, linksOf } from '../gaussian/method.js';
import { inTurn, worstOf, type Batch, type Link, type Proof } from '../method.js';
import { MAX_STATES } from '../pairwise/exact.js';
import { fitSparse } from '../sparse-fit.js';
import { fitByChains, fitBySums } from './joint.js';
import { meanInteractions, type Quadrature } from './kernels.js';
import { conditionalProblem, tabulate } from './nodewise.js';
import type { Points } from './points.js';

export interface Goal extends Stopping {
  readonly lambda: number;
}

export type Weights = Omit<Proof, 'lambda'> & { readonly links: Link[] };

export interface Estimator {
  /** For each node, the mean of φ with a node that has no edges, as the model sees it. */
  baselines(data: Points, counts: Float64Array): Float64Array;
  fit(data: Points, batch: Batch, goal: Goal): Promise<Weights[]>;
}

const sharesOf = (counts: Float64Array) => normaliseRowWeights('counts', counts);

function meansOf({ space, nodes }: Points, counts: Float64Array, job: Job): Promise<Float64Array> {
  return job.drive(meanInteractions(space, nodes, sharesOf(counts)));
}

/** The mean of φ between a free node and some weighted points. */
function againstFree(
  { space }: Points,
  { points, logWeights }: Quadrature,
  others: Float64Array,
  weights: Float64Array,
): number {
  const { phi, dimension } = space;
  return softmax(logWeights).reduce(
    (all, share, g) =>
      all +
      share *
        weights.reduce(
          (total, weight, i) => total + weight * phi(points, g * dimension, others, i * dimension),
          0,
        ),
    0,
  );
}

/** Of the two estimates of each weight, the smaller in size. */
function smallerOfEach(rows: readonly Float64Array[]): Link[] {
  const size = rows.length;
  const square = new Float64Array(size * size).map((_, at) => {
    const [first, second] = [
      rows[Math.floor(at / size)][at % size],
      rows[at % size][Math.floor(at / size)],
    ];
    return Math.abs(first) < Math.abs(second) ? first : second;
  });
  return linksOf(square, size);
}

const noBaselines = ({ nodes }: Points) => new Float64Array(nodes.length);

/** Φ as the covariance of a graphical lasso, whose precision is −θ/2. */
const logDet: Estimator = {
  baselines: noBaselines,
  fit: (data, whole, goal) =>
    inTurn(async (counts, { job }) => {
      const size = data.nodes.length;
      const means = await meansOf(data, counts, job);
      const units = new Float64Array(size).map((_, s) => 1 / Math.sqrt(means[s * (size + 1)] || 1));
      const unitAt = (at: number) => units[Math.floor(at / size)] * units[at % size];
      const matrix = means.map((own, at) => (at % (size + 1) === 0 ? 1 : own * unitAt(at)));
      const problem = { size, matrix, units, penalizeDiagonal: false };
      const { precision, gap } = await fitPrecision(
        problem,
        glassoSolver(problem, job),
        goal,
        goal.lambda,
      );
      return {
        links: linksOf(
          precision.map((own, at) => -2 * own * unitAt(at)),
          size,
        ),
        gap,
        converged: gap <= goal.tolerance,
      };
    })(whole),
};

/** Φ as the Gram matrix of a lasso for each node, whose coefficients are θ/2. */
const lasso: Estimator = {
  baselines: noBaselines,
  fit: (data, whole, { lambda, tolerance }) =>
    inTurn(async (counts, { job }) => {
      const size = data.nodes.length;
      const gram = await meansOf(data, counts, job);
      const prices = new Float64Array(size).fill(lambda);
      const rows = rowsOf(new Float64Array(size * size), size);
      let gap = 0;
      for (const [own, target] of rowsOf(gram, size).entries()) {
        gap = Math.max(
          gap,
          solveGramLasso({ gram, own, target, prices }, rows[own], tolerance).residual,
        );
        await job.checkpoint();
      }
      return {
        links: smallerOfEach(rows.map((row) => row.map((b) => 2 * b))),
        gap,
        converged: gap <= tolerance,
      };
    })(whole),
};

const nodewise: Estimator = {
  baselines(data, counts) {
    const quadrature = data.space.quadrature(data.points);
    return Float64Array.from(data.nodes, (own) =>
      againstFree(data, quadrature, own, sharesOf(counts)),
    );
  },
  async fit(data, batch, goal) {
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
      means.push(...rowsOf(await meansOf(data, counts, job), size));
    }
    const shares = samples.map(sharesOf);
    let done = 0;
    const fits = await solveTogether(
      batch,
      { x, outputs: 1, count: means.length },
      async (index, kernels) => {
        const own = index % size;
        const rows = {
          ...quadrature,
          means: means[index],
          rowWeights: shares[Math.floor(index / size)],
        };
        const fit = await fitSparse(
          conditionalProblem(own, rows, kernels, goal),
          goal.lambda,
          isResample,
        );
        batch.onShare(++done / means.length);
        return { ...fit, row: Float64Array.from([...fit.x].toSpliced(own, 0, 0)) };
      },
    );
    return samples.map((_, s) => {
      const own = fits.slice(s * size, (s + 1) * size);
      return { links: smallerOfEach(own.map(({ row }) => row)), ...worstOf(own) };
    });
  },
};

const joint: Estimator = {
  baselines(data) {
    const quadrature = data.space.quadrature(data.points);
    return noBaselines(data).fill(
      againstFree(data, quadrature, quadrature.points, softmax(quadrature.logWeights)),
    );
  },
  fit: (data, whole, goal) =>
    inTurn(async (counts, batch): Promise<Weights> => {
      const { space } = data;
      const size = data.nodes.length;
      const means = await meansOf(data, counts, batch.job);
      const pairs = linksOf(
        means.map(() => 1),
        size,
      );
      const seen = Float64Array.from(pairs, ({ i, j }) => means[i * size + j]);
      const problem = { ...goal, space, size, pairs, seen, rows: sum(counts) };
      const quadrature = space.quadrature(data.points);
      const { theta, ...proof } =
        quadrature.logWeights.length ** size <= MAX_STATES && space.dimension === 1
          ? await fitBySums(problem, quadrature, batch.job)
          : await batch.job.drive(
              fitByChains(problem, batch.seed(), (share) => batch.onShare(share)),
            );
      const warning = `The chains of the joint estimator did not settle, as happens when edges are strong. Use the nodewise estimator.`;
      return {
        ...proof,
        links: pairs.map((ends, e) => ({ ...ends, weight: theta[e] })),
        warnings: proof.converged || 'objective' in proof ? [] : [warning],
      };
    })(whole),
};

export const ESTIMATORS = { 'log-det': logDet, lasso, nodewise, joint };
