/** Progress and cancelling, the same for every long call. */
import { platform } from '#platform';
import { checkFunction, invalidOption, type Unchecked } from '../core/checks.js';
import { CancelledError } from '../core/errors.js';

/** How far a job has come. */
export interface Progress {
  readonly done: number;
  /** For a solver, which cannot know, this is an estimate that may change. */
  readonly total: number;
  /** What is being counted. */
  readonly unit: 'sweeps' | 'iterations' | 'fits';
}

/** Options that every long call takes. */
export interface JobOptions {
  /** Aborting it stops the job at its next step, which then throws a `CancelledError`. */
  readonly signal?: AbortSignal;
  /** Called about ten times a second, and at the end. If it throws, the job stops with its error. */
  readonly onProgress?: (progress: Progress) => void;
}

export const JOB_OPTIONS = ['signal', 'onProgress'] as const;

/** CPU work gives way this often, so that pages stay responsive and signals are heard. */
const YIELD_MILLISECONDS = 20;
/** Jobs that run at once share that time, and each gets at least this much of it. */
const LEAST_SLICE_MILLISECONDS = 4;
const REPORT_MILLISECONDS = 100;

/** When jobs began to hold the event loop. Its next turn clears this. */
let heldSince: number | undefined;

function millisecondsHeld(now: number): number {
  if (heldSince === undefined) {
    heldSince = now;
    void platform.yieldToEventLoop().then(() => (heldSince = undefined));
  }
  return now - heldSince;
}

export class Job {
  readonly #options: JobOptions;
  #failure: { error: unknown } | undefined;
  #lastYield = performance.now();
  #lastReport = -Infinity;
  /** It is shared with the quiet jobs. */
  #gate = { isHeld: false };

  constructor({ signal, onProgress }: Unchecked<JobOptions> = {}) {
    if (signal !== undefined && !(signal instanceof AbortSignal)) {
      throw invalidOption('signal', 'an AbortSignal', signal);
    }
    if (onProgress !== undefined) {
      checkFunction('onProgress', onProgress);
    }
    this.#options = { signal, onProgress };
    millisecondsHeld(this.#lastYield);
  }

  /** The same job for a part of the work whose own progress would only confuse, or must be recounted. */
  quiet(onProgress?: JobOptions['onProgress']): Job {
    const job = new Job({ signal: this.#options.signal, onProgress });
    job.#gate = this.#gate;
    job.#lastYield = this.#lastYield;
    return job;
  }

  /** Runs `work` with the signal held back, or else heard, whichever it is around it. */
  async holding<T>(isHeld: boolean, work: () => Promise<T>): Promise<T> {
    const before = this.#gate.isHeld;
    this.#gate.isHeld = isHeld;
    try {
      return await work();
    } finally {
      this.#gate.isHeld = before;
    }
  }

  get isAborted(): boolean {
    return this.#options.signal?.aborted === true;
  }

  /** Whether to stop at the next point where the work's state is whole. */
  get isStopped(): boolean {
    return this.#failure !== undefined || (this.isAborted && !this.#gate.isHeld);
  }

  /** Throws what `onProgress` threw, if anything. */
  throwIfFailed(): void {
    if (this.#failure) {
      throw this.#failure.error;
    }
  }

  throwIfStopped(): void {
    this.throwIfFailed();
    if (this.isStopped) {
      throw new CancelledError(this.#options.signal?.reason);
    }
  }

  /** Never throws: an error of the callback is held for `throwIfStopped`. */
  report(progress: Progress): void {
    const now = performance.now();
    if (progress.done < progress.total && now - this.#lastReport < REPORT_MILLISECONDS) {
      return;
    }
    this.#lastReport = now;
    try {
      this.#options.onProgress?.(progress);
    } catch (error) {
      this.#failure ??= { error };
    }
  }

  /** Whether CPU work has held the thread long enough that it should await `breathe`. */
  get needsBreath(): boolean {
    const now = performance.now();
    return (
      millisecondsHeld(now) >= YIELD_MILLISECONDS &&
      now - this.#lastYield >= LEAST_SLICE_MILLISECONDS
    );
  }

  async breathe(): Promise<void> {
    await platform.yieldToEventLoop();
    this.#lastYield = performance.now();
    millisecondsHeld(this.#lastYield);
  }

  async #runWithPauses<T>(work: Generator<void, T>, pause: () => Promise<void>): Promise<T> {
    for (let state = work.next(); ; state = work.next()) {
      if (state.done) {
        return state.value;
      }
      if (this.needsBreath) {
        await pause();
      }
    }
  }

  /** Runs a generator to its end, with a `checkpoint` wherever it pauses. */
  drive<T>(work: Generator<void, T>): Promise<T> {
    return this.#runWithPauses(work, () => this.checkpoint());
  }

  /** The same for work that must not be left half done: it gives way, but never stops. */
  driveToEnd<T>(work: Generator<void, T>): Promise<T> {
    return this.#runWithPauses(work, () => this.breathe());
  }

  /** For work that can be abandoned anywhere: gives way if it is time, and throws if stopped. */
  async checkpoint(): Promise<void> {
    if (this.needsBreath) {
      await this.breathe();
    }
    this.throwIfStopped();
  }
}
