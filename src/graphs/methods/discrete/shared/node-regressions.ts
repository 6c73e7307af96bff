/** The logistic regression of each binary node on all others, for all nodes and samples in one batch. */
import { transposeDense } from '../../../../math/matrix.js';
import type { Pausing, ResultOf } from '../../../../math/pauses.js';
import { dot, range, sum } from '../../../../math/vector.js';
import { problemRoutine, shareProblems } from '../../../../regression/batch.js';
import type { Kernels, ProblemRoutine } from '../../../../regression/batch.js';
import { logistic } from '../../../../regression/families/logistic.js';
import {
  buildModelMatrix,
  columnDeviations,
  restoreMatrix,
  storeMatrix,
} from '../../../../regression/model-matrix.js';
import type { ModelMatrix, StoredMatrix } from '../../../../regression/model-matrix.js';
import { ElasticNet } from '../../../../regression/penalties/elastic-net.js';
import { Point } from '../../../../regression/point.js';
import { Problem } from '../../../../regression/problem.js';
import { normaliseRowWeights } from '../../../../regression/row-weights.js';
import { countsWhereSeen, encode, isNearlyConstant, sharesOf } from '../../../data/observations.js';
import type { Observations } from '../../../data/observations.js';
import { binaryTable, type Conditional } from '../../../distributions/potentials.js';
import { graphScript } from '../../../workers/script.js';
import { bySample } from '../../method.js';
import type { DiscreteBatch } from './discrete-method.js';

export interface NodeRegression extends Kernels {
  /** The fit of the intercept alone. */
  readonly start: Point;
  /** The rows in which the node was seen, by their counts. */
  readonly rows: number;
  readonly isResample: boolean;
}

/** The node's law at a point of its regression, in 0/1 coding. */
export function conditionalAt({ problem, weights }: Point): Conditional {
  const { features, centres } = problem.matrix;
  const tables = new Map<number, Float64Array>();
  let intercept = 0;
  weights.forEach((weight, j) => {
    const column = problem.columns[j];
    if (column === features.length) {
      intercept += weight;
    } else if (weight !== 0) {
      tables.set(column, binaryTable(weight));
      intercept -= weight * centres[column];
    }
  });
  return { field: Float64Array.of(0, intercept), tables };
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

function startOf(
  matrix: ModelMatrix,
  node: number,
  rows: Problem['rows'],
  factors: Float64Array,
): Pausing<Point> {
  const ones = matrix.features.length;
  const coordinates = range(ones + 1).filter((j) => j === ones || (j !== node && factors[j] > 0));
  const l1 = new Float64Array(coordinates.length).map((_, a) => factors.at(coordinates[a]) ?? 0);
  const penalty = new ElasticNet(l1);
  const problem = new Problem({ matrix, loss: logistic, rows, penalty, coordinates });
  const share = dot(rows.labels, rows.rowWeights);
  return Point.at(problem, new Float64Array(l1.length).fill(Math.log(share / (1 - share)), -1));
}

function* predictorsOfNodes(data: Observations): Pausing<ModelMatrix> {
  const x = yield* transposeDense(yield* encode(data, () => [[0, 1]]));
  const rowWeights = yield* normaliseRowWeights('counts', data.counts);
  return yield* buildModelMatrix(x, { rowWeights, standardize: false, intercept: true });
}

/** A method's regression of one node. It must be a function of its arguments alone. */
export interface NodeMethod<Options, Result> {
  readonly name: string;
  /** The penalty on a coefficient in 0/1 coding is scaled by this, of its predictor's deviation. */
  factorOf(deviation: number): number;
  fit(node: NodeRegression, options: Options): Promise<Result>;
}

interface NodeSetup<Options> extends Pick<DiscreteBatch, 'data' | 'samples' | 'isResample'> {
  readonly matrix: StoredMatrix;
  readonly options: Options;
}

type NodeRoutine<Options, Result> = ProblemRoutine<NodeSetup<Options>, Result | undefined>;

/** `Options` and `Result` must be plain data. */
export function nodeRoutine<Options, Result>(method: NodeMethod<Options, Result>) {
  return problemRoutine(method.name, graphScript, (setup: NodeSetup<Options>) => {
    const { data, samples, isResample, options } = setup;
    const { variables } = data;
    const nodes = variables.length;
    const matrix = restoreMatrix(setup.matrix);
    /** What the regressions on all the rows of a sample have in common. */
    const shared = new Map<Float64Array, ResultOf<typeof weigh>>();
    function* weigh(counts: Float64Array) {
      const rowWeights = yield* normaliseRowWeights('counts', counts);
      const deviations = yield* columnDeviations(matrix, rowWeights);
      const factors = deviations.map((deviation) => deviation && method.factorOf(deviation));
      return { rowWeights, factors };
    }
    async function solve(index: number, kernels: Kernels) {
      const { job } = kernels;
      const [sample, node] = [samples[Math.floor(index / nodes)], index % nodes];
      if (isNearlyConstant(variables[node], sample)) {
        return undefined;
      }
      const counts = countsWhereSeen(variables[node], sample);
      const weighed = shared.get(counts) ?? (await job.drive(weigh(counts)));
      if (counts === sample) {
        shared.set(counts, weighed);
      }
      const { codes } = variables[node];
      const labels = counts.map((_, i) => Number(codes[i] === 1));
      const start = await job.drive(
        startOf(matrix, node, { labels, rowWeights: weighed.rowWeights }, weighed.factors),
      );
      return method.fit({ ...kernels, start, rows: sum(counts), isResample }, options);
    }
    return { x: matrix.x, outputs: 1, count: samples.length * nodes, isHostBound: true, solve };
  });
}

/** The fit of each node of each sample, as [sample][node]. It is undefined if the node hardly varies there. */
export async function regressNodes<Options, Result>(
  batch: DiscreteBatch,
  routine: NodeRoutine<Options, Result>,
  options: Options,
): Promise<(Result | undefined)[][]> {
  const { data, samples, isResample, job } = batch;
  const matrix = storeMatrix(await job.drive(predictorsOfNodes(data)));
  const setup = { data, samples, isResample, matrix, options };
  return bySample(batch, await shareProblems(batch, routine, setup, batch));
}
