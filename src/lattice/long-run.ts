/** Sweeps in parts, between which a run can be saved. */
import type { Checkpoint } from '../engine/checkpoint.js';
import type { Session } from '../engine/session.js';
import { clamp } from '../math/vector.js';
import type { Lattice, Trace } from './lattice.js';
import type { SweepSize } from './memory.js';

/** How long a signal may have to wait for the end of a part, unless one sweep takes longer. */
const PART_SECONDS = 0.5;
const MAX_TRACE_WORDS = 2 ** 22;

/** Returns the function that makes the next part of a lattice's `run`. How a run is cut changes no result. */
export function partsOf({ job, log }: Session, checkpoint: Checkpoint, run: SweepSize) {
  let pace = checkpoint.isSaving ? 1 : Infinity;
  return async (lattice: Lattice, onSweeps: (done: number) => void): Promise<Trace> => {
    const { sweepsDone, chains, q } = lattice;
    const most = Math.ceil(MAX_TRACE_WORDS / (chains * (q + 1)));
    const paced = sweepsDone === 0 && checkpoint.isSaving ? 1 : pace;
    const sweeps = Math.min(run.sweeps - sweepsDone, most, paced);
    const part = job.quiet(({ done }) => onSweeps(sweepsDone + done));
    const start = performance.now();
    const trace = await lattice.advance({ ...run, sweeps }, part, log);
    if (checkpoint.isSaving) {
      const wanted = 1000 * Math.min(PART_SECONDS, checkpoint.everySeconds);
      pace = Math.floor(clamp((sweeps * wanted) / (performance.now() - start), 1, 4 * sweeps));
    }
    return trace;
  };
}
