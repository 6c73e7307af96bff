/** Threads in Node, and in the runtimes that have its modules. */
import { usableCores } from './cores.node.js';
import type { ThreadHost } from './host.js';

let cores: number | undefined;

export const threadHost: ThreadHost = {
  cores: () => (cores ??= usableCores()),
  canShareMemory: () => typeof SharedArrayBuffer === 'function',
};
