/** What all methods share: reading the data, resampling it, and reporting one kind of graph. */
import { checkInteger, checkNumber, checkOptionNames, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Engine } from '../engine/engine.js';
import type { JobOptions } from '../engine/job.js';
import { openSession, SESSION_OPTIONS } from '../engine/session.js';
import { RandomStream } from '../math/random.js';
import { randomSeed } from '../math/threefry.js';
import { quantile, sum } from '../math/vector.js';
import type { Edge, Graph } from './graph.js';
import type { Estimate, GraphMethod, Task } from './method.js';
import { readObservations, sharesOf, type NodeInfo, type Observations } from './observations.js';
import {
  addMeanEffects,
  strengthOf,
  withReferences,
  type Coupling,
  type Network,
} from './potentials.js';
import { bootstrapCounts, requireWholeCounts, subsampleCounts } from './resample.js';

export interface GraphOptions extends JobOptions {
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

export interface MultilevelOptions extends GraphOptions {
  /** A column of numbers with more values than this is cut into four ranges. Default: 12. */
  readonly maxLevels?: number;
}

const GRAPH_OPTIONS = [
  ...['nodeNames', 'counts', 'missing', 'bootstrap', 'subsamples', 'minStability'],
  ...['tolerance', 'maxIterations', 'seed', ...SESSION_OPTIONS],
];
const MAX_RESAMPLES = 100_000;
/** Resamples are drawn and fitted this many at a time. */
const RESAMPLES_PER_BATCH = 100;

function readResampling(options: Fields) {
  const { bootstrap, subsamples, minStability } = options;
  if (bootstrap !== undefined && subsamples !== undefined) {
    throw new InputError('invalid-option', 'Give bootstrap or subsamples, not both.');
  }
  if (minStability !== undefined && subsamples === undefined) {
    throw new InputError('invalid-option', 'minStability needs subsamples.');
  }
  const name = subsamples === undefined ? 'bootstrap' : 'subsamples';
  return {
    name,
    count: checkInteger(name, options[name] ?? 0, 0, MAX_RESAMPLES),
    minStability: checkNumber('minStability', minStability ?? 0.9, 0.501, 0.999),
  } as const;
}

type Resampling = ReturnType<typeof readResampling>;

/** For each pair that any resample has, its weights in those that do. */
async function resample(
  task: Task,
  fit: (task: Task) => Promise<Estimate[]>,
  { name, count }: Resampling,
) {
  const { data, log } = task;
  const weights = new Map<number, number[]>();
  let failures = 0;
  for (let first = 0; first < count; first += RESAMPLES_PER_BATCH) {
    const samples = Array.from({ length: Math.min(RESAMPLES_PER_BATCH, count - first) }, (_, k) => {
      const random = new RandomStream(task.seed(), 1 + first + k);
      return name === 'bootstrap'
        ? bootstrapCounts(data.counts, random)
        : subsampleCounts(data.counts, 0.5, random);
    });
    const onShare = (share: number) => task.onShare(1 + first + share * samples.length);
    for (const { network, converged } of await fit({ ...task, samples, onShare })) {
      failures += Number(!converged);
      for (const own of network.couplings) {
        const list = weights.get(keyOf(own)) ?? [];
        weights.set(keyOf(own), list);
        list.push(strengthOf(own.table, network.fields[own.i].length));
      }
    }
  }
  if (failures > 0) {
    log.warn(`The fits of ${failures} of ${count} resamples did not converge.`);
  }
  return weights;
}

function keyOf({ i, j }: Coupling): number {
  return i * 2 ** 16 + j;
}

/** The network with only the edges that pass, whose fields take up the mean effect of the others. */
function keepEdges(
  network: Network,
  data: Observations,
  passes: (own: Coupling) => boolean,
): Network {
  const shares = data.variables.map((variable) => sharesOf(variable, data.counts));
  const fields = network.fields.map((own) => own.slice());
  network.couplings
    .filter((own) => !passes(own))
    .forEach((own) => addMeanEffects(fields, own, shares, 1));
  return { fields, couplings: network.couplings.filter(passes) };
}

function describeNetwork(
  network: Network,
  { variables }: Observations,
  nodes: NodeInfo[],
  extra: (own: Coupling) => object,
) {
  const { fields, couplings } = withReferences(
    network,
    network.fields.map(() => 0),
  );
  const edges = couplings
    .toSorted((a, b) => keyOf(a) - keyOf(b))
    .map((own): Edge => {
      const [rows, columns] = [fields[own.i].length, fields[own.j].length];
      const table = Array.from(fields[own.i], (_, a) =>
        Array.from(own.table.subarray(a * columns, (a + 1) * columns)),
      );
      const ends = { from: variables[own.i].name, to: variables[own.j].name };
      return {
        ...ends,
        weight: strengthOf(own.table, rows),
        ...(own.table.length > 4 && { table }),
        ...extra(own),
      };
    });
  return {
    nodes: nodes.map(({ name }) => name),
    edges,
    levels: nodes.map(({ levels }) => levels),
    fields: nodes.map(({ place, shares }) =>
      Array.from(
        place === undefined ? shares.map((own) => Math.log(own / shares[0])) : fields[place],
      ),
    ),
  };
}

/** Stability of each edge, and under stability selection the network and the bound of Meinshausen and Bühlmann (2010). */
function applyResamples(
  whole: Network,
  data: Observations,
  weights: Map<number, number[]>,
  resampling: Resampling,
) {
  const { name, count, minStability } = resampling;
  const stabilityOf = (own: Coupling) => (weights.get(keyOf(own))?.length ?? 0) / count;
  if (count === 0) {
    return { network: whole, extra: () => ({}) };
  }
  if (name === 'bootstrap') {
    const extra = (own: Coupling) => {
      const all = new Float64Array(count);
      all.set(weights.get(keyOf(own)) ?? []);
      all.sort();
      return {
        stability: stabilityOf(own),
        lower: quantile(all, 0.025),
        upper: quantile(all, 0.975),
      };
    };
    return { network: whole, extra };
  }
  const selected = [...weights.values()].reduce((total, { length }) => total + length, 0) / count;
  const pairs = (data.variables.length * (data.variables.length - 1)) / 2;
  return {
    network: keepEdges(whole, data, (own) => stabilityOf(own) > minStability),
    extra: (own: Coupling) => ({ stability: stabilityOf(own) }),
    expectedFalseEdges: selected ** 2 / ((2 * minStability - 1) * pairs),
  };
}

export async function learnGraph(
  method: GraphMethod,
  input: unknown,
  options: unknown,
): Promise<Graph> {
  const { name, isBinary } = method;
  checkOptionNames(`The ${name} method`, options, [
    ...method.options,
    ...(isBinary ? [] : ['maxLevels']),
    ...GRAPH_OPTIONS,
  ]);
  const fit = method.prepare(options);
  const resampling = readResampling(options);
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  const session = openSession(options);
  const { job, log } = session;
  const { data, nodes } = readObservations(session, input, options, {
    maxLevels: isBinary ? 2 : checkInteger('maxLevels', options.maxLevels ?? 12, 2, 64),
    remedy: `Leave it out, or ${isBinary ? 'use a method for more than two levels, such as pairwise' : 'raise maxLevels'}.`,
  });
  if (resampling.count > 0) {
    requireWholeCounts(data.counts, resampling.name);
  }

  const used = { seed: false };
  const total = (1 + resampling.count) * data.variables.length;
  const task: Task = {
    ...{ ...session, data, samples: [data.counts] },
    seed: () => ((used.seed = true), seed),
    onShare: (share) =>
      job.report({
        done: Math.min(total - 1, Math.floor(share * data.variables.length)),
        total,
        unit: 'fits',
      }),
  };
  const [whole] = await fit(task);
  const { lambda, nodeLambdas, objective, gap, converged, warnings = [] } = whole;
  warnings.forEach((warning) => log.warn(warning));
  if (!converged && warnings.length === 0) {
    log.warn(
      `The solver stopped at a gap of ${gap.toPrecision(2)}. Raise maxIterations or tolerance.`,
    );
  }
  const weights = await resample({ ...task, whole }, fit, resampling);
  const { network, extra, ...bound } = applyResamples(whole.network, data, weights, resampling);
  job.report({ done: total, total, unit: 'fits' });
  job.throwIfFailed();
  return {
    ...{ method: name, directed: false, ...describeNetwork(network, data, nodes, extra) },
    ...{
      sampleSize: sum(data.counts),
      lambda,
      ...(objective !== undefined && { objective }),
      gap,
      converged,
      ...bound,
    },
    ...(nodeLambdas && {
      nodeLambdas: nodes.map(({ place }) => (place === undefined ? null : nodeLambdas[place])),
    }),
    ...log.finish(used.seed ? seed : null),
  };
}
