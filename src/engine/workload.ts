/**
 * The cost model behind `auto`. It only has to be right to within a small factor: where the two
 * backends are closer than that, the choice hardly matters.
 */
import { platform } from '#platform';
import type { AdapterClass } from './adapters.js';

/** The size of a piece of work, as its kernel family estimates it. */
export interface Workload {
  /** Seconds on the CPU path. */
  readonly cpuSeconds: number;
  /** Seconds that its shaders would keep one core busy under llvmpipe. */
  readonly shaderSeconds: number;
  readonly dispatches: number;
  readonly readBacks: number;
}

interface Speed {
  /** How many times faster than one core of llvmpipe. */
  readonly factor: () => number;
  readonly dispatchSeconds: number;
  readonly readBackSeconds: number;
}

/** The software rows are measured. The hardware row is an assumption: a modest integrated GPU. */
const SPEEDS: Record<AdapterClass, Speed> = {
  hardware: { factor: () => 30, dispatchSeconds: 1e-5, readBackSeconds: 1e-3 },
  llvmpipe: { factor: () => platform.cores(), dispatchSeconds: 3e-5, readBackSeconds: 2e-4 },
  'slow-software': {
    factor: () => platform.cores() / 10,
    dispatchSeconds: 5e-4,
    readBackSeconds: 1e-3,
  },
};

/** Loading the drivers and opening a device. */
export const OPEN_SECONDS = 0.2;
/** Compiling a kernel family's shaders, or moving its state to the other backend. */
export const MOVE_SECONDS = 0.1;

export function deviceSeconds(workload: Workload, adapter: AdapterClass): number {
  const { factor, dispatchSeconds, readBackSeconds } = SPEEDS[adapter];
  return (
    workload.shaderSeconds / factor() +
    workload.dispatches * dispatchSeconds +
    workload.readBacks * readBackSeconds
  );
}
