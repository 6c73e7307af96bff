/** Pairwise fields whose nodes interact through a kernel function (Yuan, Li and Zhang 2013). */
import * as option from '../../../../core/options.js';
import { COST, eachGradually, mapPausing, vectorOf } from '../../../../math/pauses.js';
import { RandomStream } from '../../../../math/random.js';
import { clamp, quantile, sum } from '../../../../math/vector.js';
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
async function noiseLambda(
  data: Points,
  counts: Float64Array,
  estimator: Estimator,
  batch: SampleBatch,
): Promise<number> {
  const { space, nodes } = data;
  const [size, rows, { dimension }] = [nodes.length, sum(counts), space];
  requireWholeCounts(counts, 'The choice of lambda');
  batch.engine.requireMemory(
    'The choice of lambda',
    8 * rows * (size * dimension + 2),
    'Give lambda.',
  );
  const { job } = batch;
  const order = new Uint32Array(rows);
  let filled = 0;
  await job.drive(
    eachGradually(counts, COST.lookup, (count, i) => order.fill(i, filled, (filled += count))),
  );
  const baselines = await job.drive(estimator.baselines(data, counts));
  const random = new RandomStream(batch.seed(), SHUFFLE_STREAM);
  const wanted = Math.ceil(SHUFFLES.work / ((rows * size * size) / 2));
  const largest = new Float64Array(clamp(wanted, SHUFFLES.least, SHUFFLES.most));
  for (const k of largest.keys()) {
    const shuffled = await job.drive(
      mapPausing(nodes, function* (points) {
        yield* random.shuffleGradually(order);
        return yield* vectorOf(
          rows * dimension,
          (at) => points[order[Math.floor(at / dimension)] * dimension + (at % dimension)],
        );
      }),
    );
    const means = await batch.job.drive(meanInteractions(space, shuffled, equalRowWeights(rows)));
    largest[k] = 1e-9;
    await job.drive(
      eachGradually(means, COST.call, (mean, at) => {
        largest[k] = Math.max(
          largest[k],
          at % (size + 1) === 0 ? 0 : Math.abs(mean - baselines[at % size]),
        );
      }),
    );
  }
  return quantile(largest.sort(), 0.5);
}

export const kernelField: GraphMethod<'kernel', typeof OPTIONS, KernelGraph> = {
  name: 'kernel',
  summary: 'For measurements or vectors that are related nonlinearly, through a kernel function.',
  options: OPTIONS,
  routines: [CONDITIONALS],
  *prepare(session, source, options) {
    const { lambda, tolerance, maxIterations } = options;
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
        const goal = {
          tolerance,
          maxIterations,
          lambda:
            lambda ?? batch.wholeLambda ?? (await noiseLambda(data, counts, estimator, batch)),
        };
        return (await estimator.fit(data, goal)(batch)).map((fit) => {
          const edges = fit.edges.filter(({ weight }) => Math.abs(weight) > LEAST_WEIGHT);
          return {
            ...fit,
            edges,
            lambda: goal.lambda,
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
