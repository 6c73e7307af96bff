/** Within a worker of the pool, which starts no threads of its own. */
import type { ThreadHost } from './host.js';

export const threadHost: ThreadHost = {
  cores: () => 1,
  canShareMemory: () => false,
  start: () => Promise.reject(new Error('A worker of the pool starts no threads.')),
  later: () => undefined,
};
