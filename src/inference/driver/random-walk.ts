/**
 * One chain's normal proposals. In the warm-up their scale follows a Robbins-Monro rule, and their
 * shape is taken from the chain's own draws in each quarter (Andrieu and Thoms 2008).
 */
import { stateIn, type Resumable } from '../../core/state.js';
import { factorCholesky, isFullRank } from '../../math/cholesky.js';
import { diagonal, drawNormal, momentsGradually } from '../../math/covariance.js';
import { sumGradually, type Pausing } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { clamp } from '../../math/vector.js';

/** The old shape counts for this many accepted moves for each parameter, and more if they are many. */
const SHRINKAGE = 5;
/** Noise in the ratio rejects even the smallest steps, so the rule alone would shrink them to nothing. */
const LEAST_NOISY_SCALE = 0.3;
const SCALES = { least: 1e-6, most: 1e3 };

function bestScale(size: number): number {
  return 2.38 / Math.sqrt(size);
}

/** A Cholesky factor for draws, which stay put along a coordinate that follows from the others. */
export function spreadOf(covariance: Float64Array): Float64Array {
  const factor = factorCholesky(covariance.slice(), Math.sqrt(covariance.length));
  return factor.map((entry) => (entry === Infinity ? 0 : entry));
}

export class RandomWalk {
  readonly state: Resumable;
  /** `scale` is relative to the one that is best for a normal target. */
  readonly #now;
  readonly #size: number;
  readonly #efficiency: number;

  /** `covariance` is a guess at the posterior's. */
  constructor(covariance: Float64Array, efficiency: number) {
    const visited: Float64Array[] = [];
    this.#size = Math.sqrt(covariance.length);
    this.#efficiency = efficiency;
    this.#now = { covariance, factor: spreadOf(covariance), scale: 1, updates: 0, visited };
    this.state = stateIn(this.#now);
  }

  /** Independent proposals with these standard deviations, if it is never adapted. */
  static withSds(sds: Float64Array): RandomWalk {
    return new RandomWalk(diagonal(sds.map((sd) => (sd / bestScale(sds.length)) ** 2)), 1);
  }

  propose(theta: Float64Array, random: RandomStream): Float64Array {
    return drawNormal(theta, this.#now.factor, this.#now.scale * bestScale(this.#size), random);
  }

  /** Hears where the chain is after a move, and how likely the move was to be accepted. */
  learn(theta: Float64Array, probability: number): void {
    const now = this.#now;
    const target = this.#efficiency * (0.234 + 0.206 / this.#size);
    const change = (probability - target) / Math.sqrt(1 + now.updates++ / 2);
    const least = this.#efficiency < 1 ? LEAST_NOISY_SCALE : SCALES.least;
    now.scale = clamp(now.scale * Math.exp(change), least, SCALES.most);
    now.visited.push(theta);
  }

  /** Takes the shape of the draws since the last call. */
  *reshape(): Pausing {
    const [now, size, { visited }] = [this.#now, this.#size, this.#now];
    // A chain that stays where it is visits the same array again.
    const hasMoved = (k: number) => Number(visited[k + 1] !== visited[k]);
    const moves = yield* sumGradually(visited.length - 1, hasMoved);
    if (moves > size) {
      const weight = moves / (moves + SHRINKAGE * size * Math.max(1, size - 1));
      const { covariance } = yield* momentsGradually(visited);
      const old = (1 - weight) * Math.min(1, now.scale) ** 2;
      const blend = covariance.map((entry, at) => weight * entry + old * now.covariance[at]);
      const factor = factorCholesky(blend.slice(), size);
      if (isFullRank(factor)) {
        [now.covariance, now.factor, now.scale] = [blend, factor, 1];
      }
    } else {
      now.covariance = now.covariance.map((entry) => entry / 16);
      now.factor = now.factor.map((entry) => entry / 4);
    }
    [now.visited, now.updates] = [[], 0];
  }
}
