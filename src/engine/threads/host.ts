/**
 * What the pool of threads needs from its host. `#threads` is host.node.ts in the Node build and
 * host.browser.ts in the browser build.
 */

export interface ThreadHost {
  /** The cores that this process may use. */
  cores(): number;
  /** Whether threads can share memory. A page allows it only if it is cross-origin isolated. */
  canShareMemory(): boolean;
}
