/**
 * Exact draws by coupling from the past (Propp and Wilson 1996). With two labels the heat bath is
 * monotone, so two chains from opposite extremes, on the same random numbers, enclose all others.
 */
import { stateIn, together, type Resumable } from '../core/state.js';
import { checkInteger, checkNumber, checkOptionNames } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Engine } from '../engine/engine.js';
import type { JobOptions } from '../engine/job.js';
import type { Reported } from '../engine/run.js';
import { openSession, SESSION_OPTIONS, type Session } from '../engine/session.js';
import { hasOddWrap } from '../kernels/lattice/geometry.js';
import { chainLength, type LatticeSpec } from '../kernels/lattice/kernel.js';
import { unpackLabels } from '../kernels/lattice/packing.js';
import { ScheduledLattice } from '../kernels/lattice/scheduled.js';
import { startingCells } from '../kernels/lattice/start.js';
import type { ChainParameters } from '../kernels/lattice/tables.js';
import { areEqual, fillGradually } from '../math/pauses.js';
import { chainStreams, type RandomStream } from '../math/random.js';
import { randomSeed } from '../math/threefry.js';
import { Field, GEOMETRY_OPTIONS, type GeometryOptions } from './field.js';
import { requireLatticeMemory } from './memory.js';
import { readLabelField } from './options.js';
import { RandomCluster } from './random-cluster.js';

export interface PerfectSampleOptions extends GeometryOptions, JobOptions {
  /** It may be negative for two labels on a lattice that a checkerboard colours. */
  readonly beta: number;
  /** Only for two labels. */
  readonly labelField?: ArrayLike<number>;
  /** Default: 1. */
  readonly draws?: number;
  readonly seed?: number;
  readonly engine?: Engine;
}

export interface LabelDraws extends Reported {
  readonly shape: readonly number[];
  /** For each draw, a byte a site in row-major order. */
  readonly labels: Uint8Array[];
}

const OPTIONS = [...GEOMETRY_OPTIONS, 'beta', 'labelField', 'draws', 'seed', ...SESSION_OPTIONS];
/** Giving up on a slow draw and trying again would bias the draws, so this is an error. */
const MAX_SWEEPS = 2 ** 18;
const DRAWS_PER_SEED = 2 ** 32 / MAX_SWEEPS - 1;
const LAST_SEED = 2 ** 53 - 2 ** 32;
const DRAWS_PER_BATCH = 1024;
const IDLE: ChainParameters = { beta: 0, labelField: undefined, siteCosts: undefined };

function tooSlow(): InputError {
  const message = `Coupling from the past needs over ${MAX_SWEEPS} sweeps at these parameters. Use approximate draws.`;
  return new InputError('too-large', message);
}

export class PerfectSampler {
  readonly #session: Session;
  readonly #field: Field;
  readonly #spec: LatticeSpec;
  readonly #randoms: RandomStream[];
  #clusters: RandomCluster | undefined;
  #pair: ScheduledLattice[] | undefined;
  /** The extremes that the chains start from, for the signs of β that they were made for. */
  #extremes: { signs: string; cells: Int32Array[] } | undefined;
  /** The span changes only how long a draw takes, so no chain's draws depend on the others. */
  readonly #next = { draw: 0, span: 8 };

  constructor(session: Session, field: Field, chains: number, seed: number, firstChain = 0) {
    const size = { layout: field.layout, chains: 2 * chains + 32, siteFields: 0 };
    requireLatticeMemory(session.engine, size);
    this.#session = { ...session, job: session.job.quiet() };
    this.#field = field;
    this.#spec = field.spec(chains, seed, firstChain);
    this.#randoms = chainStreams(seed, chains, firstChain);
  }

  get state(): Resumable {
    return together({ randoms: together(this.#randoms), next: stateIn(this.#next) });
  }

  /** Past the critical point the two extremes would take for ever to meet, and clusters do not. */
  #needsClusters({ beta, labelField }: ChainParameters): boolean {
    const { layout, roughCriticalBeta } = this.#field;
    const isColourable =
      layout.neighbours !== 8 && ![layout.layers, layout.rows, layout.columns].some(hasOddWrap);
    if (layout.q > 2 ? beta < 0 || labelField !== undefined : beta < 0 && !isColourable) {
      const message =
        'Perfect draws with a field or a negative beta need q = 2, and the latter a lattice that a checkerboard colours.';
      throw new InputError('invalid-option', message);
    }
    return layout.q > 2 || (!labelField && beta > 0.9 * roughCriticalBeta);
  }

  /** For a negative β the order is reversed on one colour, so the extremes are the two checkerboards. */
  async #extremesFor(parameters: readonly ChainParameters[]): Promise<Int32Array[]> {
    const signs = parameters.map(({ beta }) => Number(beta < 0)).join('');
    if (this.#extremes?.signs !== signs) {
      const { sites, rows, columns } = this.#field.layout;
      const colour = (site: number) => {
        const line = Math.floor(site / columns.size);
        return (Math.floor(line / rows.size) + (line % rows.size) + (site % columns.size)) % 2;
      };
      const { job } = this.#session;
      const cells = [];
      for (const label of [0, 1]) {
        const board = signs.includes('1')
          ? await job.drive(fillGradually(new Uint8Array(sites), (site) => colour(site) ^ label))
          : label;
        const starts = parameters.map(({ beta }) => (beta < 0 ? board : label));
        cells.push(await startingCells(this.#spec, starts, job));
      }
      this.#extremes = { signs, cells };
    }
    return this.#extremes.cells;
  }

  /** Each draw has sweeps' counters of its own, and when those run out the next seed takes over. */
  async #sandwich(parameters: readonly ChainParameters[], draw: number): Promise<Int32Array> {
    const { engine, job, log } = this.#session;
    const next = this.#next;
    const seed = (this.#spec.seed % LAST_SEED) + Math.floor(draw / DRAWS_PER_SEED);
    const end = MAX_SWEEPS * (1 + (draw % DRAWS_PER_SEED));
    const extremes = await this.#extremesFor(parameters);
    if (this.#pair?.[0].spec.seed !== seed) {
      this.destroy();
      this.#pair = extremes.map(
        (cells) => new ScheduledLattice(engine, { ...this.#spec, seed }, { cells, parameters }),
      );
    }
    for (const lattice of this.#pair) {
      await lattice.setParameters(parameters, log);
    }
    for (let { span } = next; span <= MAX_SWEEPS; span *= 2) {
      const ends = [];
      for (const [side, lattice] of this.#pair.entries()) {
        await lattice.restart(extremes[side], log, end - span);
        await lattice.sweep('gibbs', span, job, log);
        ends.push(await lattice.readCells(log));
      }
      const [low, high] = ends;
      if (await job.drive(areEqual(low, high))) {
        // The first try then succeeds three times in four, and one slow draw does not slow the next.
        next.span = Math.max(2, Math.round((span === next.span ? 0.9 : 1.4) * next.span));
        return low;
      }
    }
    throw tooSlow();
  }

  #drawByClusters(beta: number, random: RandomStream) {
    return (this.#clusters ??= new RandomCluster(this.#field)).draw(beta, random, MAX_SWEEPS);
  }

  /** One draw for each chain. */
  async draw(parameters: readonly ChainParameters[]): Promise<Uint8Array[]> {
    const { layout } = this.#field;
    const byClusters = parameters.map((chain) => this.#needsClusters(chain));
    const draw = this.#next.draw++;
    const sandwiched = parameters.map((chain, c) => (byClusters[c] ? IDLE : chain));
    const cells = byClusters.includes(false) && (await this.#sandwich(sandwiched, draw));
    const draws = [];
    for (const [chain, { beta }] of parameters.entries()) {
      const labels = await this.#session.job.drive(
        cells && !byClusters[chain]
          ? unpackLabels(layout, cells.subarray(chain * chainLength(layout)))
          : this.#drawByClusters(beta, this.#randoms[chain]),
      );
      if (!labels) {
        throw tooSlow();
      }
      draws.push(labels);
    }
    return draws;
  }

  destroy(): void {
    this.#pair?.forEach((lattice) => lattice.destroy());
  }
}

/** Independent draws from exactly the Potts distribution. They are slow near a first-order transition. */
export async function samplePerfect(options: PerfectSampleOptions): Promise<LabelDraws> {
  checkOptionNames('samplePerfect', options, OPTIONS);
  const session = openSession(options);
  const field = await session.job.drive(Field.readGradually(options));
  const { layout } = field;
  const total = checkInteger('draws', options.draws ?? 1, 1);
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  const beta = checkNumber('beta', options.beta, -1e6, 1e6);
  const labelField = options.labelField && readLabelField(layout, options.labelField);
  session.engine.requireMemory(`${total} draws`, total * (layout.sites + 100), 'Make fewer draws.');
  const chains = Math.min(total, DRAWS_PER_BATCH, Math.ceil(2 ** 22 / layout.sites));
  const sampler = new PerfectSampler(session, field, chains, seed);
  const parameters = new Array<ChainParameters>(chains).fill({ ...IDLE, beta, labelField });
  const labels: Uint8Array[] = [];
  try {
    while (labels.length < total) {
      const draws = await sampler.draw(parameters);
      labels.push(...draws.slice(0, total - labels.length));
      session.job.report({ done: labels.length, total, unit: 'iterations' });
      session.job.throwIfFailed();
    }
  } finally {
    sampler.destroy();
  }
  return { shape: layout.shape, labels, ...session.log.finish(seed) };
}
