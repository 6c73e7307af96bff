/**
 * One chain's normal proposals. In the warm-up their scale follows a Robbins-Monro rule, and their
 * shape is taken from the chain's own draws in each quarter (Andrieu and Thoms 2008).
 */
import { factorCholesky, isFullRank } from '../../math/cholesky.js';
import { drawNormal, momentsGradually } from '../../math/covariance.js';
import { sumGradually, type Pausing } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { clamp } from '../../math/vector.js';

/** The old shape counts for this many accepted moves for each parameter, and more if they are many. */
const SHRINKAGE = 5;
/** Noise in the ratio rejects even the smallest steps, so the rule alone would shrink them to nothing. */
const LEAST_NOISY_SCALE = 0.3;
const SCALES = { least: 1e-6, most: 1e3 };

export class RandomWalk {
  #covariance: Float64Array;
  #factor: Float64Array;
  /** Relative to the scale that is best for a normal target. */
  #scale = 1;
  #updates = 0;
  #visited: Float64Array[] = [];
  readonly #size: number;
  readonly #efficiency: number;

  /** `covariance` is a guess at the posterior's. */
  constructor(covariance: Float64Array, efficiency: number) {
    this.#size = Math.sqrt(covariance.length);
    this.#efficiency = efficiency;
    this.#covariance = covariance;
    this.#factor = factorCholesky(covariance.slice(), this.#size).map((entry) =>
      entry === Infinity ? 0 : entry,
    );
  }

  /** Independent proposals with these standard deviations, if it is never adapted. */
  static withSds(sds: Float64Array): RandomWalk {
    const covariance = new Float64Array(sds.length ** 2);
    sds.forEach((sd, a) => (covariance[a * sds.length + a] = (sd / bestScale(sds.length)) ** 2));
    return new RandomWalk(covariance, 1);
  }

  save() {
    return {
      covariance: this.#covariance,
      factor: this.#factor,
      scale: this.#scale,
      updates: this.#updates,
      visited: this.#visited,
    };
  }

  restore({ covariance, factor, scale, updates, visited }: ReturnType<RandomWalk['save']>): void {
    [this.#covariance, this.#factor, this.#scale] = [covariance, factor, scale];
    [this.#updates, this.#visited] = [updates, visited];
  }

  propose(theta: Float64Array, random: RandomStream): Float64Array {
    return drawNormal(theta, this.#factor, this.#scale * bestScale(this.#size), random);
  }

  /** Hears where the chain is after a move, and how likely the move was to be accepted. */
  learn(theta: Float64Array, probability: number): void {
    const target = this.#efficiency * (0.234 + 0.206 / this.#size);
    const change = (probability - target) / Math.sqrt(1 + this.#updates++ / 2);
    const least = this.#efficiency < 1 ? LEAST_NOISY_SCALE : SCALES.least;
    this.#scale = clamp(this.#scale * Math.exp(change), least, SCALES.most);
    this.#visited.push(theta);
  }

  /** Takes the shape of the draws since the last call. */
  *reshape(): Pausing {
    const visited = this.#visited;
    // A chain that stays where it is visits the same array again.
    const moves = yield* sumGradually(visited.length - 1, (k) =>
      Number(visited[k + 1] !== visited[k]),
    );
    if (moves > this.#size) {
      const weight = moves / (moves + SHRINKAGE * this.#size * Math.max(1, this.#size - 1));
      const { covariance } = yield* momentsGradually(visited);
      const old = Math.min(1, this.#scale) ** 2;
      const blend = covariance.map(
        (entry, at) => weight * entry + (1 - weight) * old * this.#covariance[at],
      );
      const factor = factorCholesky(blend.slice(), this.#size);
      if (isFullRank(factor)) {
        [this.#covariance, this.#factor, this.#scale] = [blend, factor, 1];
      }
    } else {
      this.#covariance = this.#covariance.map((entry) => entry / 16);
      this.#factor = this.#factor.map((entry) => entry / 4);
    }
    [this.#visited, this.#updates] = [[], 0];
  }
}

function bestScale(size: number): number {
  return 2.38 / Math.sqrt(size);
}
