/** Pairwise fields whose nodes interact through a kernel (Yuan, Li and Zhang 2013). */
import { checkChoice } from '../../../../core/checks.js';
import {
  COST,
  eachGradually,
  mapGradually,
  mapPausing,
  vectorOf,
} from '../../../../math/pauses.js';
import { RandomStream } from '../../../../math/random.js';
import { clamp, quantile, sum } from '../../../../math/vector.js';
import { equalRowWeights } from '../../../../regression/row-weights.js';
import type { TableInput } from '../../../../table/input.js';
import { learnGraph, type GraphOptions } from '../../../learn.js';
import {
  EDGE_COST,
  readLambda,
  readStopping,
  type Batch,
  type Findings,
  type GraphMethod,
} from '../../method.js';
import { readNodes, type TransformOptions, type VectorOptions } from '../../../data/nodes.js';
import { requireWholeCounts } from '../../../selection/resample.js';
import { ESTIMATORS, type Estimator } from './estimators.js';
import { meanInteractions, type Domain, type KernelChoice } from './kernels.js';
import type { KernelGraph } from './model.js';
import { readPoints, type Points } from './points.js';

export interface KernelOptions extends GraphOptions, KernelChoice, TransformOptions, VectorOptions {
  /** The relaxations `log-det` (the default) and `lasso`, or the likelihoods `nodewise` and `joint`. */
  readonly estimator?: 'log-det' | 'lasso' | 'nodewise' | 'joint';
  /** Default: that at which data with their columns shuffled have no edge, half of the time. */
  readonly lambda?: number;
  /** Default: the data's range, or their values if they have no more than 32. */
  readonly domain?: Domain;
  /** Whether columns are first brought to mean 0 and variance 1. Default: true, unless there is a `domain`. */
  readonly standardize?: boolean;
  /** Of the quadrature over one node. Default: five to a bandwidth, from 32 to 256; for vectors 512. */
  readonly points?: number;
}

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
  batch: Batch,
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

export const kernel: GraphMethod<Findings<KernelGraph>> = {
  name: 'kernel',
  options: [
    ...['estimator', 'lambda', 'kernel', 'bandwidth', 'degree', 'domain'],
    ...['standardize', 'points', 'transform', 'vectors'],
  ],
  *study(session, input, options) {
    const estimator =
      ESTIMATORS[
        checkChoice('estimator', options.estimator ?? 'log-det', [
          'log-det',
          'lasso',
          'nodewise',
          'joint',
        ])
      ];
    const stopping = readStopping(options, 1e-8, 2000);
    const lambda = readLambda(options);
    const table = yield* readNodes(session, input, options, {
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
          ...stopping,
          lambda:
            lambda ?? batch.wholeLambda ?? (await noiseLambda(data, counts, estimator, batch)),
        };
        return (await estimator.fit(data, batch, goal)).map((fit) => {
          const links = fit.links.filter(({ weight }) => Math.abs(weight) > LEAST_WEIGHT);
          return {
            ...fit,
            links,
            lambda: goal.lambda,
            *describe({ keeps, figures }) {
              return {
                kind: 'kernel',
                directed: false,
                nodes: table.all.map(({ name }) => name),
                edges: yield* mapGradually(links.filter(keeps), EDGE_COST, ({ i, j, weight }) => ({
                  from: nodes[i].name,
                  to: nodes[j].name,
                  weight,
                  ...figures({ i, j }),
                })),
                ...data.model,
              };
            },
          };
        });
      },
    };
  },
};

/** Learns a field of measurements or vectors whose dependence need not be linear, nor even monotone. */
export function learnKernel(data: TableInput, options: KernelOptions = {}): Promise<KernelGraph> {
  return learnGraph(kernel, data, options);
}
