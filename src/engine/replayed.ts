/**
 * A kernel whose state lives on its backend and changes by steps. The host keeps an earlier state and
 * the steps since, from which any backend can rebuild the present after a lost device.
 */
import type { Gpu } from './gpu.js';
import { Placement, type PlacedKernel } from './placement.js';
import type { Session } from './session.js';
import type { Workload } from './workload.js';

export interface SteppedKernel<Step, Result> extends PlacedKernel {
  step(step: Step): Promise<Result>;
}

export interface SteppedFamily<Kernel, State> {
  onCpu(state: State): Promise<Kernel>;
  onGpu(gpu: Gpu, state: State): Promise<Kernel>;
  verified(gpu: Kernel, cpu: Kernel): Kernel;
  read(kernel: Kernel): Promise<State>;
}

const MAX_LOGGED_STEPS = 500;

export class Replayed<Step, Result, State, Kernel extends SteppedKernel<Step, Result>> {
  readonly #session: Session;
  readonly #family: SteppedFamily<Kernel, State>;
  readonly #placement: Placement<Kernel>;
  #saved: State;
  #steps: Step[] = [];

  constructor(session: Session, family: SteppedFamily<Kernel, State>, state: State) {
    this.#session = session;
    this.#family = family;
    this.#saved = state;
    this.#placement = new Placement<Kernel>(session.engine, {
      onCpu: async () => this.#replay(await family.onCpu(this.#saved)),
      onGpu: async (gpu) => this.#replay(await family.onGpu(gpu, this.#saved)),
      verified: (gpu, cpu) => family.verified(gpu, cpu),
      save: (kernel) => this.#save(kernel),
    });
  }

  async #replay(kernel: Kernel): Promise<Kernel> {
    try {
      for (const step of this.#steps) {
        await kernel.step(step);
      }
      return kernel;
    } catch (error) {
      kernel.destroy();
      throw error;
    }
  }

  async #save(kernel: Kernel): Promise<void> {
    this.#saved = await this.#family.read(kernel);
    this.#steps = [];
  }

  /** The state may first move to the other backend. */
  step(step: Step, workload: Workload): Promise<Result> {
    return this.#placement.run(this.#session.log, workload, async (kernel) => {
      if (this.#steps.length >= MAX_LOGGED_STEPS) {
        await this.#save(kernel);
      }
      const result = await kernel.step(step);
      this.#steps.push(step);
      return result;
    });
  }

  /** The present state. */
  async save(): Promise<State> {
    await this.look((kernel) => this.#save(kernel));
    return this.#saved;
  }

  restore(state: State): void {
    [this.#saved, this.#steps] = [state, []];
    this.#placement.evict();
  }

  /** For work that leaves the state as it is. */
  look<T>(work: (kernel: Kernel) => Promise<T>): Promise<T> {
    return this.#placement.run(this.#session.log, undefined, work);
  }

  destroy(): void {
    this.#placement.destroy();
  }
}
