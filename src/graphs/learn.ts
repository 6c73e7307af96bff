/** What all methods share: their options, resampling, and the outline of a result. */
import { checkInteger, checkNumber, checkOptionNames, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Engine } from '../engine/engine.js';
import type { JobOptions } from '../engine/job.js';
import { decisiveAmong, openSession, SESSION_OPTIONS, type Session } from '../engine/session.js';
import { partOf, readShard, shareOf, type ShardOptions } from '../engine/shard.js';
import { COST, repeatGradually } from '../math/pauses.js';
import { randomSeed } from '../math/threefry.js';
import { sum } from '../math/vector.js';
import { bootstrapFigures, type BootstrapPart } from './selection/bootstrap.js';
import type { Graph } from './graph.js';
import type { Batch, Ends, GraphMethod, Verdict } from './methods/method.js';
import { fitResamples, type ResampleFit } from './selection/resample-fits.js';
import { requireWholeCounts } from './selection/resample.js';

export interface GraphOptions extends JobOptions, ShardOptions {
  /** Default: the table's own, or "1", "2", … */
  readonly nodeNames?: readonly string[];
  /** How often each row was seen. They need not be whole numbers, except for resampling. */
  readonly counts?: ArrayLike<number>;
  /** `mean`, the default, leaves a missing value out as a response and uses the mean as a predictor. */
  readonly missing?: 'mean' | 'drop' | 'error';
  /** Fit this many bootstrap resamples, and give each edge its `stability`, `lower` and `upper`. */
  readonly bootstrap?: number;
  /** Stability selection: fit this many halves of the rows, and keep the edges that most of them have. */
  readonly subsamples?: number;
  /** The share of the halves that an edge must exceed, above 0.5. Default: 0.9. */
  readonly minStability?: number;
  /** The `gap` to reach. */
  readonly tolerance?: number;
  readonly maxIterations?: number;
  /** Default: a random one, reported in `run` if it is used. */
  readonly seed?: number;
  readonly engine?: Engine;
}

const GRAPH_OPTIONS = [
  ...['nodeNames', 'counts', 'missing', 'bootstrap', 'subsamples', 'minStability'],
  ...['tolerance', 'maxIterations', 'seed', 'shard', ...SESSION_OPTIONS],
];
const MAX_RESAMPLES = 100_000;

function readResampling(options: Fields) {
  const { bootstrap, subsamples, minStability } = options;
  if (bootstrap !== undefined && subsamples !== undefined) {
    throw new InputError('invalid-option', 'Give bootstrap or subsamples, not both.');
  }
  if (minStability !== undefined && subsamples === undefined) {
    throw new InputError('invalid-option', 'minStability needs subsamples.');
  }
  const name = subsamples === undefined ? 'bootstrap' : 'subsamples';
  const all = checkInteger(name, options[name] ?? 0, 0, MAX_RESAMPLES);
  const shard = readShard(options, name === 'bootstrap' ? all : 0, 'bootstrap draws');
  const { first: skipped, count } = shareOf(shard, all);
  return {
    name,
    shard,
    skipped,
    count,
    minStability: checkNumber('minStability', minStability ?? 0.9, 0.501, 0.999),
  } as const;
}

type Resampling = ReturnType<typeof readResampling>;

function keyOf({ i, j }: Ends): number {
  return i * 2 ** 16 + j;
}

/** For each pair that any resample has, its weights in those that do. */
function* weightsByPair({ log }: Session, fits: readonly ResampleFit[]) {
  const weights = new Map<number, number[]>();
  for (const { links } of fits) {
    yield* repeatGradually(links.length / 3, COST.lookup, (k) => {
      const key = keyOf({ i: links[3 * k], j: links[3 * k + 1] });
      const list = weights.get(key) ?? [];
      weights.set(key, list);
      list.push(links[3 * k + 2]);
    });
  }
  const failures = fits.filter(({ converged }) => !converged).length;
  if (failures > 0) {
    log.warn(`The fits of ${failures} of ${fits.length} resamples did not converge.`);
  }
  return weights;
}

function judge(weights: Map<number, number[]>, resampling: Resampling): Verdict {
  const { name, count, minStability } = resampling;
  const stabilityOf = (own: Ends) => (weights.get(keyOf(own))?.length ?? 0) / count;
  if (count === 0) {
    return { keeps: () => true, figures: () => ({}) };
  }
  if (name === 'subsamples') {
    return {
      keeps: (own) => stabilityOf(own) > minStability,
      figures: (own) => ({ stability: stabilityOf(own) }),
    };
  }
  return {
    keeps: () => true,
    figures: (own) => bootstrapFigures(weights.get(keyOf(own)) ?? [], count),
  };
}

/** The bound of stability selection (Meinshausen and Bühlmann 2010), among so many `possible` edges. */
function falseEdgeBound(weights: Map<number, number[]>, resampling: Resampling, possible: number) {
  const { name, count, minStability } = resampling;
  const selected = [...weights.values()].reduce((total, { length }) => total + length, 0) / count;
  return name === 'subsamples' && count > 0
    ? { expectedFalseEdges: selected ** 2 / ((2 * minStability - 1) * possible) }
    : {};
}

export async function learnGraph<Found extends Pick<Graph, 'nodes' | 'edges' | 'directed'>>(
  method: GraphMethod<Found>,
  input: unknown,
  options: unknown,
): Promise<Graph & Found> {
  checkOptionNames(`The ${method.name} method`, options, [...method.options, ...GRAPH_OPTIONS]);
  const resampling = readResampling(options);
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  const session = openSession(options);
  const { job, log } = session;
  const study = await job.drive(method.study(session, input, options));
  const { counts, size } = study;
  if (resampling.count > 0) {
    requireWholeCounts(counts, resampling.name);
  }

  const used = { seed: resampling.count > 0 };
  const total = (1 + resampling.count) * size;
  const batch: Batch = {
    ...{ ...session, samples: [counts], isResample: false },
    seed: () => ((used.seed = true), seed),
    onShare: (share) =>
      job.report({ done: Math.min(total - 1, Math.floor(share * size)), total, unit: 'fits' }),
  };
  const [whole] = await study.fit(batch);
  const { lambda, nodeLambdas, objective, gap, converged, warnings = [] } = whole;
  warnings.forEach((warning) => log.warn(warning));
  if (!converged && warnings.length === 0) {
    log.warn(
      `The solver stopped at a gap of ${gap.toPrecision(2)}. Raise maxIterations or tolerance.`,
    );
  }
  const { name, skipped: first, count } = resampling;
  const plan = { name, seed, first, count, wholeLambda: lambda ?? undefined };
  const fits = await fitResamples(session, { method, input, options }, study, plan, (done) =>
    batch.onShare(1 + done),
  );
  const weights = await job.drive(weightsByPair(session, fits));
  const verdict = judge(weights, resampling);
  // A method asks for the figures of each of its edges once, in their order.
  const ofEdges: number[][] = [];
  const found = await job.drive(
    whole.describe({
      ...verdict,
      figures: (own) => (ofEdges.push(weights.get(keyOf(own)) ?? []), verdict.figures(own)),
    }),
  );
  job.report({ done: total, total, unit: 'fits' });
  job.throwIfFailed();
  const graph = {
    method: method.name,
    ...found,
    sampleSize: sum(counts),
    lambda,
    ...(objective !== undefined && { objective }),
    gap,
    converged,
    ...falseEdgeBound(weights, resampling, (size * (size - 1)) / (found.directed ? 1 : 2)),
    ...(nodeLambdas && { nodeLambdas }),
  };
  const reported = log.finish(used.seed ? seed : null);
  const content: BootstrapPart<typeof graph> = { graph, count: resampling.count, weights: ofEdges };
  const settings = () => ({ method: method.name, data: input, ...decisiveAmong(options) });
  return {
    ...graph,
    ...reported,
    ...partOf(resampling.shard, 'graph', reported, () => ({ settings: settings(), content })),
  };
}
