/**
 * First guesses of what work costs on each backend. They need only be right to within a small factor:
 * timings.ts corrects them by what the work really takes.
 */
import { threadHost } from '#threads';
import type { AdapterClass } from './adapters.js';

/** The size of a piece of work, as its kernel's scheduler estimates it. */
export interface Workload {
  /** Work of one kind is taken to go at one rate, so this names the kernel and all that changes its rate. */
  readonly kind: string;
  /** Seconds on one thread of the CPU, and the most threads that can share them. */
  readonly cpuSeconds: number;
  readonly threads: number;
  /** Seconds that its shaders would keep one core busy under llvmpipe. */
  readonly shaderSeconds: number;
  readonly dispatches: number;
  /** How often the host waits for the device. */
  readonly waits: number;
  /** How many such calls are known to come, this one among them. Default: 1. */
  readonly calls?: number;
}

interface Speed {
  /** How many times faster than one core of llvmpipe. */
  readonly factor: () => number;
  readonly dispatchSeconds: number;
  /** The host's own work for one wait: uploading, submitting and mapping. */
  readonly waitSeconds: number;
}

/** The software rows are measured. The hardware row is an assumption: a modest integrated GPU. */
const SPEEDS: Record<AdapterClass, Speed> = {
  hardware: { factor: () => 30, dispatchSeconds: 1e-5, waitSeconds: 5e-4 },
  llvmpipe: { factor: () => threadHost.cores(), dispatchSeconds: 3e-5, waitSeconds: 3e-4 },
  'slow-software': {
    factor: () => threadHost.cores() / 10,
    dispatchSeconds: 5e-4,
    waitSeconds: 1e-3,
  },
};

/** What each thread after the first adds to the speed. */
const THREAD_EFFICIENCY = 0.75;

export function guessCpuSeconds({ cpuSeconds, threads }: Workload, available: number): number {
  return cpuSeconds / (1 + THREAD_EFFICIENCY * (Math.min(threads, available) - 1));
}

/** It leaves out the device's latency. */
export function guessDeviceSeconds(workload: Workload, adapter: AdapterClass): number {
  const { factor, dispatchSeconds, waitSeconds } = SPEEDS[adapter];
  return (
    workload.shaderSeconds / factor() +
    workload.dispatches * dispatchSeconds +
    workload.waits * waitSeconds
  );
}
