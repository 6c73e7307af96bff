/** The everyday call: make chains, sweep them, and report labels and observables. */
import { checkInteger, checkOptionNames } from '../core/checks.js';
import { resolveEngine } from '../engine/engine.js';
import { Job, JOB_OPTIONS } from '../engine/job.js';
import { RunLog } from '../engine/run.js';
import { checksumOf } from '../math/crc32.js';
import { buildLattice, readSweeps, type SweepOptions, type SweepResult } from './lattice.js';
import { estimateObservables, type Observables } from './observables.js';
import { LATTICE_OPTIONS, type LatticeOptions } from './options.js';

export interface SimulateOptions extends LatticeOptions, SweepOptions {
  readonly sweeps: number;
  /** Sweeps at the start that the observables leave out. Default: a quarter of them. */
  readonly warmup?: number;
}

export interface Simulation extends SweepResult {
  readonly shape: readonly number[];
  readonly q: number;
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
  const where = (test: (own: number[]) => boolean) =>
    times.flatMap((own, chain) => (test(own) ? [chain] : []));
  const isLongEnough = kept >= MIN_INDEPENDENT_DRAWS;
  const frozen = where((own) => isLongEnough && own.length === 0);
  const short = where((own) => kept < MIN_INDEPENDENT_DRAWS * Math.max(1, ...own));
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

/** Simulates the Potts model p(z) ∝ exp(β·S(z) + Σ field), of which Ising's is the case q = 2. */
export async function simulatePotts(options: SimulateOptions): Promise<Simulation> {
  const known = [...LATTICE_OPTIONS, 'sweeps', 'warmup', 'method', ...JOB_OPTIONS];
  checkOptionNames('simulatePotts', options, known);
  const sweeps = checkInteger('sweeps', options.sweeps, 1);
  const run = readSweeps(sweeps, options.method);
  const warmup = checkInteger('warmup', options.warmup ?? Math.floor(sweeps / 4), 0, sweeps - 1);
  const job = new Job(options);
  const log = new RunLog(resolveEngine(options.engine));
  const lattice = await buildLattice(options, job, run);
  try {
    const { shape, q, beta, sites, seed } = lattice;
    const { matches, counts } = await lattice.advance(run, job, log);
    const labels = await lattice.readLabels(log);
    const observables = beta.map((own, chain) =>
      estimateObservables(matches[chain], counts[chain], { beta: own, warmup }),
    );
    warnOfMixing(observables, sweeps - warmup, run.method === 'gibbs', log);
    const checksum = checksumOf(labels);
    const results = { labels, checksum, matches, counts, observables };
    return { shape, q, beta, sites, warmup, ...results, ...log.finish(seed) };
  } finally {
    lattice.destroy();
  }
}
