/** Draws from a fitted or given network. Pairwise discrete fields have a kernel, and all others run on the CPU. */
import { checkInteger, checkOptionNames, listSome } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import type { Engine } from '../../engine/engine.js';
import type { JobOptions } from '../../engine/job.js';
import type { Reported } from '../../engine/run.js';
import { openSession, SESSION_OPTIONS, type Session } from '../../engine/session.js';
import { lastSweep } from '../../kernels/network/kernel.js';
import { compileNetwork } from '../../kernels/network/program.js';
import { sampleNetwork } from '../../kernels/network/scheduled.js';
import { checksumGradually } from '../../math/crc32.js';
import { COST, eachGradually, filterGradually, repeatGradually } from '../../math/pauses.js';
import type { Pausing } from '../../math/pauses.js';
import { randomSeed } from '../../math/threefry.js';
import { dot, maxAbs, mean } from '../../math/vector.js';
import type { ClassLabel } from '../../table/input.js';
import { readDiscreteModel } from '../distributions/discrete.js';
import { asFactor, factorChain } from '../distributions/factors.js';
import { kindOf, type GraphModel } from '../distributions/kinds.js';
import type { Network } from '../distributions/potentials.js';
import { drawChains, type ChainPlan, type Draws, type Sampler } from './chains.js';

export const SAMPLE_OPTIONS = {
  draws: option.integer({ min: 1, default: 1000, help: 'How many rows to draw.' }),
  chains: option.integer({
    min: 1,
    byDefault: '256, or fewer so that each gives four draws',
    help: 'How many independent chains share the draws.',
  }),
  warmup: option.integer({
    min: 1,
    max: 2 ** 30,
    default: 500,
    help: "Sweeps from a random start to a chain's first draw.",
  }),
  thin: option.integer({ min: 1, default: 25, help: "Sweeps between a chain's draws." }),
  coding: option.choice(['binary', 'spin'], {
    default: 'binary',
    help: 'Under spin, weights and single fields are the J and h of x = ±1, not those of 0 and 1.',
  }),
};

export interface GraphSampleOptions extends JobOptions, option.Given<typeof SAMPLE_OPTIONS> {
  readonly seed?: number;
  readonly engine?: Engine;
}

/** It can be passed to any of the learners as it is. */
export interface GraphSample extends Reported {
  /** A node that is a vector has a column for each of its parts. */
  readonly nodes: string[];
  /** Null for a node that is a number. */
  readonly levels: (ClassLabel[] | null)[];
  /** [draws, nodes]. Draw d is from chain d mod `chains`. */
  readonly shape: [number, number];
  /** Row after row, each node's value or its place in its `levels`. It is of bytes for a discrete field. */
  readonly data: Uint8Array | Float64Array;
  /** The CRC-32 of `data`, in hexadecimal. That of a discrete field is the same on every backend. */
  readonly checksum: string;
}

const MAX_CELLS = 2 ** 31 - 1;
/** A sum of costs up to this is exact in f64. */
const MAX_TOTAL_POTENTIAL = 1e6;
/** Successive draws that are more alike than this, beyond chance, are worth a warning. */
const NOTICEABLE_CORRELATION = 0.2;

function* requireModerate({ fields, couplings }: Network, nodes: string[]): Pausing {
  const totals = fields.map(maxAbs);
  yield* eachGradually(couplings, COST.lookup, ({ i, j, table }) =>
    [i, j].forEach((node) => (totals[node] += maxAbs(table))),
  );
  const node = totals.findIndex((total) => total > MAX_TOTAL_POTENTIAL);
  if (node >= 0) {
    throw new InputError(
      'too-large',
      `The potentials of node "${nodes[node]}" add up to over ${MAX_TOTAL_POTENTIAL}.`,
    );
  }
}

/** Whether a node's draws repeat within chains more than its marginal explains, by Cohen's κ. */
function isSticky(data: Draws, nodes: number, node: number, chains: number): boolean {
  const draws = data.length / nodes;
  const counts = new Float64Array(256);
  let repeats = 0;
  for (let draw = 0, at = node; draw < draws; draw++, at += nodes) {
    counts[data[at]]++;
    repeats += Number(draw >= chains && data[at] === data[at - chains * nodes]);
  }
  const chance = counts.reduce((total, count) => total + (count / draws) ** 2, 0);
  const pairs = draws - chains;
  const expectedChanges = pairs * (1 - chance);
  const kappa = 1 - (pairs - repeats) / expectedChanges;
  return expectedChanges > 0 && kappa > NOTICEABLE_CORRELATION + 3 / Math.sqrt(expectedChanges);
}

/** The same for a number, by its correlation with the draw before. */
function isSluggish(data: Draws, nodes: number, node: number, chains: number): boolean {
  const values = new Float64Array(data.length / nodes).map((_, draw) => data[draw * nodes + node]);
  const centre = mean(values);
  const centred = values.map((value) => value - centre);
  const pairs = values.length - chains;
  const correlation =
    (dot(centred.subarray(chains), centred) * values.length) / (pairs * dot(centred, centred));
  return correlation > NOTICEABLE_CORRELATION + 3 / Math.sqrt(pairs);
}

/** The upper limits depend on the graph, and on each other. */
function readPlan(
  options: option.Checked<typeof SAMPLE_OPTIONS>,
  seed: unknown,
  columns: number,
): ChainPlan {
  const { draws, chains = Math.min(256, Math.ceil(draws / 4)), warmup, thin } = options;
  checkInteger('draws', draws, 1, Math.floor(MAX_CELLS / (4 * columns)));
  checkInteger('chains', chains, 1, draws);
  checkInteger('thin', thin, 1, Math.floor(2 ** 30 / Math.ceil(draws / chains)));
  return { draws, chains, warmup, thin, seed: checkInteger('seed', seed ?? randomSeed(), 0) };
}

/** By graph-coloured Gibbs sampling. */
async function drawPairwise(
  session: Session,
  network: Network,
  plan: ChainPlan,
  onShare: (share: number) => void,
) {
  const { draws, chains } = plan;
  const schedule = { ...plan, kept: Math.ceil(draws / chains), quads: Math.ceil(chains / 4) };
  const [nodes, width] = [network.fields.length, 4 * schedule.quads];
  const program = await session.job.drive(compileNetwork(network));
  const labels = await sampleNetwork(session, program, schedule, onShare);
  const data = new Uint8Array(draws * nodes);
  await session.job.drive(
    repeatGradually(draws, 4 * nodes, (draw) => {
      const first = Math.floor(draw / chains) * nodes * width + (draw % chains);
      for (let node = 0, at = draw * nodes; node < nodes; node++) {
        data[at++] = labels[first + node * width];
      }
    }),
  );
  return data;
}

/** A pairwise discrete field gives its `network` instead of a chain. */
type PreparedModel = Sampler | (Omit<Sampler, 'start'> & { readonly network: Network });

function* prepareDiscreteModel(graph: unknown, coding: 'binary' | 'spin'): Pausing<PreparedModel> {
  const { nodes, levels, network, terms } = yield* readDiscreteModel(graph, coding);
  const { couplings } = network;
  // A column that had no values at all has no levels. It is drawn as a constant.
  const fields = network.fields.map((field) => (field.length > 0 ? field : Float64Array.of(0)));
  const outline = { columns: nodes, levels, isExact: false, isDiscrete: true };
  yield* requireModerate(network, nodes);
  return terms.length === 0
    ? { ...outline, network: { fields, couplings } }
    : { ...outline, start: factorChain(fields, [...couplings.map(asFactor), ...terms]) };
}

function prepareModel(graph: unknown, coding: 'binary' | 'spin'): Pausing<PreparedModel> {
  const kind = kindOf(graph);
  if (kind.name === 'discrete') {
    return prepareDiscreteModel(graph, coding);
  }
  if (!kind.sampler || coding === 'spin') {
    const message = kind.sampler
      ? 'The spin coding is for discrete fields.'
      : `A graph of the kind "${kind.name}" is no one distribution, so it cannot be drawn from.`;
    throw new InputError('invalid-value', message);
  }
  return kind.sampler(graph);
}

/** Draws from a fitted graph, or from one written by hand. */
export async function sampleGraph(
  graph: GraphModel,
  options: GraphSampleOptions = {},
): Promise<GraphSample> {
  checkOptionNames('sampleGraph', options, [
    ...Object.keys(SAMPLE_OPTIONS),
    'seed',
    ...SESSION_OPTIONS,
  ]);
  const checked = option.readOptions(SAMPLE_OPTIONS, options);
  const session = openSession(options);
  const { engine, job, log } = session;
  const model = await job.drive(prepareModel(graph, checked.coding));
  const { columns: nodes, levels } = model;
  const plan = readPlan(checked, options.seed, nodes.length);
  const { draws, chains } = plan;
  engine.requireMemory(
    `${draws} draws of ${nodes.length} nodes`,
    (model.isDiscrete ? 4 : 8) * draws * nodes.length + (model.bytes ?? 0),
    'Make fewer draws.',
  );

  const total = model.isExact ? draws : lastSweep({ ...plan, kept: Math.ceil(draws / chains) });
  const report = (share: number) =>
    job.report({ done: Math.floor(share * total), total, unit: 'sweeps' });
  const data = await ('network' in model
    ? drawPairwise(session, model.network, plan, report)
    : job.drive(drawChains(model, plan, report)));
  report(1);
  job.throwIfFailed();
  const isSlow = (_: string, node: number) =>
    !model.isExact && (levels[node] ? isSticky : isSluggish)(data, nodes.length, node, chains);
  const cost = COST.object + 2 * COST.call * draws;
  const sticky = await job.drive(filterGradually(nodes, cost, isSlow));
  if (sticky.length > 0) {
    log.warn(
      `The chains mix slowly, so the draws are not independent and may be biased, at ${listSome(sticky)}. Raise thin and warmup.`,
    );
  }
  return {
    nodes,
    levels,
    shape: [draws, nodes.length],
    data,
    checksum: await job.drive(checksumGradually([new Uint8Array(data.buffer)])),
    ...log.finish(plan.seed),
  };
}
