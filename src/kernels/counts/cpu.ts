/** Conway-Maxwell-Poisson draws and normalisers on the CPU. A large request goes a window at a time. */
import type { Job } from '../../engine/job.js';
import { Team, teamRoutine, unitsFor } from '../../engine/threads/team.js';
import { Series } from '../../math/com-poisson.js';
import { arrayFor, partOfRange } from '../../math/shared.js';
import { Threefry } from '../../math/threefry.js';
import { Envelope } from './envelope.js';
import { COUNT_BITS, MAX_TRIALS, PURPOSE_COUNTS } from './kernel.js';
import type { CountBatch, CountKernel, DrawRequest } from './kernel.js';

/** Some consecutive draws or normalisers of a request, and the distributions that they belong to. */
interface Window extends CountBatch {
  /** The request's seed, its draws for each distribution, and the place of the window's first. */
  readonly request: Float64Array;
  readonly words: Uint32Array;
  readonly moments: Float64Array;
}

/** A unit is its part of the window's `length`. `index` is the request's. */
type Round = [isDrawing: number, length: number, units: number, index: number];

const LONGEST_WINDOW = 2 ** 16;
const SHORTEST_UNIT = { draws: 64, moments: 4 };

function draw(window: Window, start: number, end: number, index: number): void {
  const { logRates, nus, words } = window;
  const [seed, draws, first] = window.request;
  const [generator, envelope] = [Threefry.fromSeed(seed), new Envelope()];
  const { block } = generator;
  for (let k = start; k < end; k++) {
    if (k === start || (first + k) % draws === 0) {
      const distribution = Math.floor((first + k) / draws) - Math.floor(first / draws);
      envelope.set(logRates[distribution], nus[distribution]);
    }
    let word = 0;
    for (let trial = 1; trial <= MAX_TRIALS && word === 0; trial++) {
      generator.draw(first + k, index, trial, PURPOSE_COUNTS);
      const count = envelope.trial(block[0], block[1], block[2]);
      word = count < 0 ? 0 : count | (trial << COUNT_BITS);
    }
    words[k] = word;
  }
}

export const COUNTS = teamRoutine(
  'counts',
  () => import('./cpu.js?thread'),
  (window: Window) => ({
    *work(unit: number, round: ArrayLike<number>) {
      const [isDrawing, length, units, index] = Array.from(round);
      const [start, end] = partOfRange(length, unit, units);
      if (isDrawing) {
        draw(window, start, end, index);
        yield;
        return;
      }
      let series = new Series(window.nus[start]);
      for (let k = start; k < end; k++) {
        series = series.withNu(window.nus[k]);
        const { logZ, mean, variance } = series.moments(window.logRates[k]);
        window.moments.set([logZ, mean, variance], 3 * k);
        yield;
      }
    },
  }),
);

export class CpuCounts implements CountKernel {
  readonly #job: Job;
  readonly #threads: number;
  #current: { window: Window; team: Team<Window> } | undefined;

  constructor(job: Job, threads: number) {
    this.#job = job;
    this.#threads = threads;
  }

  get threadsUsed(): number {
    return this.#current?.team.threadsUsed ?? 1;
  }

  /** A window that is long enough, with the distributions from `first` to `end` in it. */
  #windowOn({ logRates, nus }: CountBatch, first: number, end: number, length: number) {
    if (!this.#current || this.#current.window.words.length < length) {
      const threads = this.#threads;
      const room = 2 ** Math.ceil(Math.log2(length));
      const doubles = (count: number) => arrayFor(threads, Float64Array, count);
      const window = {
        request: doubles(3),
        logRates: doubles(room),
        nus: doubles(room),
        moments: doubles(3 * room),
        words: arrayFor(threads, Uint32Array, room),
      };
      const plan = { routine: COUNTS, threads, setup: window, bytes: 44 * room };
      this.destroy();
      this.#current = { window, team: new Team({ ...plan, isInterruptible: true }) };
    }
    this.#current.window.logRates.set(logRates.subarray(first, end));
    this.#current.window.nus.set(nus.subarray(first, end));
    return this.#current;
  }

  #unitsFor(length: number, shortest: number): number {
    return unitsFor(this.#threads, Math.ceil(length / shortest));
  }

  async draw(request: DrawRequest): Promise<Uint32Array> {
    const { nus, draws, seed, index } = request;
    const words = new Uint32Array(nus.length * draws);
    for (let first = 0; first < words.length; first += LONGEST_WINDOW) {
      const length = Math.min(LONGEST_WINDOW, words.length - first);
      const [from, to] = [Math.floor(first / draws), Math.ceil((first + length) / draws)];
      const { window, team } = this.#windowOn(request, from, to, length);
      const units = this.#unitsFor(length, SHORTEST_UNIT.draws);
      const round: Round = [1, length, units, index];
      window.request.set([seed, draws, first]);
      await team.run(units, round, this.#job);
      words.set(window.words.subarray(0, length), first);
    }
    return words;
  }

  async moments(batch: CountBatch): Promise<Float64Array> {
    const results = new Float64Array(3 * batch.nus.length);
    for (let first = 0; first < batch.nus.length; first += LONGEST_WINDOW) {
      const length = Math.min(LONGEST_WINDOW, batch.nus.length - first);
      const { window, team } = this.#windowOn(batch, first, first + length, length);
      const units = this.#unitsFor(length, SHORTEST_UNIT.moments);
      const round: Round = [0, length, units, 0];
      await team.run(units, round, this.#job);
      results.set(window.moments.subarray(0, 3 * length), 3 * first);
    }
    return results;
  }

  destroy(): void {
    this.#current?.team.close();
    this.#current = undefined;
  }
}
