/**
 * What the engine needs from its host. `#platform` is platform.node.ts in the Node build and
 * platform.browser.ts in the browser build, so that neither ever reaches the other's code.
 */
import type { CheckpointStore } from './checkpoint.js';

/** The outcome of looking for adapters. */
export interface Probe {
  readonly adapters: readonly GPUAdapter[];
  /** What the drivers had to say meanwhile. */
  readonly messages: readonly string[];
  /** What the user can do if there is no adapter. */
  readonly remedy: string;
}

export interface Platform {
  /** Looks for adapters. With `isEnough`, it may stop at the first adapter that satisfies it. */
  probe(isEnough?: (adapter: GPUAdapter) => boolean): Promise<Probe>;
  /** The memory that this process may use, in bytes. */
  memoryBytes(): number;
  /** The number of CPU cores. */
  cores(): number;
  /** Lets timers, signals and input run, without the delay that `setTimeout` adds. */
  yieldToEventLoop(): Promise<void>;
  /** A checkpoint in a file, where there are files. */
  fileStore(path: string): CheckpointStore;
}

/** Asks for the compatibility level, which every core adapter also serves. */
export const ADAPTER_REQUEST: GPURequestAdapterOptions = {
  featureLevel: 'compatibility',
  powerPreference: 'high-performance',
};
