/** Solves many problems on one matrix side by side, so that their products are batched. */
import type { Job } from '../engine/job.js';
import type { Session } from '../engine/session.js';
import { LassoWorkspace } from '../kernels/lasso/workspace.js';
import { Batcher, exactKernel, type SharedKernel } from '../kernels/linear/batcher.js';
import { ScheduledLinear } from '../kernels/linear/scheduled.js';
import type { TwoWayMatrix } from '../math/two-way-matrix.js';
import { Turns } from './turns.js';

export interface Kernels {
  /** Runs wherever the scheduler puts it, so perhaps in f32. */
  readonly kernel: SharedKernel;
  /** The same in f64, to finish what f32 cannot. */
  readonly exactKernel: SharedKernel;
  readonly workspace: LassoWorkspace;
  /**
   * Tasks in one lane run one after another, so they can use the same part of the workspace. Lanes
   * take turns, and change only at a call of `kernel`.
   */
  readonly lane: number;
  readonly job: Job;
}

/** What a solver holds for each margin and for each weight of its problem. */
const BYTES = { margin: 160, weight: 100 };
/** Problems past what fits in this wait for an earlier one to end. */
const BATCH_BYTES = 2 ** 29;

export function bytesPerProblem([rows, columns]: readonly number[], outputs: number): number {
  return outputs * (rows * BYTES.margin + columns * BYTES.weight);
}

export async function solveTogether<T>(
  { engine, job, log }: Session,
  { x, outputs, count }: { x: TwoWayMatrix; outputs: number; count: number },
  task: (index: number, kernels: Kernels) => Promise<T>,
): Promise<T[]> {
  const room = Math.min(BATCH_BYTES, engine.memoryLimit / 2) / bytesPerProblem(x.shape, outputs);
  const width = Math.ceil(count / Math.ceil(count / Math.max(1, Math.floor(room))));
  const spec = { x, size: width * outputs };
  const linear = new ScheduledLinear(engine, spec);
  const kernel = new Batcher(linear, log, job);
  const turns = new Turns(job);
  const kernels = {
    kernel: turns.around(kernel),
    exactKernel: exactKernel(spec, job),
    workspace: new LassoWorkspace(x),
    job,
  };
  try {
    return await kernel.run(count, width, (index, lane) =>
      turns.take(() => task(index, { ...kernels, lane })),
    );
  } finally {
    linear.destroy();
    kernels.workspace.destroy();
  }
}
