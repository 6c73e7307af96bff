/**
 * What the pool of threads needs from its host. `#threads` is host.node.ts in the Node build,
 * host.browser.ts in the browser build, and host.none.ts in the code that a worker runs.
 */
import type { Order, Report } from './protocol.js';

export interface ThreadEvents {
  onReport(report: Report): void;
  /** The thread could not start, or has ended. */
  onEnd(reason: string): void;
}

export interface Thread {
  post(order: Order): void;
  /** Whether the process must wait for this thread's reports. At first it need not. */
  keepAlive(isWanted: boolean): void;
  end(): void;
}

export interface ThreadHost {
  /** The cores that this process may use. */
  cores(): number;
  /** Whether threads can share memory. A page allows it only if it is cross-origin isolated. */
  canShareMemory(): boolean;
  /** Starts a thread that runs worker.ts. */
  start(events: ThreadEvents): Promise<Thread>;
  /** A timer that does not keep the process alive. */
  later(action: () => void, milliseconds: number): void;
}
