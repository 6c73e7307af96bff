/** What each kind of work has really taken on each backend of one engine. It never reads a clock. */

export type Side = 'cpu' | 'webgpu';

/** A rate is trusted once it rests on this much time. A device's progress comes in bursts. */
const EVIDENCE_SECONDS = { cpu: 0.08, webgpu: 0.2 };
/** Older timings fade with this time constant. */
const MEMORY_SECONDS = 0.5;
/** Both backends are slow at first, while code is compiled, threads start and submissions grow. */
const WARM_UP_SECONDS = 0.15;
/** A driver may compile during a dispatch, so a timing that begins sooner counts only if it is this long. */
const LONG_SECONDS = 1;
const MOST_KINDS = 256;

/** How long one kind of work takes on one backend, relative to the guess. */
class Rate {
  readonly #side: Side;
  #taken = 0;
  #guessed = 0;
  #secondsSeen = 0;
  #evidence = 0;

  constructor(side: Side) {
    this.#side = side;
  }

  get hasRun(): boolean {
    return this.#secondsSeen > 0;
  }

  get isMeasured(): boolean {
    return this.#guessed > 0;
  }

  /** Whether it has been measured for long enough since it was last doubted. */
  get isSettled(): boolean {
    return this.#evidence >= EVIDENCE_SECONDS[this.#side];
  }

  /** The seconds taken for each second guessed. */
  get ratio(): number {
    return this.isMeasured ? this.#taken / this.#guessed : 1;
  }

  /** Of the `taken` seconds, `waited` were the device's latency, which is no part of the rate. */
  observe(guessed: number, taken: number, waited = 0): void {
    const seenBefore = this.#secondsSeen;
    this.#secondsSeen += Math.max(taken, Number.MIN_VALUE);
    const isWarm =
      this.#side === 'cpu'
        ? this.#secondsSeen > WARM_UP_SECONDS
        : seenBefore > WARM_UP_SECONDS || taken > LONG_SECONDS;
    if (isWarm && guessed > 0) {
      const kept = Math.exp(-taken / MEMORY_SECONDS);
      this.#taken = kept * this.#taken + Math.max(taken - waited, 0.1 * taken);
      this.#guessed = kept * this.#guessed + guessed;
      this.#evidence += taken;
    }
  }

  /** Lets the next timings outweigh the old ones. */
  doubt(): void {
    this.#taken /= 10;
    this.#guessed /= 10;
    this.#evidence = 0;
  }
}

export type Rates = Readonly<Record<Side, Rate>>;

export class Timings {
  /** What the shaders of a new kind of work take to compile. */
  compileSeconds = 0.1;
  readonly #kinds = new Map<string, Rates>();

  of(kind: string): Rates {
    let rates = this.#kinds.get(kind);
    if (!rates) {
      if (this.#kinds.size >= MOST_KINDS) {
        const [oldest] = this.#kinds.keys();
        this.#kinds.delete(oldest);
      }
      rates = { cpu: new Rate('cpu'), webgpu: new Rate('webgpu') };
      this.#kinds.set(kind, rates);
    }
    return rates;
  }
}
