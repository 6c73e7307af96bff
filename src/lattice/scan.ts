/** A finite-size scan: every size at every β, in several replicas. */
import {
  checkChoice,
  checkInteger,
  checkOptionNames,
  fieldsOf,
  invalidOption,
  isList,
} from '../core/checks.js';
import { stateIn, type Resumable } from '../core/state.js';
import { Checkpoint, CHECKPOINT_OPTIONS, type CheckpointOptions } from '../engine/checkpoint.js';
import { cpuRunLog, type Reported } from '../engine/run.js';
import { openSession, SESSION_OPTIONS } from '../engine/session.js';
import {
  partOf,
  readShard,
  shareOf,
  type Merger,
  type Sharded,
  type ShardOptions,
} from '../engine/shard.js';
import type { SweepMethod } from '../kernels/lattice/kernel.js';
import { POSITIVE, readVector } from '../math/grid.js';
import { finish } from '../math/pauses.js';
import { clamp } from '../math/vector.js';
import { addSweeps, BLOCKS, CHAIN_SUMS } from './blocks.js';
import { buildLattice, readSweeps, type Lattice, type SweepOptions } from './lattice.js';
import { partsOf } from './long-run.js';
import { requireLatticeMemory } from './memory.js';
import { criticalBeta } from './observables.js';
import { readLayout, type LatticeOptions } from './options.js';
import { summarizeScan, type ScanPart, type ScanResults } from './scan-results.js';

export interface ScanOptions
  extends
    Pick<LatticeOptions, 'q' | 'neighbours' | 'seed' | 'engine'>,
    Omit<SweepOptions, 'method'>,
    CheckpointOptions,
    ShardOptions {
  /** The side of each lattice, in rising order. */
  readonly sizes: ArrayLike<number>;
  /** In rising order. Default, on the square lattice with 4 neighbours: 11 values within 5% of the critical one. */
  readonly beta?: ArrayLike<number>;
  /** The chains at each size and β. Default: 4. */
  readonly replicas?: number;
  /** Of each chain, with the warm-up. Default: 4,000. */
  readonly sweeps?: number;
  /** Default: a quarter of the sweeps. */
  readonly warmup?: number;
  /** Default: `swendsen-wang`. */
  readonly method?: SweepMethod;
  /** Squares (2, the default) or cubes (3). */
  readonly dimensions?: 2 | 3;
  /** Default: `periodic`. */
  readonly boundary?: LatticeOptions['boundary'];
}

export interface Scan extends ScanResults, Reported, Sharded {}

const OPTIONS = [
  'sizes',
  'beta',
  'replicas',
  'sweeps',
  'warmup',
  'method',
  'dimensions',
  'boundary',
  'q',
  'neighbours',
  'seed',
  'shard',
  ...SESSION_OPTIONS,
  ...CHECKPOINT_OPTIONS,
];
const MAX_CHAINS = 2 ** 18;
/** A batch has about this many sites, or else one chain. */
const SITES_PER_BATCH = 2 ** 24;

function readRising(name: string, given: unknown): number[] {
  const values = isList(given) ? [...readVector(name, given, given.length, POSITIVE)] : [];
  if (values.length === 0 || values.some((value, k) => value <= values[k - 1])) {
    throw invalidOption(name, 'a list of numbers in rising order', given);
  }
  return values;
}

function readScan(options: ScanOptions) {
  const sizes = readRising('sizes', options.sizes).map((size) =>
    checkInteger('Each of the sizes', size, 2),
  );
  const dimensions = checkChoice('dimensions', options.dimensions ?? 2, [2, 3]);
  const boundary = options.boundary ?? 'periodic';
  const layouts = sizes.map((size) =>
    readLayout({ ...options, boundary, shape: new Array<number>(dimensions).fill(size) }),
  );
  const [{ q, neighbours }] = layouts;
  const around = () => Array.from({ length: 11 }, (_, k) => criticalBeta(q) * (0.95 + 0.01 * k));
  const beta = readRising('beta', options.beta ?? (neighbours === 4 ? around() : undefined));
  const mostReplicas = Math.floor(MAX_CHAINS / (sizes.length * beta.length));
  const replicas = checkInteger('replicas', options.replicas ?? 4, 1, mostReplicas);
  const sweeps = checkInteger('sweeps', options.sweeps ?? 4000, 2 * BLOCKS);
  const { method } = readSweeps(sweeps, options.method ?? 'swendsen-wang');
  const quarter = Math.floor(sweeps / 4);
  const warmup = checkInteger('warmup', options.warmup ?? quarter, 0, sweeps - BLOCKS);
  return {
    layouts,
    plan: { q, dimensions, neighbours, boundary, method, sizes, beta, replicas, sweeps, warmup },
  };
}

/** Chains are numbered by size, then by β, then by replica. A shard takes its share of each size. */
export async function scanPotts(options: ScanOptions): Promise<Scan> {
  checkOptionNames('scanPotts', options, OPTIONS);
  const session = openSession(options);
  const { engine, job, log } = session;
  const { layouts, plan } = readScan(options);
  const { q, neighbours, boundary, replicas, sweeps, method } = plan;
  const perSize = plan.beta.length * replicas;
  const shard = readShard(fieldsOf(options), perSize, 'chains of each size');
  const share = shareOf(shard, perSize);
  const batches = layouts.flatMap((layout, s) => {
    const most = clamp(Math.floor(SITES_PER_BATCH / layout.sites), 1, share.count);
    requireLatticeMemory(engine, { layout, chains: most, siteFields: 0 }, { method, sweeps: 1 });
    return Array.from({ length: Math.ceil(share.count / most) }, (_, k) => ({
      layout,
      s,
      first: k * most,
      count: Math.min(most, share.count - k * most),
    }));
  });
  const bytes = 32 * CHAIN_SUMS * layouts.length * share.count;
  engine.requireMemory('The scan', bytes, 'Use fewer replicas.');
  const checkpoint = await Checkpoint.open(session, options);
  const { seed } = checkpoint;
  await checkpoint.confirm('scan', () => ({ ...plan, shard }));

  const made = { batches: 0, sums: layouts.map(() => new Float64Array(share.count * CHAIN_SUMS)) };
  let lattice: Lattice | undefined;
  const present = async () => {
    const { layout, s, first, count } = batches[made.batches];
    const beta = Array.from(
      { length: count },
      (_, k) => plan.beta[Math.floor((share.first + first + k) / replicas)],
    );
    const firstChain = s * perSize + share.first + first;
    const ofBatch = {
      shape: layout.shape,
      q,
      neighbours,
      boundary,
      beta,
      seed,
      engine,
      firstChain,
    };
    // Order melts quickly, but would take long to form.
    return (lattice ??= await buildLattice({ ...ofBatch, start: 'uniform' }, job));
  };
  const state: Resumable<{ made: object; lattice: unknown }> = {
    save: async () => ({ made, lattice: await lattice?.state(log).save() }),
    async restore(saved) {
      stateIn(made).restore(saved.made);
      await (saved.lattice && (await present()).state(log).restore(saved.lattice));
    },
  };
  const advance = partsOf(session, checkpoint, plan);
  const total = batches.length * sweeps;
  const step = async () => {
    const [running, { s, first }] = [await present(), batches[made.batches]];
    const part = { ...plan, sites: running.sites, first: running.sweepsDone };
    const trace = await advance(running, (done) =>
      job.report({ done: made.batches * sweeps + done, total, unit: 'sweeps' }),
    );
    await job.drive(addSweeps(made.sums[s].subarray(first * CHAIN_SUMS), trace, part));
    if (running.sweepsDone === sweeps) {
      running.destroy();
      [lattice, made.batches] = [undefined, made.batches + 1];
    }
  };
  try {
    await checkpoint.repeat(state, () => made.batches < batches.length, step);
  } finally {
    lattice?.destroy();
  }
  const content: ScanPart = { plan, first: share.first, sums: made.sums };
  const part = partOf(shard, 'scan', log.finish(seed), () => ({ settings: plan, content }));
  return {
    ...(await job.drive(summarizeScan([content], shard ? cpuRunLog() : log))),
    ...log.finish(seed),
    ...part,
  };
}

export const scanMerger: Merger<ScanResults> = {
  merge: (parts: readonly ScanPart[], log) => finish(summarizeScan(parts, log)),
};
