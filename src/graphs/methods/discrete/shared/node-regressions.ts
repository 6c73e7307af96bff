/** The logistic regression of each binary node on all others, for all nodes and samples in one batch. */
import { onCpu } from '../../../../engine/session.js';
import { transposeDense } from '../../../../math/matrix.js';
import type { Pausing } from '../../../../math/pauses.js';
import { range } from '../../../../math/vector.js';
import { problemRoutine, shareProblems } from '../../../../regression/batch.js';
import type { Kernels, ProblemRoutine } from '../../../../regression/batch.js';
import { logistic } from '../../../../regression/families/logistic.js';
import {
  buildModelMatrix,
  restoreMatrix,
  storeMatrix,
} from '../../../../regression/model-matrix.js';
import type { ModelMatrix, StoredMatrix } from '../../../../regression/model-matrix.js';
import { ElasticNet } from '../../../../regression/penalties/elastic-net.js';
import { Point, type SparseWeights } from '../../../../regression/point.js';
import { Problem } from '../../../../regression/problem.js';
import { normaliseRowWeights } from '../../../../regression/row-weights.js';
import { encode, sharesOf } from '../../../data/observations.js';
import type { Observations } from '../../../data/observations.js';
import { binaryTable, type Conditional } from '../../../distributions/potentials.js';
import { graphScript } from '../../../workers/script.js';
import { bySample } from '../../method.js';
import type { DiscreteBatch } from './discrete-method.js';
import { nodeSampler, nullLoss, type NodeSample, type NodeScaling } from './node-samples.js';
import { walkNodes, type NodeWalker } from './node-walks.js';

export interface NodeRegression<Hint = never> extends Kernels, NodeSample {
  /** The fit of the intercept alone. */
  readonly start: Point;
  readonly isResample: boolean;
  /** What a device has found out. */
  readonly hint?: Hint;
}

/** The node's law at some weights of its regression, in 0/1 coding. */
export function conditionalOf(matrix: ModelMatrix, weights: SparseWeights): Conditional {
  const { features, centres } = matrix;
  const tables = new Map<number, Float64Array>();
  let intercept = 0;
  weights.values.forEach((weight, a) => {
    const column = weights.coordinates[a];
    if (column === features.length) {
      intercept += weight;
    } else {
      tables.set(column, binaryTable(weight));
      intercept -= weight * centres[column];
    }
  });
  return { field: Float64Array.of(0, intercept), tables };
}

export function conditionalAt(point: Point): Conditional {
  return conditionalOf(point.problem.matrix, point.nonZeros());
}

/** A node that a resample left without variation has no fit, and keeps its marginal law. */
export function conditionalsOf(
  { variables, counts }: Observations,
  fits: readonly ({ conditional: Conditional } | undefined)[],
): Conditional[] {
  const marginalOf = (node: number) => sharesOf(variables[node], counts).map(Math.log);
  return fits.map(
    (fit, node) => fit?.conditional ?? { field: marginalOf(node), tables: new Map() },
  );
}

function labelsOf(codes: Uint8Array): Float64Array {
  const labels = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) {
    labels[i] = Number(codes[i] === 1);
  }
  return labels;
}

function* startOf(matrix: ModelMatrix, codes: Uint8Array, sample: NodeSample): Pausing<Point> {
  const { factors, share } = sample;
  const ones = matrix.features.length;
  const coordinates = range(ones + 1).filter((j) => j === ones || factors[j] > 0);
  const l1 = new Float64Array(coordinates.length).map((_, a) => factors.at(coordinates[a]) ?? 0);
  const rows = { labels: labelsOf(codes), rowWeights: yield* sample.rowWeights() };
  const penalty = new ElasticNet(l1);
  const problem = new Problem({ matrix, loss: logistic, rows, penalty, coordinates });
  const weights = new Float64Array(l1.length).fill(Math.log(share / (1 - share)), -1);
  return Point.withLoss(problem, weights, nullLoss(sample));
}

/** Resamples share the matrix of their data. */
const matrices = /* @__PURE__ */ new WeakMap<Observations, ModelMatrix>();

function* predictorsOfNodes(data: Observations): Pausing<ModelMatrix> {
  const x = yield* transposeDense(yield* encode(data, () => [[0, 1]]));
  const rowWeights = yield* normaliseRowWeights('counts', data.counts);
  return yield* buildModelMatrix(x, { rowWeights, standardize: false, intercept: true });
}

/** A method's regression of one node. It must be a function of its arguments alone. */
export interface NodeMethod<Options, Result, Hint> extends NodeScaling {
  readonly name: string;
  fit(node: NodeRegression<Hint>, options: Options): Promise<Result>;
}

/** What a device makes of a node: its result, or a hint from which the host can soon get that. */
export type Scouted<Result, Hint> = { readonly result: Result } | { readonly hint: Hint };

interface NodeSetup<Options, Hint> extends Pick<DiscreteBatch, 'data' | 'samples' | 'isResample'> {
  readonly matrix: StoredMatrix;
  readonly options: Options;
  /** The regressions to make, by their places among all nodes of all samples. Default: all. */
  readonly tasks?: readonly { readonly index: number; readonly hint?: Hint }[];
}

type NodeRoutine<Options, Result, Hint> = ProblemRoutine<
  NodeSetup<Options, Hint>,
  Result | undefined
>;

/** `Options`, `Result` and `Hint` must be plain data. */
export function nodeRoutine<Options, Result, Hint = never>(
  method: NodeMethod<Options, Result, Hint>,
): NodeRoutine<Options, Result, Hint> {
  return problemRoutine(method.name, graphScript, (setup: NodeSetup<Options, Hint>) => {
    const { data, samples, isResample, options, tasks } = setup;
    const nodes = data.variables.length;
    const matrix = restoreMatrix(setup.matrix);
    const sampleOf = nodeSampler(data, matrix, method);
    async function solve(task: number, kernels: Kernels) {
      const { job } = kernels;
      const { index, hint } = tasks?.[task] ?? { index: task };
      const node = index % nodes;
      const sample = await job.drive(sampleOf(samples[Math.floor(index / nodes)], node));
      if (!sample) {
        return undefined;
      }
      const start = await job.drive(startOf(matrix, data.variables[node].codes, sample));
      return method.fit({ ...kernels, ...sample, start, isResample, hint }, options);
    }
    const count = tasks?.length ?? samples.length * nodes;
    return { x: matrix.x, outputs: 1, count, isHostBound: true, solve };
  });
}

/** The part of a batch's progress that a device has. */
const DEVICE_SHARE = 0.9;

/**
 * The fit of each node of each sample, as [sample][node]. It is undefined if the node hardly varies
 * there. With a `scout`, a device may go first, and the host then does only what that leaves.
 */
export async function regressNodes<Options, Result, Hint>(
  batch: DiscreteBatch,
  routine: NodeRoutine<Options, Result, Hint>,
  options: Options,
  scout?: (matrix: ModelMatrix) => NodeWalker<Scouted<Result, Hint>>,
): Promise<(Result | undefined)[][]> {
  const { data, samples, isResample, job } = batch;
  const matrix = matrices.get(data) ?? (await job.drive(predictorsOfNodes(data)));
  matrices.set(data, matrix);
  const setup = { data, samples, isResample, matrix: storeMatrix(matrix), options };
  const onDevice = { ...batch, onShare: (share: number) => batch.onShare(DEVICE_SHARE * share) };
  const scouted = scout && (await walkNodes(onDevice, matrix, scout(matrix)));
  if (!scouted) {
    return bySample(batch, await shareProblems(batch, routine, setup, batch));
  }
  const results = scouted.map((found) => (found && 'result' in found ? found.result : undefined));
  const tasks = scouted.flatMap((found, index) =>
    found && 'result' in found ? [] : [{ index, hint: found?.hint }],
  );
  const onShare = (share: number) => batch.onShare(DEVICE_SHARE + (1 - DEVICE_SHARE) * share);
  const rest = await shareProblems(onCpu(batch), routine, { ...setup, tasks }, { onShare });
  tasks.forEach(({ index }, task) => (results[index] = rest[task]));
  return bySample(batch, results);
}
