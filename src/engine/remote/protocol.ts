/**
 * WebGPU for worker threads, from a process of its own.
 *
 * Dawn's binding cannot outlive the thread that loaded it. When a worker ends, Node finalises Dawn's
 * objects in no set order, which corrupts the heap; and on `terminate()` the binding aborts the process
 * at its next call into JavaScript, or at the first promise that it has not settled. No JavaScript runs
 * then, so nothing can guard against it. A worker therefore never loads Dawn. It sends its calls to a
 * server, which ends when the worker's end of their channel closes, however that comes about.
 */

/** Stands for one of the server's objects. The client chooses the numbers, so it never waits for one. */
export interface Handle {
  readonly remoteObject: number;
}

/** The number of the server's own functions. */
export const SERVER = 0;

export interface Call {
  readonly target: number;
  readonly method: string;
  readonly args: readonly unknown[];
  /** The number under which the server keeps the result. */
  readonly keepAs?: number;
  /** The number of the reply, if the client waits for one. */
  readonly ticket?: number;
}

export interface Reply {
  readonly ticket: number;
  /** The result, unless it was kept. */
  readonly value?: unknown;
  readonly error?: { readonly name: string; readonly message: string; readonly reason?: unknown };
}

/** The ticket of the reply that tells of an error in a call that had none. */
export const UNASKED = 0;

export function isObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null;
}

/** A copy of nested lists and plain objects, with whatever `replace` has a substitute for exchanged. */
export function substitute(value: unknown, replace: (part: object) => unknown): unknown {
  if (!isObject(value) || ArrayBuffer.isView(value)) {
    return value;
  }
  if (Array.isArray(value)) {
    return value.map((item) => substitute(item, replace));
  }
  return (
    replace(value) ??
    Object.fromEntries(Object.entries(value).map(([key, item]) => [key, substitute(item, replace)]))
  );
}
