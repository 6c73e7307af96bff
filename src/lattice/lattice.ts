/** A batch of Potts chains that lives on between calls, wherever the scheduler has put it. */
import type { Resumable } from '../core/state.js';
import {
  checkChoice,
  checkInteger,
  checkOptionNames,
  invalidOption,
  isList,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { TaskQueue } from '../core/queue.js';
import { resolveEngine, type Engine } from '../engine/engine.js';
import { Job, JOB_OPTIONS, type JobOptions } from '../engine/job.js';
import { RunLog, type Reported } from '../engine/run.js';
import {
  chainLength,
  SWEEP_METHODS,
  type DeviceSlab,
  type LatticeSpec,
  type SweepMethod,
} from '../kernels/lattice/kernel.js';
import { countSites, packPresence, unpackLabels } from '../kernels/lattice/packing.js';
import { ScheduledLattice } from '../kernels/lattice/scheduled.js';
import { startingCells } from '../kernels/lattice/start.js';
import { COST, inRanges, mapGradually, mapPausing, type Pausing } from '../math/pauses.js';
import { randomSeed } from '../math/threefry.js';
import { range } from '../math/vector.js';
import { requireLatticeMemory, type SweepSize } from './memory.js';
import {
  LATTICE_OPTIONS,
  listChains,
  PARAMETER_OPTIONS,
  readLayout,
  readMask,
  readParameters,
  readStarts,
  type LatticeOptions,
  type PottsParameters,
} from './options.js';

export interface SweepOptions extends JobOptions {
  /** Checkerboard Gibbs (the default), or Swendsen-Wang, which needs β ≥ 0. */
  readonly method?: SweepMethod;
}

/** The statistics after each sweep. */
export interface Trace {
  /** S, the number of edges with equal labels, as `[chain][sweep]`. */
  readonly matches: Uint32Array[];
  /** The number of sites with each label, as `[chain][sweep * q + label]`. */
  readonly counts: Uint32Array[];
}

export interface SweepResult extends Trace, Reported {}

/** Sweeps and chains are each one word of the generator's counter. */
const COUNTER_RANGE = 2 ** 32;

/** @internal */
export function readSweeps(sweeps: unknown, method: unknown = 'gibbs'): SweepSize {
  return {
    sweeps: checkInteger('sweeps', sweeps, 0, COUNTER_RANGE),
    method: checkChoice('method', method, SWEEP_METHODS),
  };
}

function checkMethodFits(method: SweepMethod, chains: readonly { beta: number }[]): void {
  const negative = chains.find(({ beta }) => beta < 0);
  if (negative && method === 'swendsen-wang') {
    const message = `swendsen-wang needs beta of 0 or more; got ${negative.beta}. Use gibbs.`;
    throw new InputError('invalid-option', message);
  }
}

function countDistinct(values: readonly unknown[]): number {
  return new Set(values.filter((value) => value !== undefined)).size;
}

function* splitTrace(
  records: Uint32Array,
  sweeps: number,
  chains: number,
  q: number,
): Pausing<Trace> {
  const matches = yield* mapGradually(range(chains), COST.object, () => new Uint32Array(sweeps));
  const counts = yield* mapGradually(matches, COST.object, () => new Uint32Array(sweeps * q));
  yield* inRanges(sweeps, COST.call * chains * q, (start, end) => {
    for (let sweep = start, at = start * chains * (q + 1); sweep < end; sweep++) {
      for (let chain = 0; chain < chains; chain++) {
        matches[chain][sweep] = records[at++];
        for (let label = 0; label < q; label++) {
          counts[chain][sweep * q + label] = records[at++];
        }
      }
    }
  });
  return { matches, counts };
}

/** Chains of a Potts model. Calls take effect in the order made, whether or not they are awaited. */
export class Lattice {
  readonly shape: readonly number[];
  readonly q: number;
  readonly chains: number;
  /** The number of sites that take part. */
  readonly sites: number;
  readonly seed: number;
  /** @internal */
  readonly engine: Engine;
  readonly #batch: ScheduledLattice;
  readonly #queue = new TaskQueue();
  /** Warnings of calls that return none wait here for the next sweep. */
  #pending: string[] = [];

  /** @internal */
  constructor(engine: Engine, batch: ScheduledLattice) {
    const { layout, presence, chains, seed } = batch.spec;
    this.shape = layout.shape;
    this.q = layout.q;
    this.chains = chains;
    this.sites = batch.spec.hasMask ? countSites(presence) : layout.sites;
    this.seed = seed;
    this.engine = engine;
    this.#batch = batch;
  }

  /** Each chain's β. */
  get beta(): number[] {
    return this.#batch.parameters.map(({ beta }) => beta);
  }

  /** The sweeps made so far, those of cancelled calls included. */
  get sweepsDone(): number {
    return this.#batch.sweepsDone;
  }

  /**
   * Makes `sweeps` sweeps of every chain. How sweeps are divided among calls changes no result.
   * A cancelled call stops between two sweeps, and the lattice can go on from there.
   */
  async sweep(sweeps: number, options: SweepOptions = {}): Promise<SweepResult> {
    checkOptionNames('sweep', options, ['method', ...JOB_OPTIONS]);
    const run = readSweeps(sweeps, options.method);
    const job = new Job(options);
    return this.#queue.run(async () => {
      const log = new RunLog(this.engine);
      this.#pending.splice(0).forEach((warning) => log.warn(warning));
      return { ...(await this.advance(run, job, log)), ...log.finish(this.seed) };
    });
  }

  /** @internal */
  async advance(run: SweepSize, job: Job, log: RunLog): Promise<Trace> {
    const { spec, parameters, sweepsDone } = this.#batch;
    checkMethodFits(run.method, parameters);
    checkInteger('sweeps', run.sweeps, 0, COUNTER_RANGE - sweepsDone);
    const siteFields = countDistinct(parameters.map((chain) => chain.siteCosts));
    requireLatticeMemory(this.engine, { ...spec, siteFields }, run);
    const records = await this.#batch.sweep(run.method, run.sweeps, job, log);
    job.throwIfFailed();
    // The sweeps are made, so a signal comes too late to withhold their trace.
    return job.holding(true, () => job.drive(splitTrace(records, run.sweeps, this.chains, this.q)));
  }

  /** Changes the parameters that are given: of all chains alike, or of each from a list. */
  async setParameters(parameters: PottsParameters | readonly PottsParameters[]): Promise<void> {
    const { spec } = this.#batch;
    const list = isList(parameters) ? parameters : undefined;
    if (list && list.length !== this.chains) {
      throw invalidOption('parameters', `one object, or a list of ${this.chains}`, parameters);
    }
    const chains = Array.from({ length: this.chains }, (_, i) => {
      const chain: unknown = list ? list[i] : parameters;
      checkOptionNames('setParameters', chain, PARAMETER_OPTIONS);
      return chain;
    });
    const siteFields = countDistinct(chains.map((chain) => chain.siteField));
    requireLatticeMemory(this.engine, { ...spec, siteFields });
    await this.#quietly(async (log) => {
      const reading = readParameters(spec.layout, chains, this.#batch.parameters);
      await this.#batch.setParameters(await new Job().drive(reading), log);
    });
  }

  /** A copy of each chain's labels, one byte a site in row-major order. */
  labels(): Promise<Uint8Array[]> {
    return this.#quietly((log) => this.readLabels(new Job(), log));
  }

  /** @internal */
  async readLabels(job: Job, log: RunLog): Promise<Uint8Array[]> {
    const { layout } = this.#batch.spec;
    const cells = await this.#batch.readCells(log);
    return job.drive(
      mapPausing(range(this.chains), (chain) =>
        unpackLabels(layout, cells.subarray(chain * chainLength(layout))),
      ),
    );
  }

  /** @internal */
  get spec(): LatticeSpec {
    return this.#batch.spec;
  }

  /** @internal */
  state(log: RunLog): Resumable {
    return this.#batch.state(log);
  }

  /** @internal For the viewer. */
  inspect(
    chain: number,
    inPlace: boolean,
    use: (held: Int32Array | DeviceSlab[]) => unknown,
  ): Promise<void> {
    return this.#quietly((log) => this.#batch.inspect(chain, inPlace, log, use));
  }

  #quietly<T>(task: (log: RunLog) => Promise<T>): Promise<T> {
    return this.#queue.run(async () => {
      const log = new RunLog(this.engine);
      const result = await task(log);
      this.#pending.push(...log.warnings);
      return result;
    });
  }

  /** Frees the lattice's memory on the device, once the calls already made have ended. */
  destroy(): void {
    void this.#queue.run(() => this.#batch.destroy());
  }
}

/** @internal Checks everything, `run` included, before it allocates anything large. It makes only a `share` of the chains. */
export async function buildLattice(
  options: LatticeOptions,
  job: Job,
  run?: SweepSize,
  share = { first: 0, count: Infinity },
) {
  const engine = resolveEngine(options.engine);
  const { spec, parameters, starts } = await job.drive(readBatch(engine, options, run, share));
  job.throwIfStopped();
  const cells = await startingCells(spec, starts, job);
  return new Lattice(engine, new ScheduledLattice(engine, spec, { cells, parameters }));
}

function* readBatch(
  engine: Engine,
  options: LatticeOptions,
  run: SweepSize | undefined,
  share: { first: number; count: number },
) {
  const layout = readLayout(options);
  const chains = (yield* listChains(options)).slice(share.first, share.first + share.count);
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  const lastFirst = COUNTER_RANGE - share.first - chains.length;
  const firstChain =
    share.first + checkInteger('firstChain', options.firstChain ?? 0, 0, lastFirst);
  const siteFields = countDistinct(chains.map((chain) => chain.siteField));
  requireLatticeMemory(engine, { layout, chains: chains.length, siteFields }, run);

  const parameters = yield* readParameters(layout, chains);
  checkMethodFits(run?.method ?? 'gibbs', parameters);
  const starts = yield* readStarts(layout, chains);
  const mask = options.mask === undefined ? undefined : yield* readMask(layout, options.mask);
  const presence = yield* packPresence(layout, mask);
  const hasMask = mask !== undefined;
  const spec = { layout, presence, hasMask, chains: chains.length, firstChain, seed };
  return { spec, parameters, starts };
}

/** Makes chains of the Potts model p(z) ∝ exp(β·S(z) + Σ field), to be swept call by call. */
export async function createLattice(options: LatticeOptions): Promise<Lattice> {
  checkOptionNames('createLattice', options, LATTICE_OPTIONS);
  return buildLattice(options, new Job());
}
