/**
 * A batch of auxiliary chains that wander among particles, as in simulated tempering. They share a
 * weight for each particle, which tends to its Z when visits to all of them are equal.
 */
import { together, type Resumable } from '../../core/state.js';
import { checkInteger, type Fields } from '../../core/checks.js';
import type { RunLog } from '../../engine/run.js';
import { concatenated, max, multiply, sum } from '../../math/vector.js';
import { coefficientsOf, logDensityOf, type Model, type Simulator } from '../../models/model.js';
import { readSweeps, simulatorOf, type Context } from '../samplers/sampler.js';

export const WALKERS = 32;
const DRAWS_PER_PARTICLE = 150;
/** For each parameter. A run of the default length adds half as many draws as the archive started with. */
const MOVES_TO_DOUBLE = 2000;

export interface Visit {
  readonly summary: Float64Array;
  /** At each particle, log h less the log weight. */
  readonly logs: Float64Array;
}

/** A function that gives log h of a summary at each of `points`. */
export function logDensitiesAt(model: Model, points: readonly Float64Array[]) {
  const rows = points.flatMap((own) => coefficientsOf(model, own) ?? []);
  const matrix = concatenated(rows);
  return (summary: Float64Array) =>
    rows.length > 0
      ? multiply(matrix, summary)
      : Float64Array.from(points, (own) => logDensityOf(model, own, summary));
}

/** How often to add `batch` draws to an archive that started with `draws`. */
export function periodFor(model: Model, draws: number, batch: number): number {
  return Math.ceil((MOVES_TO_DOUBLE * model.parameters.length * batch) / draws);
}

/** Warns if some of the `visits` are far rarer than the others. */
export function reviewVisits(log: RunLog, visits: Float64Array, what: string, remedy: string) {
  const rare = visits.filter((own) => 10 * own * visits.length < sum(visits)).length;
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

  constructor(context: Context, points: readonly Float64Array[], options: Fields) {
    const { model, session } = context;
    const draws = options.draws ?? DRAWS_PER_PARTICLE * points.length;
    this.draws = checkInteger('draws', draws, points.length, 2 ** 24);
    const bytes = 32 * this.draws * (model.observed.length + 10);
    session.engine.requireMemory('The archive', bytes, 'Make fewer draws.');
    this.#context = context;
    this.#points = points;
    this.#logDensities = logDensitiesAt(model, points);
    this.#sweeps = readSweeps(options, Math.ceil(model.sweeps / 10));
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
    const lengths = { warmup: this.#warmup + this.#sweeps, thin: 1, draws: 1 };
    this.#warmup = 0;
    const thetas = this.homes.map((own) => this.#points[own]);
    return (await this.#simulator.run(thetas, lengths)).map((summary) => ({
      summary,
      logs: this.#logDensities(summary).map((own, k) => own - this.logWeights[k]),
    }));
  }

  /** Makes particles heavier by what they had of `visits` beyond an even share. */
  reweigh(visits: Float64Array, gain: number): void {
    const even = sum(visits) / visits.length;
    visits.forEach((own, k) => (this.logWeights[k] += gain * (own - even)));
  }

  destroy(): void {
    this.#simulator.destroy();
  }
}

/** Runs `build`, and frees the walkers if it fails. */
export async function withTempering<T>(
  context: Context,
  points: readonly Float64Array[],
  options: Fields,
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
