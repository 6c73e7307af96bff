/**
 * Exact Conway-Maxwell-Poisson draws by rejection. Its twin is shaders/counts/draw.wgsl.
 *
 * The distribution is log-concave, so it lies under a flat top at its mode and under the tangents at
 * two knots, about a standard deviation each way. That envelope accepts over 70% of trials whatever λ
 * and ν are, where a Poisson or geometric one fails for large means or large ν.
 */
import { scaleWord } from '../../math/bits.js';
import { logFactorial, logTerm, modeOf } from '../../math/com-poisson.js';
import type { RandomStream } from '../../math/random.js';

/** The knots are about where the log of the terms has fallen by half of this. */
const FALL = 1.4;
/** No tail needs to be steeper. */
export const STEEPEST = -80;

function logUniform(word: number): number {
  return Math.log(((word >>> 0) + 0.5) * 2 ** -32);
}

export class Envelope {
  #logRate = 0;
  #nu = 1;
  #mode = 0;
  #base = 0;
  /** Each tail: its knot, the log of its height there, its slope outwards and its mass. */
  readonly #right = { knot: 0, height: 0, slope: 0, mass: 0 };
  readonly #left = { knot: 0, height: 0, slope: 0, mass: 0 };
  #flat = 1;

  /** The log of the term of a count, over the mode's. */
  #height(count: number): number {
    return (count - this.#mode) * this.#logRate - this.#nu * (logFactorial(count) - this.#base);
  }

  set(logRate: number, nu: number): this {
    const mode = modeOf(logRate, nu);
    const [right, left] = [this.#right, this.#left];
    this.#logRate = logRate;
    this.#nu = nu;
    this.#mode = mode;
    this.#base = logFactorial(mode);
    const drop = Math.abs(logRate - nu * Math.log(mode + 1));
    const bend = (FALL * nu) / (mode + 1);
    const width = Math.max(1, Math.floor(FALL / (drop + Math.sqrt(drop * drop + bend))));
    right.knot = mode + width;
    right.height = this.#height(right.knot);
    right.slope = Math.max(STEEPEST, logRate - nu * Math.log(right.knot + 1));
    right.mass = -Math.exp(right.height) / Math.expm1(right.slope);
    left.knot = Math.max(-1, mode - width);
    left.height = left.knot < 0 ? 0 : this.#height(left.knot);
    left.slope = left.knot > 0 ? Math.max(STEEPEST, nu * Math.log(left.knot) - logRate) : STEEPEST;
    left.mass = left.knot < 0 ? 0 : -Math.exp(left.height) / Math.expm1(left.slope);
    this.#flat = right.knot - left.knot - 1;
    return this;
  }

  /** The share of trials that are accepted is Z over this. */
  get logMass(): number {
    const mass = this.#flat + this.#right.mass + this.#left.mass;
    return Math.log(mass) + logTerm(this.#mode, this.#logRate, this.#nu);
  }

  /** A count, or −1 if the trial is rejected. */
  trial(part: number, place: number, test: number): number {
    const flat = this.#flat;
    const pick = ((part >>> 0) + 0.5) * 2 ** -32 * (flat + this.#right.mass + this.#left.mass);
    if (pick < flat) {
      const count = this.#left.knot + 1 + scaleWord(place, flat);
      return count === this.#mode || logUniform(test) <= this.#height(count) ? count : -1;
    }
    const isRight = pick < flat + this.#right.mass;
    const tail = isRight ? this.#right : this.#left;
    const steps = Math.floor(logUniform(place) / tail.slope);
    const count = isRight ? tail.knot + steps : tail.knot - steps;
    const isKept =
      steps === 0 ||
      (count >= 0 && logUniform(test) <= this.#height(count) - tail.height - steps * tail.slope);
    return isKept ? count : -1;
  }

  draw(random: RandomStream): number {
    for (;;) {
      const count = this.trial(random.word(), random.word(), random.word());
      if (count >= 0) {
        return count;
      }
    }
  }
}
