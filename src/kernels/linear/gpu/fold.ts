/** A pass between the segments of a very long sum and their total, which keeps the sum shallow. */
import type { BufferSet } from '../../../engine/buffers.js';
import type { Form } from './forms.js';
import { MAX_SEGMENTS } from './plan.js';
import { scheduleSums, type Schedule } from './schedule.js';

/** No sum has more runs than a run has segments. */
export const RUN_LENGTH = Math.sqrt(MAX_SEGMENTS);

/** A sum of more segments is folded, and is then no deeper than a sum of this many. */
export const MOST_UNFOLDED = 2 * RUN_LENGTH;

/** The runs of segments to fold. */
export interface Folds {
  readonly runs: GPUBuffer;
  readonly schedule: Schedule;
}

/** `firstSegment` says where a sum's segments start. With no long sum there is nothing to fold. */
export async function uploadFolds(
  buffers: BufferSet,
  form: Form,
  sums: number,
  firstSegment: (sum: number) => number,
): Promise<Folds | undefined> {
  const runs: number[] = [];
  for (let sum = 0; sum < sums; sum++) {
    const first = firstSegment(sum);
    const end = firstSegment(sum + 1);
    if (end - first > MOST_UNFOLDED) {
      for (let start = first; start < end; start += RUN_LENGTH) {
        runs.push(start, Math.min(start + RUN_LENGTH, end));
      }
    }
  }
  if (runs.length === 0) {
    return undefined;
  }
  return {
    runs: await buffers.upload('runs of segments', Uint32Array.from(runs)),
    schedule: await scheduleSums(
      buffers,
      form,
      runs.length / 2,
      (run) => runs[2 * run + 1] - runs[2 * run],
    ),
  };
}
