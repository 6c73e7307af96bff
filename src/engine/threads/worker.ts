/** The life of a worker: it takes orders, does what work its duties have, and otherwise waits for its bell. */
import { SCRIPT_EXPORTS, SIGNAL } from './protocol.js';
import type { Duty, Order, Report, Routine } from './protocol.js';
import { spinWhile } from './spin.js';

export interface WorkerHost {
  post(report: Report): void;
  /** Runs a script in the global scope. */
  evaluate(script: string): void;
}

function isRoutine(value: unknown): value is Routine {
  return value instanceof Object && 'attend' in value;
}

export class PoolWorker {
  readonly #host: WorkerHost;
  readonly #routines = new Map<string, Routine>();
  readonly #duties = new Map<number, Duty>();
  #thread = 0;
  #ordersReceived = 0;
  #onOrder: (() => void) | undefined;

  constructor(host: WorkerHost) {
    this.#host = host;
  }

  receive(order: Order): void {
    this.#ordersReceived++;
    switch (order.kind) {
      case 'start':
        this.#thread = order.thread;
        // Thrown from a timer, an error ends the worker in every runtime, and the pool is told.
        this.#live(order.signal).catch((error: unknown) =>
          setTimeout(() => {
            throw error;
          }),
        );
        break;
      case 'load':
        this.#load(order.script);
        break;
      case 'open':
        this.#open(order.id, order.routine, order.brief);
        break;
      case 'close':
        this.#duties.get(order.id)?.close();
        this.#duties.delete(order.id);
    }
    this.#onOrder?.();
  }

  #load(script: string): void {
    this.#host.evaluate(script);
    const exports: unknown = Reflect.get(globalThis, SCRIPT_EXPORTS);
    const values: unknown[] = Object.values(exports ?? {});
    for (const routine of values.flat().filter(isRoutine)) {
      this.#routines.set(routine.name, routine);
    }
  }

  #open(id: number, name: string, brief: unknown): void {
    const routine = this.#routines.get(name);
    if (!routine) {
      throw new Error(`The script of the routine ${name} does not export it.`);
    }
    const report = (content: unknown) => this.#host.post({ id, content });
    this.#duties.set(id, routine.attend(brief, { thread: this.#thread, report }));
  }

  async #live(signal: Int32Array): Promise<never> {
    for (;;) {
      const bell = Atomics.load(signal, SIGNAL.bell);
      while (this.#ordersReceived < Atomics.load(signal, SIGNAL.orders)) {
        await new Promise<void>((resolve) => (this.#onOrder = resolve));
      }
      let hasWorked = false;
      for (const duty of this.#duties.values()) {
        hasWorked = (await duty.work()) || hasWorked;
      }
      if (!hasWorked && !spinWhile(signal, SIGNAL.bell, bell)) {
        Atomics.wait(signal, SIGNAL.bell, bell);
      }
    }
  }
}
