/** One node of a mixed field, fitted with the sparse-group lasso (Tansey et al. 2015, §4). */
import { norm, partStarts, sum } from '../../../../math/vector.js';
import { admm, proximalNewton } from '../../../../optimise/newton.js';
import { problemRoutine, type Kernels } from '../../../../regression/batch.js';
import { isZero } from '../../../../regression/penalties/penalty.js';
import { SparseGroup } from '../../../../regression/penalties/sparse-group.js';
import type { Stopping } from '../../../../regression/solvers/solver.js';
import { countsWith, momentsOfAll } from '../../../data/moments.js';
import { transposeTable, type Conditional } from '../../../distributions/potentials.js';
import { graphScript } from '../../../workers/script.js';
import type { SampleBatch } from '../../method.js';
import { fitSparse, type SparseFit, type SparseProblem } from '../shared/sparse-fit.js';
import { restoreDesign, type MixedDesign, type MixedNode, type StoredDesign } from './design.js';
import { NodeLoss } from './loss.js';

export interface NodeOptions extends Stopping {
  readonly lambda: number | undefined;
  readonly alpha: number;
  readonly gamma: number;
  readonly solver: 'proximal-newton' | 'admm';
}

const GRID = { ratio: 0.8, length: 30 };
const SOLVERS = { 'proximal-newton': proximalNewton, admm };

/** The bias is a free group, and each other node is a group after it. */
function penaltyFor({ family }: MixedNode, others: readonly MixedNode[], alpha: number) {
  const sizes = [1, ...others.map((other) => other.family.size)].map((size) => size * family.size);
  const starts = Uint32Array.from(partStarts(sizes));
  // A group with no weight on its norm would count as free.
  const l2 = Float64Array.from(sizes, (size, g) =>
    g === 0 ? 0 : Math.max(1e-12, 1 - alpha) * Math.sqrt(size),
  );
  return new SparseGroup(
    starts,
    l2,
    new Float64Array(starts[sizes.length]).fill(alpha, family.size),
  );
}

/** A group counts as one parameter, and its other non-zeros by how little they are shrunk (Yuan and Lin 2006). */
function freedomOf({ starts, l2 }: SparseGroup, { x }: SparseFit, lambda: number): number {
  return l2.reduce((total, factor, g) => {
    const nonzeros = x.subarray(starts[g], starts[g + 1]).filter((weight) => weight !== 0);
    return g === 0 || nonzeros.length === 0
      ? total
      : total + 1 + ((nonzeros.length - 1) * norm(nonzeros)) / (norm(nonzeros) + lambda * factor);
  }, 0);
}

/** In the data's units. */
function conditionalOf(design: MixedDesign, node: MixedNode, x: Float64Array): Conditional {
  const { nodes, means, scales } = design;
  const { size } = node.family;
  const field = x.slice(0, size).map((bias, a) => bias / scales[node.first + a]);
  const tables = new Map<number, Float64Array>();
  let at = size;
  nodes.forEach((other, t) => {
    const block =
      other === node ? new Float64Array() : x.slice(at, (at += size * other.family.size));
    if (block.some((weight) => weight !== 0)) {
      block.forEach((weight, k) => {
        const [a, c] = [k % size, other.first + Math.floor(k / size)];
        block[k] = weight / (scales[node.first + a] * scales[c]);
        field[a] -= block[k] * means[c];
      });
      tables.set(t, transposeTable(block, other.family.size));
    }
  });
  return { field, tables };
}

/** Undefined if the sample leaves the node too little variation for any fit. */
async function fitNode(
  design: MixedDesign,
  node: MixedNode,
  sample: { counts: Float64Array; isResample: boolean },
  kernels: Kernels,
  options: NodeOptions,
) {
  const { family, statistics, first } = node;
  const { job } = kernels;
  const counts = countsWith(statistics[0], sample.counts);
  const rows = sum(counts);
  const moments = await job.drive(momentsOfAll(statistics, counts));
  const bias = family.start(Float64Array.from(moments, ({ mean }) => mean));
  if (
    moments.every(({ deviation }) => deviation === 0) ||
    !Number.isFinite(family.partition(bias, bias.slice()))
  ) {
    return undefined;
  }
  const others = design.nodes.filter((other) => other !== node);
  const penalty = penaltyFor(node, others, options.alpha);
  const origin = new Float64Array(penalty.l1.length);
  origin.set(bias.map((eta, a) => eta * design.scales[first + a]));
  const rowWeights = counts.map((count) => count / rows);
  const problem: SparseProblem = {
    ...options,
    penalty,
    origin,
    restrict(groups, isExact) {
      const neighbours = Array.from(groups.subarray(1), (g) => others[g - 1]);
      const loss = new NodeLoss(design, node, neighbours, rowWeights, kernels);
      const hessianAt = (x: Float64Array) => job.drive(loss.hessian(x));
      return {
        smooth: (x) => loss.evaluate(x, isExact),
        run: (objective, start) => SOLVERS[options.solver]({ ...objective, job }, hessianAt, start),
      };
    },
  };
  const price = Math.log(rows) + 2 * options.gamma * Math.log(others.length);
  const score = (fit: SparseFit, lambda: number) =>
    2 * rows * fit.loss + price * freedomOf(penalty, fit, lambda);
  const isComplete = ({ x }: SparseFit) => others.every((_, g) => !isZero(penalty, g + 1, x));
  const goal = options.lambda ?? { ...GRID, score, price, isComplete };
  const fit = await fitSparse(problem, goal, sample.isResample);
  return { ...fit, conditional: conditionalOf(design, node, fit.x) };
}

export type NodeFit = Awaited<ReturnType<typeof fitNode>>;

export interface MixedSetup extends Pick<SampleBatch, 'samples' | 'isResample'> {
  readonly design: StoredDesign;
  readonly options: NodeOptions;
}

/** The fits of all nodes of one sample, then those of the next. */
export const MIXED_NODES = /* @__PURE__ */ problemRoutine(
  'mixed',
  graphScript,
  (setup: MixedSetup) => {
    const { samples, isResample, options } = setup;
    const design = restoreDesign(setup.design);
    const { nodes, x } = design;
    return {
      x,
      outputs: Math.max(...nodes.map(({ family }) => family.size)),
      count: samples.length * nodes.length,
      solve(index, kernels) {
        const sample = { counts: samples[Math.floor(index / nodes.length)], isResample };
        return fitNode(design, nodes[index % nodes.length], sample, kernels, options);
      },
    };
  },
);
