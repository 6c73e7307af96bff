/** The conditional likelihood of each node of a kernel field (Yuan, Li and Zhang 2013, §3.2), as one batch. */
import type { Matrix } from '../../../../math/matrix.js';
import { COST, foldRanges, repeatGradually, type Pausing } from '../../../../math/pauses.js';
import { TwoWayMatrix } from '../../../../math/two-way-matrix.js';
import { difference, dot, gather, range } from '../../../../math/vector.js';
import { proximalQuasiNewton } from '../../../../optimise/quasi-newton.js';
import { problemRoutine, type Kernels } from '../../../../regression/batch.js';
import { ElasticNet } from '../../../../regression/penalties/elastic-net.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import { graphScript } from '../../../workers/script.js';
import { fitSparse, type SparseProblem } from '../shared/sparse-fit.js';
import type { Quadrature, Space } from './space.js';

/** φ(point g, node t in row i), with a column for each t and a row for each i and g. All nodes share it. */
export function* tabulate(
  { phi, dimension }: Space,
  { points }: Quadrature,
  nodes: readonly Float64Array[],
): Pausing<TwoWayMatrix> {
  const rows = (nodes[0].length * points.length) / dimension ** 2;
  const data = new Float64Array(nodes.length * rows);
  let at = 0;
  for (const node of nodes) {
    yield* repeatGradually(node.length / dimension, COST.call * points.length, (row) => {
      for (let g = 0; g < points.length; g += dimension) {
        data[at++] = phi(points, g, node, row * dimension);
      }
    });
  }
  return new TwoWayMatrix({ shape: [nodes.length, rows], data }, 'column');
}

type NodeData = Record<'means' | 'logWeights' | 'rowWeights', Float64Array>;

/** Returns the weighted mean of the rows' log normalisers, and turns `energies` into weighted probabilities. */
function normaliseRows(energies: Float64Array, { logWeights, rowWeights }: NodeData) {
  const count = logWeights.length;
  return foldRanges(rowWeights.length, COST.call * count, 0, (start, end, value) => {
    for (let i = start, first = start * count; i < end; i++, first += count) {
      let [top, total] = [-Infinity, 0];
      for (let g = 0; g < count; g++) {
        top = Math.max(top, (energies[first + g] += logWeights[g]));
      }
      for (let at = first; at < first + count; at++) {
        total += energies[at] = Math.exp(energies[at] - top);
      }
      for (let at = first; at < first + count; at++) {
        energies[at] *= rowWeights[i] / total;
      }
      value += rowWeights[i] * (top + Math.log(total));
    }
    return value;
  });
}

/** The lasso of a node on the others, in their order. `means` is its row of Φ. */
export function conditionalProblem(
  node: number,
  data: NodeData,
  kernels: Kernels,
  stopping: Stopping,
): SparseProblem {
  const others = range(data.means.length).filter((t) => t !== node);
  return {
    ...stopping,
    penalty: new ElasticNet(new Float64Array(others.length).fill(1)),
    origin: new Float64Array(others.length),
    restrict(groups, isExact) {
      const kernel = isExact ? kernels.exactKernel : kernels.kernel;
      const columns = groups.map((g) => others[g]);
      const seen = gather(data.means, columns);
      return {
        async smooth(x) {
          const [energies] = (await kernel.multiply([{ columns, vector: x }], 'plain')).vectors;
          const logZ = await kernels.job.drive(normaliseRows(energies, data));
          const sums = await kernel.multiplyTransposed([{ columns, vector: energies }], 'plain');
          const value = logZ - dot(seen, x);
          return { value, gradient: difference(sums.vectors[0], seen) };
        },
        run: (objective, start) => proximalQuasiNewton(objective, start, 'qnst'),
      };
    },
  };
}

export interface ConditionalSetup {
  /** From `tabulate`. */
  readonly columns: Matrix;
  readonly logWeights: Float64Array;
  /** The rows of Φ for one sample after another, and each sample's weights of its rows. */
  readonly means: readonly Float64Array[];
  readonly shares: readonly Float64Array[];
  readonly goal: Stopping & { readonly lambda: number };
  readonly isResample: boolean;
}

export const CONDITIONALS = /* @__PURE__ */ problemRoutine(
  'kernel-conditionals',
  graphScript,
  ({ columns, logWeights, means, shares, goal, isResample }: ConditionalSetup) => ({
    x: new TwoWayMatrix(columns, 'column'),
    outputs: 1,
    count: means.length,
    async solve(index, kernels) {
      const [size] = columns.shape;
      const node = index % size;
      const rowWeights = shares[Math.floor(index / size)];
      const data = { logWeights, rowWeights, means: means[index] };
      const problem = conditionalProblem(node, data, kernels, goal);
      const fit = await fitSparse(problem, goal.lambda, isResample);
      return { ...fit, row: Float64Array.from([...fit.x].toSpliced(node, 0, 0)) };
    },
  }),
);
