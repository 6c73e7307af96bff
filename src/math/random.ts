/** A sequence of random draws for work on the host, from the same generator as the kernels. */
import { COST, finish, inRanges, repeatGradually, type Pausing } from './pauses.js';
import { Threefry } from './threefry.js';

/** The last word of the counter. Kernels use small numbers there, so no block is drawn twice. */
const HOST_PURPOSE = -1;

export class RandomStream {
  readonly #generator: Threefry;
  readonly #stream: number;
  #blocks = 0;
  #used = 4;

  /** Streams of one seed are independent, so each fold, chain or resample can have its own. */
  constructor(seed: number, stream = 0) {
    this.#generator = Threefry.fromSeed(seed);
    this.#stream = stream;
  }

  /** How many words have been drawn. */
  save(): number {
    return 4 * (this.#blocks - 1) + this.#used;
  }

  restore(words: number): void {
    [this.#blocks, this.#used] = [Math.floor(words / 4), 4];
    for (let left = words % 4; left > 0; left--) {
      this.word();
    }
  }

  /** 32 random bits, as a whole number of 0 or more. */
  word(): number {
    if (this.#used === 4) {
      const block = this.#blocks++;
      this.#generator.draw(block | 0, (block / 2 ** 32) | 0, this.#stream, HOST_PURPOSE);
      this.#used = 0;
    }
    return this.#generator.block[this.#used++] >>> 0;
  }

  /** Strictly between 0 and 1, with 52 random bits. */
  uniform(): number {
    return ((this.word() >>> 12) * 2 ** 32 + this.word() + 0.5) * 2 ** -52;
  }

  /** From 0 to `count` − 1. */
  integer(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** A standard normal draw, by Box and Muller's method. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Fills `target` with normal draws of mean 0. Marsaglia's polar method makes them in pairs, far faster. */
  normals(target: Float64Array, sd = 1): Float64Array {
    for (let at = 0; at < target.length;) {
      const x = (this.word() + 0.5) * 2 ** -31 - 1;
      const y = (this.word() + 0.5) * 2 ** -31 - 1;
      const square = x * x + y * y;
      if (square < 1) {
        const scale = sd * Math.sqrt((-2 * Math.log(square)) / square);
        target[at] = scale * x;
        target[Math.min(at + 1, target.length - 1)] = scale * y;
        at += 2;
      }
    }
    return target;
  }

  /** The same draws. They come in pairs, so the ranges are of pairs too. */
  *normalsGradually(target: Float64Array, sd = 1): Pausing<Float64Array> {
    yield* inRanges(Math.ceil(target.length / 2), COST.lookup, (start, end) =>
      this.normals(target.subarray(2 * start, 2 * end), sd),
    );
    return target;
  }

  /** A gamma draw of rate 1 (Marsaglia and Tsang 2000). */
  gamma(shape: number): number {
    if (shape < 1) {
      return this.gamma(shape + 1) * this.uniform() ** (1 / shape);
    }
    const d = shape - 1 / 3;
    for (;;) {
      const z = this.normal();
      const v = (1 + z / Math.sqrt(9 * d)) ** 3;
      if (v > 0 && Math.log(this.uniform()) < (z * z) / 2 + d * (1 - v + Math.log(v))) {
        return d * v;
      }
    }
  }

  /** Large means are first brought down by the waiting time for most of their events (Knuth 1997, §3.4.1). */
  poisson(mean: number): number {
    let count = 0;
    while (mean > 30) {
      // Six deviations short of the mean, so that the wait is all but never too long.
      const events = Math.max(1, Math.floor(mean - 6 * Math.sqrt(mean)));
      const wait = this.gamma(events);
      if (wait > mean) {
        for (let k = 1; k < events; k++) {
          count += Number(this.uniform() * wait < mean);
        }
        return count;
      }
      [count, mean] = [count + events, mean - wait];
    }
    for (let product = this.uniform(), end = Math.exp(-mean); product > end; count++) {
      product *= this.uniform();
    }
    return count;
  }

  /** A seed for a part of the work that has a generator of its own. */
  seed(): number {
    return (this.word() >>> 11) * 2 ** 32 + this.word();
  }

  /** A place in `probabilities`, which add up to `total`. */
  choose(probabilities: Float64Array, total = 1): number {
    let place = 0;
    for (let left = total * this.uniform(); place < probabilities.length - 1; place++) {
      left -= probabilities[place];
      if (left < 0) {
        break;
      }
    }
    return place;
  }

  /** Puts `values` in random order, in place. */
  shuffle(values: Uint32Array): Uint32Array {
    return finish(this.shuffleGradually(values));
  }

  *shuffleGradually(values: Uint32Array): Pausing<Uint32Array> {
    yield* repeatGradually(values.length - 1, COST.lookup, (done) => {
      const i = values.length - 1 - done;
      const j = this.integer(i + 1);
      [values[i], values[j]] = [values[j], values[i]];
    });
    return values;
  }
}

/** A stream of its own for each chain. */
export function chainStreams(seed: number, chains: number, first = 0): RandomStream[] {
  return Array.from({ length: chains }, (_, chain) => new RandomStream(seed, first + chain));
}
