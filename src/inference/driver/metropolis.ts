/** A batch of Metropolis chains for θ, whose moves a sampler judges. */
import { stateIn, together, type Resumable } from '../../core/state.js';
import type { Job } from '../../engine/job.js';
import type { RunLog } from '../../engine/run.js';
import { drawNormal } from '../../math/covariance.js';
import { mapPausing, type Pausing } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import type { NormalApproximation } from '../../models/abilities.js';
import type { ChainData, Move, Sampler } from '../samplers/sampler.js';
import type { JointPrior } from './joint-prior.js';
import { RandomWalk, spreadOf } from './random-walk.js';

export interface Tuning {
  /** The iterations in which proposals adapt. */
  readonly warmup: number;
  /** Where the chains start. Default: scattered around the guess. */
  readonly starts?: readonly Float64Array[];
  /** Fixed proposals instead. */
  readonly proposalSd?: Float64Array;
}

const SCATTER = 1.5;
const WINDOWS = 4;
/** The share of draws that may lie beyond a pre-computation without a warning. */
const MAX_UNCOVERED = 0.005;

export class Metropolis {
  readonly sampler: Sampler;
  readonly #prior: JointPrior;
  readonly #randoms: readonly RandomStream[];
  readonly #walks: RandomWalk[];
  readonly #tuning: Tuning;
  readonly #now: { iteration: number; thetas: Float64Array[] };
  /** After the warm-up. */
  readonly #counts = { moves: 0, accepted: 0, draws: 0, uncovered: 0 };

  constructor(
    sampler: Sampler,
    prior: JointPrior,
    guess: NormalApproximation,
    randoms: readonly RandomStream[],
    tuning: Tuning,
  ) {
    const { estimate, covariance } = prior.confine(guess);
    const factor = spreadOf(covariance);
    const { starts, proposalSd } = tuning;
    this.sampler = sampler;
    const thetas = randoms.map(
      (random, c) =>
        starts?.[c] ?? prior.toward(estimate, drawNormal(estimate, factor, SCATTER, random)),
    );
    this.#now = { iteration: 0, thetas };
    this.#prior = prior;
    this.#randoms = randoms;
    this.#tuning = tuning;
    this.#walks = randoms.map(() =>
      proposalSd
        ? RandomWalk.withSds(proposalSd)
        : new RandomWalk(covariance, sampler.efficiency ?? 1),
    );
  }

  get thetas(): Float64Array[] {
    return this.#now.thetas;
  }

  get state(): Resumable {
    const [now, counts] = [stateIn(this.#now), stateIn(this.#counts)];
    const walks = together(this.#walks.map((walk) => walk.state));
    return together({ sampler: this.sampler.state, walks, now, counts });
  }

  get acceptance(): number {
    return this.#counts.accepted / this.#counts.moves;
  }

  /** A chain's move, with the log of its prior ratio. */
  *#propose(chain: number, data: ChainData): Pausing<Move & { priorRatio: number }> {
    const [current, random] = [this.thetas[chain], this.#randoms[chain]];
    const proposed = this.#walks[chain].propose(current, random);
    yield* this.#prior.prepare(current);
    yield* this.#prior.prepare(proposed);
    const priorRatio = this.#prior.log(proposed) - this.#prior.log(current);
    yield;
    return {
      current,
      proposed: priorRatio > -Infinity ? proposed : current,
      data,
      random,
      priorRatio,
    };
  }

  /** One move of every chain. Returns the probabilities with which they were accepted. */
  async #move(data: readonly ChainData[], job: Job): Promise<number[]> {
    const moves = await job.drive(mapPausing(this.thetas, (_, c) => this.#propose(c, data[c])));
    const probabilities = (await this.sampler.logRatios(moves)).map(
      (ratio, c) => Math.min(1, Math.exp(ratio + moves[c].priorRatio)) || 0,
    );
    const accepted = moves.map(({ random }, c) => random.uniform() < probabilities[c]);
    moves.forEach((move, c) => (this.thetas[c] = accepted[c] ? move.proposed : move.current));
    this.sampler.settle?.(accepted);
    if (this.#now.iteration > this.#tuning.warmup) {
      this.#counts.moves += accepted.length;
      this.#counts.accepted += accepted.filter(Boolean).length;
    }
    return probabilities;
  }

  async iterate(data: readonly ChainData[], job: Job): Promise<void> {
    const { warmup, proposalSd } = this.#tuning;
    const iteration = ++this.#now.iteration;
    const isAdapting = iteration <= warmup && !proposalSd;
    for (let step = 0; step < (this.sampler.steps ?? 1); step++) {
      const probabilities = await this.#move(data, job);
      if (isAdapting) {
        this.#walks.forEach((walk, c) => walk.learn(this.thetas[c], probabilities[c]));
      }
    }
    const window = Math.max(10, Math.ceil(warmup / WINDOWS));
    if (isAdapting && iteration % window === 0 && iteration + window / 2 <= warmup) {
      await job.drive(mapPausing(this.#walks, (walk) => walk.reshape()));
    }
    if (iteration > warmup) {
      this.#counts.draws += this.thetas.length;
      const uncovered = this.thetas.filter((theta) => this.sampler.covers?.(theta) === false);
      this.#counts.uncovered += uncovered.length;
    }
  }

  review(log: RunLog): void {
    const share = this.#counts.uncovered / this.#counts.draws;
    if (share > MAX_UNCOVERED) {
      log.warn(
        `${Math.ceil(100 * share)}% of the draws are outside the range of the pre-computation, where it is only extrapolated. ${this.sampler.remedy ?? 'Pre-compute over a wider range.'}`,
      );
    }
  }
}
