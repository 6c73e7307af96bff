/** Draws from a fitted or given network, by graph-coloured Gibbs sampling in many chains. */
import { checkChoice, checkInteger, checkOptionNames, listSome } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Engine } from '../engine/engine.js';
import type { JobOptions } from '../engine/job.js';
import type { Reported } from '../engine/run.js';
import { openSession, SESSION_OPTIONS } from '../engine/session.js';
import { lastSweep } from '../kernels/network/kernel.js';
import { compileNetwork } from '../kernels/network/program.js';
import { sampleNetwork } from '../kernels/network/scheduled.js';
import { checksumOf } from '../math/crc32.js';
import { randomSeed } from '../math/threefry.js';
import { maxAbs } from '../math/vector.js';
import type { ClassLabel } from '../regression/classes.js';
import { readGraphModel, type GraphModel } from './graph.js';
import type { Network } from './potentials.js';

export interface SampleOptions extends JobOptions {
  /** Default: 1,000. */
  readonly draws?: number;
  /** Default: 256, or fewer so that each gives four draws. */
  readonly chains?: number;
  /** Sweeps from a random start to a chain's first draw. Default: 500. */
  readonly warmup?: number;
  /** Sweeps between a chain's draws. Default: 25. */
  readonly thin?: number;
  /** With `spin`, weights and single fields are the J and h of x = ±1, not those of 0 and 1. */
  readonly coding?: 'binary' | 'spin';
  readonly seed?: number;
  readonly engine?: Engine;
}

/** It can be passed to any of the learners as it is. */
export interface GraphSample extends Reported {
  readonly nodes: string[];
  readonly levels: ClassLabel[][];
  /** [draws, nodes]. Draw d is from chain d mod `chains`. */
  readonly shape: [number, number];
  /** Row after row, each node's place in its `levels`. */
  readonly data: Uint8Array;
  /** The CRC-32 of `data`, in hexadecimal. It is the same on every backend. */
  readonly checksum: string;
}

const MAX_CELLS = 2 ** 31 - 1;
/** A sum of costs up to this is exact in f64. */
const MAX_TOTAL_POTENTIAL = 1e6;
/** Successive draws that are more alike than this, beyond chance, are worth a warning. */
const NOTICEABLE_CORRELATION = 0.2;

function requireModerate({ fields, couplings }: Network, nodes: string[]): void {
  const totals = fields.map(maxAbs);
  couplings.forEach(({ i, j, table }) => [i, j].forEach((node) => (totals[node] += maxAbs(table))));
  const node = totals.findIndex((total) => total > MAX_TOTAL_POTENTIAL);
  if (node >= 0) {
    throw new InputError(
      'too-large',
      `The potentials of node "${nodes[node]}" add up to over ${MAX_TOTAL_POTENTIAL}.`,
    );
  }
}

/** Whether a node's draws repeat within chains more than its marginal explains, by Cohen's κ. */
function isSticky(data: Uint8Array, nodes: number, node: number, chains: number): boolean {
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
  return (
    expectedChanges > 0 &&
    1 - (pairs - repeats) / expectedChanges >
      NOTICEABLE_CORRELATION + 3 / Math.sqrt(expectedChanges)
  );
}

export async function sampleGraph(
  graph: GraphModel,
  options: SampleOptions = {},
): Promise<GraphSample> {
  checkOptionNames('sampleGraph', options, [
    'draws',
    'chains',
    'warmup',
    'thin',
    'coding',
    'seed',
    ...SESSION_OPTIONS,
  ]);
  const session = openSession(options);
  const { engine, job, log } = session;
  const { nodes, levels, network } = readGraphModel(
    graph,
    checkChoice('coding', options.coding ?? 'binary', ['binary', 'spin']),
  );
  const draws = checkInteger(
    'draws',
    options.draws ?? 1000,
    1,
    Math.floor(MAX_CELLS / (4 * nodes.length)),
  );
  const chains = checkInteger(
    'chains',
    options.chains ?? Math.min(256, Math.ceil(draws / 4)),
    1,
    draws,
  );
  const schedule = {
    seed: checkInteger('seed', options.seed ?? randomSeed(), 0),
    warmup: checkInteger('warmup', options.warmup ?? 500, 1, 2 ** 30),
    kept: Math.ceil(draws / chains),
    thin: checkInteger(
      'thin',
      options.thin ?? 25,
      1,
      Math.floor(2 ** 30 / Math.ceil(draws / chains)),
    ),
    quads: Math.ceil(chains / 4),
  };
  const width = 4 * schedule.quads;
  engine.requireMemory(
    `${draws} draws of ${nodes.length} nodes`,
    4 * schedule.kept * width * nodes.length,
    'Make fewer draws.',
  );
  requireModerate(network, nodes);

  const total = lastSweep(schedule);
  const report = (share: number) =>
    job.report({ done: Math.floor(share * total), total, unit: 'sweeps' });
  // A column that had no values at all has no levels. It is drawn as a constant.
  const fields = network.fields.map((own) => (own.length > 0 ? own : Float64Array.of(0)));
  const labels = await sampleNetwork(
    session,
    compileNetwork({ ...network, fields }),
    schedule,
    report,
  );
  report(1);
  job.throwIfFailed();
  const data = new Uint8Array(draws * nodes.length);
  for (let draw = 0, at = 0; draw < draws; draw++) {
    const first = Math.floor(draw / chains) * nodes.length * width + (draw % chains);
    for (let node = 0; node < nodes.length; node++) {
      data[at++] = labels[first + node * width];
    }
  }
  const sticky = nodes.filter((_, node) => isSticky(data, nodes.length, node, chains));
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
    checksum: checksumOf([data]),
    ...log.finish(schedule.seed),
  };
}
