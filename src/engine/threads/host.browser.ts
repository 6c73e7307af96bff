/** Threads in a page or a web worker. */
import type { ThreadHost } from './host.js';

export const threadHost: ThreadHost = {
  cores: () => navigator.hardwareConcurrency || 1,
  // Deno has no such flag, and always shares.
  canShareMemory: () =>
    typeof SharedArrayBuffer === 'function' &&
    Reflect.get(globalThis, 'crossOriginIsolated') !== false,
};
