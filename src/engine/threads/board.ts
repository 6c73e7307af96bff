/**
 * The shared words through which a team works on one round of units. Each unit has a ticket, which
 * holds the round's number until some thread takes it. Threads begin at different units, so that each
 * mostly gets the same ones in every round, and finds their data in its cache.
 */
import { spinWhile } from './spin.js';

export const MAX_UNITS = 1024;
const MAX_ARGUMENTS = 8;
const TAKEN = 0;

/** Words that different threads write are a cache line apart. */
const AT = { round: 0, units: 1, isStopped: 2, arguments: 4, finished: 32, tickets: 64 };
const STATES_AT = AT.tickets + MAX_UNITS;
/** Each thread's state. */
const STATE = { unused: 0, resting: 1, working: 2 };

/** A page's main thread may not sleep. */
let canSleep = true;

export class Board {
  readonly words: Int32Array;
  /** What the round's units are to do. */
  readonly arguments: Int32Array;
  readonly #threads: number;

  constructor(words: Int32Array) {
    this.words = words;
    this.arguments = words.subarray(AT.arguments, AT.arguments + MAX_ARGUMENTS);
    this.#threads = words.length - STATES_AT;
  }

  static create(threads: number): Board {
    return new Board(new Int32Array(new SharedArrayBuffer(4 * (STATES_AT + threads))));
  }

  get round(): number {
    return Atomics.load(this.words, AT.round);
  }

  get isStopped(): boolean {
    return Atomics.load(this.words, AT.isStopped) === 1;
  }

  get unfinished(): number {
    return this.words[AT.units] - Atomics.load(this.words, AT.finished);
  }

  /** How many threads have done a unit, in any round. */
  get threadsUsed(): number {
    let count = 1;
    for (let at = STATES_AT + 1; at < this.words.length; at++) {
      count += Number(this.words[at] !== STATE.unused);
    }
    return count;
  }

  /** Whether a thread is in the middle of a unit. */
  isHeldBy(thread: number): boolean {
    return Atomics.load(this.words, STATES_AT + thread) === STATE.working;
  }

  /** The round before must be finished. */
  begin(units: number, values: readonly number[]): void {
    const { words } = this;
    const round = (words[AT.round] % 2 ** 30) + 1;
    values.forEach((value, k) => (this.arguments[k] = value));
    words[AT.units] = units;
    words[AT.isStopped] = 0;
    words[AT.finished] = 0;
    for (let unit = 0; unit < units; unit++) {
      words[AT.tickets + unit] = round;
    }
    Atomics.store(words, AT.round, round);
  }

  /** Tells the threads to drop their units. They still count them as finished. */
  stop(): void {
    Atomics.store(this.words, AT.isStopped, 1);
  }

  /** The units of `round` that this thread wins. Each counts as finished when the next is asked for. */
  *take(round: number, thread: number): Generator<number> {
    const { words } = this;
    const units = words[AT.units];
    const first = Math.floor((thread * units) / this.#threads);
    for (let k = 0; k < units; k++) {
      const unit = (first + k) % units;
      const ticket = AT.tickets + unit;
      if (
        words[ticket] === round &&
        Atomics.compareExchange(words, ticket, round, TAKEN) === round
      ) {
        words[STATES_AT + thread] = STATE.working;
        yield unit;
        words[STATES_AT + thread] = STATE.resting;
        if (Atomics.add(words, AT.finished, 1) + 1 === units && thread > 0) {
          Atomics.notify(words, AT.finished);
        }
      }
    }
  }

  /** Waits for the round to finish, but for little more than `milliseconds`. */
  wait(milliseconds: number): boolean {
    const { words } = this;
    for (const end = performance.now() + milliseconds; performance.now() < end;) {
      const finished = Atomics.load(words, AT.finished);
      if (finished === words[AT.units]) {
        return true;
      }
      try {
        if (!spinWhile(words, AT.finished, finished) && canSleep) {
          Atomics.wait(words, AT.finished, finished, milliseconds);
        }
      } catch {
        canSleep = false;
      }
    }
    return this.unfinished === 0;
  }
}
