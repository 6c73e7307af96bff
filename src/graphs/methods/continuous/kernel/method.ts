/** Pairwise fields whose nodes interact through a kernel function (Yuan, Li and Zhang 2013). */
import * as option from '../../../../core/options.js';
import {
  COST,
  eachGradually,
  fillGradually,
  mapPausing,
  vectorOf,
} from '../../../../math/pauses.js';
import { RandomStream } from '../../../../math/random.js';
import { clamp, maxAbs, quantile, sum } from '../../../../math/vector.js';
import { equalRowWeights } from '../../../../regression/row-weights.js';
import { readNodes } from '../../../data/nodes.js';
import { requireWholeCounts } from '../../../selection/resample.js';
import { nameEdges, type GraphMethod, type SampleBatch } from '../../method.js';
import * as shared from '../../options.js';
import { ESTIMATORS, type Estimator } from './estimators.js';
import type { KernelGraph } from './model.js';
import { CONDITIONALS } from './nodewise.js';
import { readPoints, type Points } from './points.js';
import { KERNEL_FUNCTION_OPTIONS, MAX_POINTS, meanInteractions, parseDomain } from './space.js';
import type { Domain } from './space.js';

const OPTIONS = {
  estimator: option.choice(['log-det', 'lasso', 'nodewise', 'joint'], {
    default: 'log-det',
    help: 'One of two fast relaxations, or the nodewise or joint likelihood.',
  }),
  lambda: option.positive({
    byDefault: 'chosen by permutation',
    help: 'The penalty. By default, half of the data sets with shuffled columns give an empty graph.',
  }),
  ...KERNEL_FUNCTION_OPTIONS,
  domain: option.deferred<Domain>({
    range: '{ low, high }, { values } or "sphere"',
    byDefault: "the data's range, or their values if they have no more than 32",
    flag: { value: 'list', parse: parseDomain },
    help: 'Where a node lives: between two values, on a list of more, or on the sphere.',
  }),
  standardize: option.boolean({
    byDefault: 'true',
    help: 'Columns are first brought to mean 0 and variance 1. With a domain, the default is not to.',
  }),
  points: option.integer({
    min: 2,
    max: MAX_POINTS,
    byDefault: 'five to a bandwidth, from 32 to 256; for vectors 512',
    help: 'The points of the quadrature over one node.',
  }),
  transform: shared.transform,
  vectors: shared.vectors,
  ...shared.stopping(1e-8, 2000),
};

/** The paper's threshold for an edge. */
const LEAST_WEIGHT = 1e-3;
/** Shuffles are made until about this many φ have been looked at. */
const SHUFFLES = { work: 3e7, least: 3, most: 19 };
/** Streams after those of any resample. */
const SHUFFLE_STREAM = 2 ** 24;

/** The median, over shuffles of each column, of the largest gradient at θ = 0. */
function* noiseLambda(
  data: Points,
  counts: Float64Array,
  estimator: Estimator,
  batch: SampleBatch,
) {
  const { space, nodes } = data;
  const [size, rows, { dimension }] = [nodes.length, sum(counts), space];
  requireWholeCounts(counts, 'The choice of lambda');
  const bytes = 8 * rows * (size * dimension + 2);
  batch.engine.requireMemory('The choice of lambda', bytes, 'Give lambda.');
  const order = new Uint32Array(rows);
  let filled = 0;
  yield* eachGradually(counts, COST.lookup, (count, i) => order.fill(i, filled, (filled += count)));
  const baselines = yield* estimator.baselines(data, counts);
  const random = new RandomStream(batch.seed(), SHUFFLE_STREAM);
  function* shuffle(points: Float64Array) {
    yield* random.shuffleGradually(order);
    const placeOf = (at: number) =>
      order[Math.floor(at / dimension)] * dimension + (at % dimension);
    return yield* vectorOf(rows * dimension, (at) => points[placeOf(at)]);
  }
  const wanted = Math.ceil(SHUFFLES.work / ((rows * size * size) / 2));
  const largest = new Float64Array(clamp(wanted, SHUFFLES.least, SHUFFLES.most));
  for (const k of largest.keys()) {
    const shuffled = yield* mapPausing(nodes, shuffle);
    const means = yield* meanInteractions(space, shuffled, equalRowWeights(rows));
    const gradientAt = (at: number) => (at % (size + 1) ? means[at] - baselines[at % size] : 0);
    largest[k] = Math.max(1e-9, maxAbs(yield* fillGradually(means, gradientAt)));
  }
  return quantile(largest.sort(), 0.5);
}

export const kernelField: GraphMethod<'kernel', typeof OPTIONS, KernelGraph> = {
  name: 'kernel',
  summary: 'For measurements or vectors that are related nonlinearly, through a kernel function.',
  options: OPTIONS,
  routines: [CONDITIONALS],
  *prepare(session, source, options) {
    const { tolerance, maxIterations } = options;
    const estimator = ESTIMATORS[options.estimator];
    const table = yield* readNodes(session, source, options, {
      types: ['gaussian'],
      vectors: 'gaussian',
      canImpute: false,
    });
    const { nodes, counts } = table;
    session.engine.requireMemory(
      `A kernel field of ${nodes.length} nodes`,
      200 * nodes.length ** 2,
      'Use fewer columns.',
    );
    const data = yield* readPoints(table, options);
    return {
      counts,
      size: nodes.length,
      async fit(batch) {
        const lambda =
          options.lambda ??
          batch.wholeLambda ??
          (await batch.job.drive(noiseLambda(data, counts, estimator, batch)));
        const goal = { tolerance, maxIterations, lambda };
        return (await estimator.fit(data, goal)(batch)).map((fit) => {
          const edges = fit.edges.filter(({ weight }) => Math.abs(weight) > LEAST_WEIGHT);
          return {
            ...fit,
            edges,
            lambda,
            *describe(stability) {
              return {
                kind: 'kernel',
                directed: false,
                nodes: table.all.map(({ name }) => name),
                edges: yield* nameEdges(nodes, edges, stability, ({ weight }) => ({ weight })),
                ...data.model,
              };
            },
          };
        });
      },
    };
  },
};
