/**
 * Lets the lanes of a batch run one at a time. A lane keeps its turn through its pauses, and passes
 * it on only while it waits for the shared kernel.
 *
 * Lanes that each paused for themselves would all resume in one turn of the event loop, and hold it
 * for the sum of their times. This way the order of their steps does not depend on the clock either.
 */
import type { Job } from '../engine/job.js';
import type { SharedKernel } from '../kernels/linear/batcher.js';

export class Turns {
  readonly #job: Job;
  readonly #waiting: (() => void)[] = [];
  #isTaken = false;

  constructor(job: Job) {
    this.#job = job;
  }

  /** The lane has the turn afterwards, even if this throws because the job was stopped. */
  async #acquire(): Promise<void> {
    if (this.#isTaken) {
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
    this.#isTaken = true;
    if (this.#job.needsBreath) {
      await this.#job.checkpoint();
    }
  }

  #release(): void {
    const next = this.#waiting.shift();
    this.#isTaken = next !== undefined;
    next?.();
  }

  /** Runs a lane's task. */
  async take<T>(task: () => Promise<T>): Promise<T> {
    try {
      await this.#acquire();
      return await task();
    } finally {
      this.#release();
    }
  }

  async #without<T>(request: Promise<T>): Promise<T> {
    this.#release();
    try {
      return await request;
    } finally {
      await this.#acquire();
    }
  }

  /** The kernel as a lane that has the turn must call it. */
  around(kernel: SharedKernel): SharedKernel {
    return {
      multiply: (products, entries) => this.#without(kernel.multiply(products, entries)),
      multiplyTransposed: (products, entries) =>
        this.#without(kernel.multiplyTransposed(products, entries)),
      solve: (request) => this.#without(kernel.solve(request)),
    };
  }
}
