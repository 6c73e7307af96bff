/** The everyday call: make chains, sweep them, and report labels and observables. */
import { checkInteger, checkOptionNames, fieldsOf, type Unchecked } from '../core/checks.js';
import { together, type Resumable } from '../core/state.js';
import { Checkpoint, CHECKPOINT_OPTIONS, type CheckpointOptions } from '../engine/checkpoint.js';
import { JOB_OPTIONS } from '../engine/job.js';
import type { Reported, RunLog } from '../engine/run.js';
import { openSession, type Session } from '../engine/session.js';
import {
  partOf,
  readShard,
  shareOf,
  type Merger,
  type Sharded,
  type ShardOptions,
} from '../engine/shard.js';
import type { SweepMethod } from '../kernels/lattice/kernel.js';
import { checksumGradually } from '../math/crc32.js';
import { finish, mapPausing, type Pausing } from '../math/pauses.js';
import {
  buildLattice,
  readSweeps,
  type Lattice,
  type SweepOptions,
  type SweepResult,
  type Trace,
} from './lattice.js';
import { partsOf } from './long-run.js';
import type { SweepSize } from './memory.js';
import { observeGradually, type Observables } from './observables.js';
import { CHAIN_OPTIONS, LATTICE_OPTIONS, listChains } from './options.js';
import type { ChainOptions, LatticeOptions } from './options.js';

export interface SimulateOptions
  extends LatticeOptions, SweepOptions, CheckpointOptions, ShardOptions {
  readonly sweeps: number;
  /** Sweeps at the start that the observables leave out. Default: a quarter of them. */
  readonly warmup?: number;
}

export interface Simulation extends SweepResult, Sharded {
  readonly shape: readonly number[];
  readonly q: number;
  readonly neighbours: number;
  readonly boundary: 'free' | 'periodic';
  readonly method: SweepMethod;
  /** Each chain's β. */
  readonly beta: number[];
  /** The number of sites that take part. */
  readonly sites: number;
  readonly warmup: number;
  /** Each chain's final labels, one byte a site in row-major order. */
  readonly labels: Uint8Array[];
  /** The CRC-32 of all of `labels`, in hexadecimal. It is the same on every backend. */
  readonly checksum: string;
  /** Each chain's observables over the sweeps after the warm-up. */
  readonly observables: Observables[];
}

/** With fewer independent draws than this, the errors themselves are too uncertain. */
const MIN_INDEPENDENT_DRAWS = 25;

function nameChains(chains: number[], total: number): string {
  if (total === 1) {
    return 'The chain is';
  }
  const listed = chains.slice(0, 5).join(', ') + (chains.length > 5 ? ', …' : '');
  return chains.length === 1 ? `Chain ${listed} is` : `${chains.length} chains (${listed}) are`;
}

function warnOfMixing(observables: Observables[], kept: number, isGibbs: boolean, log: RunLog) {
  const times = observables.map(({ energy, orderParameter }) =>
    [energy, orderParameter].map((o) => o.autocorrelationTime).filter(Number.isFinite),
  );
  const where = (test: (ofChain: number[]) => boolean) =>
    times.flatMap((ofChain, chain) => (test(ofChain) ? [chain] : []));
  const isLongEnough = kept >= MIN_INDEPENDENT_DRAWS;
  const frozen = where((ofChain) => isLongEnough && ofChain.length === 0);
  const short = where((ofChain) => kept < MIN_INDEPENDENT_DRAWS * Math.max(1, ...ofChain));
  if (frozen.length > 0) {
    log.warn(
      `${nameChains(frozen, times.length)} frozen: nothing changed after the warm-up, ` +
        'so errors of 0 mean nothing.',
    );
  }
  if (short.length > 0) {
    log.warn(
      `${nameChains(short, times.length)} too short to trust the observables, with fewer than ` +
        `${MIN_INDEPENDENT_DRAWS} independent draws. Make more sweeps` +
        (isGibbs ? ' or, near the critical point, use swendsen-wang.' : '.'),
    );
  }
}

type SimulationPart = Omit<Simulation, keyof Reported | 'checksum' | 'observables'>;

function* summarize(
  parts: readonly SimulationPart[],
  log: RunLog,
): Pausing<Omit<Simulation, keyof Reported>> {
  const [{ warmup, method }] = parts;
  const all = <T>(of: (part: SimulationPart) => T[]) => parts.flatMap(of);
  const [beta, labels] = [all((part) => part.beta), all((part) => part.labels)];
  const [matches, counts] = [all((part) => part.matches), all((part) => part.counts)];
  const observables = yield* mapPausing(beta, (chainBeta, chain) =>
    observeGradually(matches[chain], counts[chain], { beta: chainBeta, warmup }),
  );
  warnOfMixing(observables, matches[0].length - warmup, method === 'gibbs', log);
  const checksum = yield* checksumGradually(labels);
  return { ...parts[0], beta, labels, checksum, matches, counts, observables };
}

export const simulationMerger: Merger<Omit<Simulation, keyof Reported>> = {
  merge: (parts: readonly SimulationPart[], log) => finish(summarize(parts, log)),
};

/** One value if all chains have the same, and otherwise each chain's. */
function settingOf(chains: Unchecked<ChainOptions>[], name: keyof ChainOptions): unknown {
  const values = chains.map((chain) => chain[name] ?? (name === 'start' ? 'random' : undefined));
  return values.every((value) => value === values[0]) ? values[0] : values;
}

async function sweepWithSaves(
  session: Session,
  checkpoint: Checkpoint,
  lattice: Lattice,
  run: SweepSize,
): Promise<Trace> {
  const { q, beta } = lattice;
  const whole = {
    matches: beta.map(() => new Uint32Array(run.sweeps)),
    counts: beta.map(() => new Uint32Array(run.sweeps * q)),
  };
  const put = ({ matches, counts }: Trace, first: number) => {
    matches.forEach((series, chain) => whole.matches[chain].set(series, first));
    counts.forEach((series, chain) => whole.counts[chain].set(series, first * q));
  };
  const trace: Resumable<Trace> = {
    save: () => ({
      matches: whole.matches.map((series) => series.subarray(0, lattice.sweepsDone)),
      counts: whole.counts.map((series) => series.subarray(0, lattice.sweepsDone * q)),
    }),
    restore: (saved) => put(saved, 0),
  };
  const advance = partsOf(session, checkpoint, run);
  const report = (done: number) => session.job.report({ done, total: run.sweeps, unit: 'sweeps' });
  await checkpoint.repeat(
    together({ lattice: lattice.state(session.log), trace }),
    () => lattice.sweepsDone < run.sweeps,
    async () => {
      const { sweepsDone } = lattice;
      put(await advance(lattice, report), sweepsDone);
    },
  );
  return whole;
}

/** Simulates the Potts model p(z) ∝ exp(β·S(z) + Σ field), of which Ising's is the case q = 2. */
export async function simulatePotts(options: SimulateOptions): Promise<Simulation> {
  const known = [
    ...LATTICE_OPTIONS,
    'sweeps',
    'warmup',
    'method',
    'shard',
    ...JOB_OPTIONS,
    ...CHECKPOINT_OPTIONS,
  ];
  checkOptionNames('simulatePotts', options, known);
  const sweeps = checkInteger('sweeps', options.sweeps, 1);
  const run = readSweeps(sweeps, options.method);
  const warmup = checkInteger('warmup', options.warmup ?? Math.floor(sweeps / 4), 0, sweeps - 1);
  const session = openSession(options);
  const { job, log } = session;
  const chains = await job.drive(listChains(options));
  const shard = readShard(fieldsOf(options), chains.length, 'chains');
  const checkpoint = await Checkpoint.open(session, options);
  const { seed } = checkpoint;
  const lattice = await buildLattice({ ...options, seed }, job, run, shareOf(shard, chains.length));
  try {
    const { shape, q, beta, sites, spec } = lattice;
    const model = {
      shape,
      q,
      neighbours: spec.layout.neighbours,
      boundary: options.boundary ?? 'free',
      method: run.method,
      warmup,
    };
    const settings = () => ({
      ...model,
      sweeps,
      chains: chains.length,
      firstChain: options.firstChain ?? 0,
      mask: spec.hasMask ? spec.presence : undefined,
      ...Object.fromEntries(CHAIN_OPTIONS.map((name) => [name, settingOf(chains, name)])),
    });
    await checkpoint.confirm('simulate', () => ({ ...settings(), shard }));
    const trace = await (checkpoint.isSaving
      ? sweepWithSaves(session, checkpoint, lattice, run)
      : lattice.advance(run, job, log));
    const labels = await lattice.readLabels(job, log);
    const content: SimulationPart = { ...model, beta, sites, labels, ...trace };
    const part =
      shard &&
      partOf(shard, 'simulate', log.finish(seed), () => ({ settings: settings(), content }));
    return { ...(await job.drive(summarize([content], log))), ...log.finish(seed), ...part };
  } finally {
    lattice.destroy();
  }
}
