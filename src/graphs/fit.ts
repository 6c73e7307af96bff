/** Runs one method: checks its options, fits the data and the resamples, and makes the result. */
import { checkInteger, checkOptionNames, fieldsOf, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { readOptions, type Options } from '../core/options.js';
import { decisiveAmong, openSession, SESSION_OPTIONS } from '../engine/session.js';
import { partOf, readShard, shareOf } from '../engine/shard.js';
import { randomSeed } from '../math/threefry.js';
import { sum } from '../math/vector.js';
import { DATA_OPTIONS, hashableTable, type DataSource } from './data/source.js';
import type { Graph } from './graph.js';
import { shortfallOf } from './methods/method.js';
import type { FittedModel, GraphMethod, SampleBatch } from './methods/method.js';
import { RESAMPLING_OPTIONS } from './options.js';
import type { BootstrapPart } from './selection/bootstrap.js';
import { fitResamples } from './selection/resample-fits.js';
import { requireWholeCounts } from './selection/resample.js';
import { edgeStability } from './selection/stability.js';

const COMMON_NAMES = [
  ...Object.keys(DATA_OPTIONS),
  ...Object.keys(RESAMPLING_OPTIONS),
  'seed',
  'shard',
  ...SESSION_OPTIONS,
];

function readResampling(given: Fields) {
  const { bootstrap, subsamples, minStability } = readOptions(RESAMPLING_OPTIONS, given);
  if (bootstrap !== undefined && subsamples !== undefined) {
    throw new InputError('invalid-option', 'Give bootstrap or subsamples, not both.');
  }
  if (given.minStability !== undefined && subsamples === undefined) {
    throw new InputError('invalid-option', 'minStability needs subsamples.');
  }
  const shard = readShard(given, bootstrap ?? 0, 'bootstrap draws');
  return {
    name: subsamples === undefined ? 'bootstrap' : 'subsamples',
    shard,
    ...shareOf(shard, bootstrap ?? subsamples ?? 0),
    minStability: subsamples === undefined ? undefined : minStability,
  } as const;
}

function readSource(method: GraphMethod, table: unknown, given: Fields): DataSource {
  const option = method.labelColumn;
  const name = option && given[option];
  const labelColumn = option && name !== undefined && name !== null ? { option, name } : undefined;
  return { table, labelColumn, ...readOptions(DATA_OPTIONS, given) };
}

export async function fitGraph<Some extends Options, G extends Graph>(
  method: GraphMethod<string, Some, G>,
  table: unknown,
  given: unknown,
): Promise<Graph & FittedModel<G>> {
  // Every method's type has these two, so a program may pass them unset to one that lacks them.
  const unset = Object.entries(fieldsOf(given)).flatMap(([name, value]) =>
    value === undefined && ['tolerance', 'maxIterations'].includes(name) ? name : [],
  );
  const names = new Set([...Object.keys(method.options), ...COMMON_NAMES, ...unset]);
  checkOptionNames(`The ${method.name} method`, given, [...names]);
  const { shard, minStability, ...resampling } = readResampling(given);
  const options = readOptions(method.options, given);
  const source = readSource(method, table, given);
  const seed = checkInteger('seed', given.seed ?? randomSeed(), 0);
  const session = openSession(given);
  const { job, log } = session;
  const problem = await job.drive(method.prepare(session, source, options));
  const { counts, size } = problem;
  if (resampling.count > 0) {
    requireWholeCounts(counts, resampling.name);
  }

  const used = { seed: resampling.count > 0 };
  const total = (1 + resampling.count) * size;
  const batch: SampleBatch = {
    ...session,
    samples: [counts],
    isResample: false,
    resamplesToCome: resampling.count,
    seed: () => ((used.seed = true), seed),
    onShare: (share) =>
      job.report({ done: Math.min(total - 1, Math.floor(share * size)), total, unit: 'fits' }),
  };
  const [whole] = await problem.fit(batch);
  const { lambda, nodeLambdas, objective, gap, certificate, converged, warnings = [] } = whole;
  [...warnings, shortfallOf(whole)].forEach((warning) => warning && log.warn(warning));
  const plan = { ...resampling, seed, wholeLambda: lambda ?? undefined };
  const fits = await fitResamples(session, { method, source, options }, problem, plan, (done) =>
    batch.onShare(1 + done),
  );
  const shortfalls = fits.flatMap(({ shortfall }) => shortfall ?? []);
  if (shortfalls.length > 0) {
    log.warn(
      `The fits of ${shortfalls.length} of ${fits.length} resamples did not converge. The first says: ${shortfalls[0]}`,
    );
  }
  const { keeps, figures, weightsOf, falseEdgeBound } = await job.drive(
    edgeStability(fits, minStability),
  );
  // A method asks for the figures of each of its edges once, in their order.
  const weights: number[][] = [];
  const model = await job.drive(
    whole.describe({ keeps, figures: (pair) => (weights.push(weightsOf(pair)), figures(pair)) }),
  );
  const data = shard && (await job.drive(hashableTable(source)));
  job.report({ done: total, total, unit: 'fits' });
  job.throwIfFailed();
  const graph = {
    method: method.name,
    ...model,
    sampleSize: sum(counts),
    lambda,
    ...(objective !== undefined && { objective }),
    gap,
    certificate,
    converged,
    ...falseEdgeBound((size * (size - 1)) / (model.directed ? 1 : 2)),
    ...(nodeLambdas && { nodeLambdas }),
  };
  const reported = log.finish(used.seed ? seed : null);
  const content: BootstrapPart<typeof graph> = { graph, count: resampling.count, weights };
  const settings = { method: method.name, data, ...decisiveAmong(given) };
  return {
    ...graph,
    ...reported,
    ...partOf(shard, 'graph', reported, () => ({ settings, content })),
  };
}
