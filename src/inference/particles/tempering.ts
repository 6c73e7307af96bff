/**
 * A batch of auxiliary chains that wander among particles, as in simulated tempering. They share a
 * weight for each particle, which tends to its Z when visits to all of them are equal.
 */
import { checkInteger } from '../../core/checks.js';
import * as option from '../../core/options.js';
import { together, type Resumable } from '../../core/state.js';
import type { RunLog } from '../../engine/run.js';
import { concatenated, max, multiply, sum } from '../../math/vector.js';
import type { Simulator } from '../../models/abilities.js';
import { coefficientsOf, logDensityOf } from '../../models/density.js';
import type { Model } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { oneDraw, simulatorOf, SWEEPS } from '../driver/simulation.js';

export const WALKERS = 32;
const DRAWS_PER_PARTICLE = 150;
/** For each parameter. A run of the default length adds half as many draws as the archive started with. */
const MOVES_TO_DOUBLE = 2000;

export const TEMPERING_OPTIONS = {
  draws: option.integer({
    min: 1,
    max: 2 ** 24,
    byDefault: `${DRAWS_PER_PARTICLE} for each particle`,
    help: 'The draws that the archive starts with.',
  }),
  sweeps: option.integer({
    ...SWEEPS,
    byDefault: "a tenth of the model's",
    help: 'The sweeps between two jumps among particles.',
  }),
};

export interface Visit {
  readonly summary: Float64Array;
  /** At each particle, log h less the log weight. */
  readonly logs: Float64Array;
}

/** A function that gives log h of a summary at each of `points`. */
export function logDensitiesAt(model: Model, points: readonly Float64Array[]) {
  const rows = points.flatMap((point) => coefficientsOf(model, point) ?? []);
  const matrix = concatenated(rows);
  return (summary: Float64Array) =>
    rows.length > 0
      ? multiply(matrix, summary)
      : Float64Array.from(points, (point) => logDensityOf(model, point, summary));
}

/** How often to add `batch` draws to an archive that started with `draws`. */
export function periodFor(model: Model, draws: number, batch: number): number {
  return Math.ceil((MOVES_TO_DOUBLE * model.parameters.length * batch) / draws);
}

/** Warns if some of the `visits` are far rarer than the others. */
export function reviewVisits(log: RunLog, visits: Float64Array, what: string, remedy: string) {
  const rare = visits.filter((count) => 10 * count * visits.length < sum(visits)).length;
  if (10 * rare > visits.length || max(visits) > sum(visits) / 2) {
    log.warn(
      `The auxiliary chains hardly reach ${rare} of the ${visits.length} ${what}. ${remedy}`,
    );
  }
}

export class Tempering {
  readonly logWeights: Float64Array;
  /** The particle of each walker, which the caller moves. */
  readonly homes: number[];
  /** The size of the first archive. */
  readonly draws: number;
  readonly #context: Context;
  readonly #points: readonly Float64Array[];
  readonly #logDensities: (summary: Float64Array) => Float64Array;
  readonly #simulator: Simulator;
  readonly #sweeps: number;
  #warmup: number;

  constructor(
    context: Context,
    points: readonly Float64Array[],
    options: option.Checked<typeof TEMPERING_OPTIONS>,
  ) {
    const { model, session } = context;
    const draws = options.draws ?? DRAWS_PER_PARTICLE * points.length;
    this.draws = checkInteger('draws', draws, points.length);
    const bytes = 32 * this.draws * (model.observed.length + 10);
    session.engine.requireMemory('The archive', bytes, 'Make fewer draws.');
    this.#context = context;
    this.#points = points;
    this.#logDensities = logDensitiesAt(model, points);
    this.#sweeps = options.sweeps ?? Math.ceil(model.sweeps / 10);
    this.#warmup = 2 * model.sweeps;
    this.#simulator = simulatorOf(context, WALKERS);
    // Z can differ by thousands of orders between particles, but the likelihood only by a few.
    this.logWeights = this.#logDensities(model.observed);
    this.homes = Array.from({ length: WALKERS }, (_, k) => k % points.length);
  }

  /** Once the walkers have been swept. */
  get state(): Resumable {
    const places: Resumable<Pick<Tempering, 'logWeights' | 'homes'>> = {
      save: () => ({ logWeights: this.logWeights, homes: this.homes }),
      restore: (saved) => Object.assign(this, saved),
    };
    return together({ simulator: this.#simulator.state, places });
  }

  /** Sweeps each walker at its particle. */
  async sweep(): Promise<Visit[]> {
    await this.#context.session.job.checkpoint();
    const lengths = oneDraw(this.#warmup + this.#sweeps);
    this.#warmup = 0;
    const thetas = this.homes.map((home) => this.#points[home]);
    return (await this.#simulator.run(thetas, lengths)).map((summary) => ({
      summary,
      logs: this.#logDensities(summary).map((log, k) => log - this.logWeights[k]),
    }));
  }

  /** Makes particles heavier by what they had of `visits` beyond an even share. */
  reweigh(visits: Float64Array, gain: number): void {
    const even = sum(visits) / visits.length;
    visits.forEach((count, k) => (this.logWeights[k] += gain * (count - even)));
  }

  destroy(): void {
    this.#simulator.destroy();
  }
}

/** Runs `build`, and frees the walkers if it fails. */
export async function withTempering<T>(
  context: Context,
  points: readonly Float64Array[],
  options: option.Checked<typeof TEMPERING_OPTIONS>,
  build: (walkers: Tempering) => Promise<T>,
): Promise<T> {
  const walkers = new Tempering(context, points, options);
  try {
    return await build(walkers);
  } catch (error) {
    walkers.destroy();
    throw error;
  }
}
