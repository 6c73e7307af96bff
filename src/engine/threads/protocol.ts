/** What the pool and its workers say to each other. */

/**
 * Code that workers can run. The build makes `import('./file.js?thread')` give the text of a script
 * with that file and all that it imports, and the routine must be among that file's exports,
 * or in a list that is.
 */
export interface Routine {
  readonly name: string;
  script(): Promise<{ default: string }>;
  /** Runs in the worker, on a copy of what the pool was given. `thread` counts from 1. */
  attend(brief: unknown, post: WorkerPost): Duty;
}

export interface WorkerPost {
  readonly thread: number;
  report(content: unknown): void;
}

/** A worker's part in one assignment. */
export interface Duty {
  /** Does some of the work, and says whether there was any. */
  work(): boolean | Promise<boolean>;
  /** It may be called while `work` pauses. */
  close(): void;
}

/** The global variable in which a script leaves its exports. scripts/thread-script.js sets it. */
export const SCRIPT_EXPORTS = 'isinglassExports';

/**
 * The places in a worker's signal. A waiting worker blocks on the bell, and cannot receive messages.
 * So the orders that it has been sent are counted here too, and it stops to receive any that it lacks.
 */
export const SIGNAL = { bell: 0, orders: 1, length: 2 };

export type Order =
  | { readonly kind: 'start'; readonly thread: number; readonly signal: Int32Array }
  | { readonly kind: 'load'; readonly script: string }
  | {
      readonly kind: 'open';
      readonly id: number;
      readonly routine: string;
      readonly brief: unknown;
    }
  | { readonly kind: 'close'; readonly id: number };

export interface Report {
  readonly id: number;
  readonly content: unknown;
}
