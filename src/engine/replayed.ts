/**
 * A kernel whose state lives on its backend and changes by steps. The host keeps an earlier state and
 * the steps since. Steps are deterministic, so after a lost device or thread any backend can rebuild
 * the present from these, bit for bit.
 */
import type { Resumable } from '../core/state.js';
import type { Engine } from './engine.js';
import type { Gpu } from './gpu.js';
import { Placement, type Implementations, type PlacedKernel, type Watch } from './placement.js';
import type { RunLog } from './run.js';
import type { Workload } from './workload.js';

export interface Stepping<Kernel, State, Step> {
  readonly verified: Implementations<Kernel>['verified'];
  readonly mobility?: Implementations<Kernel>['mobility'];
  onCpu(state: State): Promise<Kernel>;
  onGpu(gpu: Gpu, state: State): Promise<Kernel>;
  read(kernel: Kernel): Promise<State>;
  /** Makes a logged step again. */
  redo(kernel: Kernel, step: Step): Promise<unknown>;
  /** The most steps that the log has room for. Default: 500. */
  readonly maxSteps?: number;
}

/** The outcome of a call, and the step that it made, which may be less than was asked for. */
interface Made<Step, Result> {
  readonly step: Step;
  readonly result: Result;
  /** What it would take to make it again, where steps can be long. */
  readonly seconds?: number;
}

/** The host's state is refreshed before a replay would take longer. */
export const MAX_REPLAY_SECONDS = 60;

export class Replayed<Kernel extends PlacedKernel, State, Step> {
  readonly #implementations: Stepping<Kernel, State, Step>;
  readonly #placement: Placement<Kernel>;
  #saved: State;
  #steps: Step[] = [];
  #replaySeconds = 0;

  constructor(engine: Engine, state: State, implementations: Stepping<Kernel, State, Step>) {
    this.#implementations = implementations;
    this.#saved = state;
    this.#placement = new Placement<Kernel>(engine, {
      ...implementations,
      onCpu: () => implementations.onCpu(this.#saved),
      onGpu: (gpu) => implementations.onGpu(gpu, this.#saved),
      catchUp: async (kernel) => {
        for (const step of this.#steps) {
          await implementations.redo(kernel, step);
        }
      },
      save: (kernel) => this.#save(kernel),
    });
  }

  #startFrom(state: State): void {
    [this.#saved, this.#steps, this.#replaySeconds] = [state, [], 0];
  }

  async #save(kernel: Kernel): Promise<void> {
    if (this.#steps.length > 0) {
      this.#startFrom(await this.#implementations.read(kernel));
    }
  }

  /** Logs what `work` makes. The state may first move to the other backend. */
  step<Result>(
    log: RunLog,
    workload: Workload,
    work: (kernel: Kernel, watch: Watch) => Promise<Made<Step, Result>>,
  ): Promise<Result> {
    const { maxSteps = 500 } = this.#implementations;
    return this.#placement.run(log, workload, async (kernel, watch) => {
      if (this.#steps.length >= maxSteps || this.#replaySeconds >= MAX_REPLAY_SECONDS) {
        await this.#save(kernel);
      }
      const { step, result, seconds = 0 } = await work(kernel, watch);
      this.#steps.push(step);
      this.#replaySeconds += seconds;
      return result;
    });
  }

  /** For work that leaves the state as it is. */
  look<T>(log: RunLog, work: (kernel: Kernel) => Promise<T>): Promise<T> {
    return this.#placement.run(log, undefined, work);
  }

  /** The present state. The caller must not change it. */
  async read(log: RunLog): Promise<State> {
    await this.look(log, (kernel) => this.#save(kernel));
    return this.#saved;
  }

  /** Starts again from `state`, which is kept. `write` puts it into the present kernel. */
  overwrite(state: State, log: RunLog, write: (kernel: Kernel) => Promise<void>): Promise<void> {
    this.#startFrom(state);
    return this.look(log, write);
  }

  /** Within a `look`: keeps the state but gives the kernel up, so that the next call builds another. */
  async retire(kernel: Kernel): Promise<void> {
    await this.#save(kernel);
    this.#placement.evict();
  }

  state(log: RunLog): Resumable<State> {
    return {
      save: () => this.read(log),
      restore: (state) => {
        this.#startFrom(state);
        this.#placement.evict();
      },
    };
  }

  destroy(): void {
    this.#placement.destroy();
  }
}
