/**
 * What the engine needs from its host. `#platform` is platform.node.ts in the Node build and
 * platform.browser.ts in the browser build, so that neither ever reaches the other's code.
 */
import type { AdapterClass } from './adapters.js';
import type { CheckpointStore } from './checkpoint-options.js';

export type Environment = Readonly<Partial<Record<string, string>>>;

/** An adapter that a probe has seen. */
export interface FoundAdapter {
  readonly info: GPUAdapterInfo;
  readonly limits: GPUSupportedLimits;
  readonly features: ReadonlySet<string>;
  /** The graphics API that serves it. One GPU may be found once for each API. */
  readonly api: string;
  /** Its address on the PCI bus, where that is known. */
  readonly address?: string;
  /** Why no device can be opened on it, and what to do. */
  readonly obstacle?: string;
  request(): Promise<Pick<GPUAdapter, 'requestDevice'>>;
}

/** The outcome of looking for adapters. */
export interface Probe {
  readonly adapters: readonly FoundAdapter[];
  /** What the drivers had to say meanwhile. */
  readonly messages: readonly string[];
  /** What the user can do if there is no adapter. */
  readonly remedy: string;
}

/** How far a probe must look: for the best adapter, for it and its like, or for all. Each takes longer. */
export type Reach = 'best' | 'peers' | 'all';

export interface Platform {
  probe(reach: Reach): Promise<Probe>;
  /** The variables of the environment, or none where there is no such thing to read. */
  environment(): Environment;
  /** The memory that this process may use, in bytes. */
  memoryBytes(): number;
  /** What a probe would probably find, which can be told far sooner than it is found. */
  expectedAdapter(): AdapterClass;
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
