/** The network sampler's contract. The CPU and the GPU implement it, with identical results. */
import type { Job } from '../../engine/job.js';
import type { PlacedKernel } from '../../engine/placement.js';

export interface Schedule {
  readonly seed: number;
  /** Chains come in fours. A chain's draws depend on its number alone, never on the others. */
  readonly quads: number;
  /** Each chain is kept `kept` times: after `warmup` sweeps, and then after every `thin` more. */
  readonly warmup: number;
  readonly thin: number;
  readonly kept: number;
}

export interface NetworkKernel extends PlacedKernel {
  /** Labels as [kept][node][chain]. `onSweeps` is told the share of the work that is done. */
  sample(schedule: Schedule, job: Job, onSweeps: (share: number) => void): Promise<Uint8Array>;
}

export function lastSweep({ warmup, thin, kept }: Omit<Schedule, 'seed' | 'quads'>): number {
  return warmup + thin * (kept - 1);
}

/** Which of the kept states that after `sweep` is, if any. */
export function keptAt({ warmup, thin }: Schedule, sweep: number): number | undefined {
  return sweep >= warmup && (sweep - warmup) % thin === 0 ? (sweep - warmup) / thin : undefined;
}
