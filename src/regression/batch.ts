/**
 * Solves many problems on one matrix. On a device they go side by side, so that their products are
 * batched. On the CPU they go one after another, in as many threads as there are.
 */
import type { Job } from '../engine/job.js';
import type { Session } from '../engine/session.js';
import type { Routine } from '../engine/threads/protocol.js';
import { shareTasks, taskRoutine, type TaskRoutine, type Tasks } from '../engine/threads/tasks.js';
import { LassoWorkspace } from '../kernels/lasso/workspace.js';
import { Batcher, exactKernel, type SharedKernel } from '../kernels/linear/batcher.js';
import { isDeviceFaster, ScheduledLinear } from '../kernels/linear/scheduled.js';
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

export interface BatchShape {
  readonly x: TwoWayMatrix;
  readonly outputs: number;
  readonly count: number;
  /**
   * Whether the solver spends its time in f64 on the host wherever its products are made, as those with
   * a working set do. `auto` then keeps it on the CPU. Default: false.
   */
  readonly isHostBound?: boolean;
  /** One that outlives the batch, and may hold the matrix already. It serves on the CPU. */
  readonly workspace?: LassoWorkspace;
}

export interface Problems<Result> extends BatchShape {
  /** It may tell `onShare` how much of the one problem is done. */
  solve(index: number, kernels: Kernels, onShare?: (share: number) => void): Promise<Result>;
}

/** Problems that a worker can set up for itself, from plain data. */
export interface ProblemRoutine<Setup, Result> extends TaskRoutine<Setup, Result> {
  prepare(setup: Setup, job: Job): Promise<Problems<Result>>;
}

export interface SharingHooks {
  /** What the caller must do first. Workers may begin meanwhile. */
  prelude?(): Promise<void>;
  /** Told how much of the batch is done. */
  onShare?(share: number): void;
  /** For the problems that the caller's thread solves. */
  readonly workspace?: LassoWorkspace;
}

/** What a solver holds for each margin and for each weight of its problem. */
const BYTES = { margin: 160, weight: 100 };
/** A stored entry with its index. A worker may make two more copies of the matrix. */
const BYTES_PER_ENTRY = 12;
/** Problems past what fits in this wait for an earlier one to end. */
const BATCH_BYTES = 2 ** 29;

export function bytesPerProblem([rows, columns]: readonly number[], outputs: number): number {
  return outputs * (rows * BYTES.margin + columns * BYTES.weight);
}

/** How many problems go side by side on a device. */
function widthOf({ engine }: Session, { x, outputs, count }: BatchShape): number {
  const room = Math.min(BATCH_BYTES, engine.memoryLimit / 2) / bytesPerProblem(x.shape, outputs);
  return Math.ceil(count / Math.ceil(count / Math.max(1, Math.floor(room))));
}

async function isForDevice(session: Session, shape: BatchShape): Promise<boolean> {
  const { backend, verify } = session.engine;
  if (backend !== 'auto' || verify) {
    return backend !== 'cpu';
  }
  const width = widthOf(session, shape);
  const spec = { x: shape.x, size: width * shape.outputs };
  return shape.isHostBound !== true && isDeviceFaster(session, spec, width);
}

async function sideBySide<T>(session: Session, problems: Problems<T>): Promise<T[]> {
  const { engine, job, log } = session;
  const { x, outputs, count } = problems;
  const width = widthOf(session, problems);
  const spec = { x, size: width * outputs };
  const linear = new ScheduledLinear(engine, spec);
  const kernel = new Batcher(linear, log, job);
  const turns = new Turns(job);
  const kernels = {
    kernel: turns.around(kernel),
    exactKernel: exactKernel(spec, job),
    workspace: new LassoWorkspace(),
    job,
  };
  try {
    return await kernel.run(count, width, (index, lane) =>
      turns.take(() => problems.solve(index, { ...kernels, lane })),
    );
  } finally {
    linear.destroy();
    kernels.workspace.destroy();
  }
}

function oneAtATime<T>(problems: Problems<T>, job: Job): Tasks<T> {
  const { x, outputs, workspace = new LassoWorkspace() } = problems;
  const kernel = exactKernel({ x, size: outputs }, job);
  const kernels = { kernel, exactKernel: kernel, workspace, lane: 0, job };
  return {
    run: (index) => problems.solve(index, kernels),
    close() {
      if (!problems.workspace) {
        workspace.destroy();
      }
    },
  };
}

/** One problem on a matrix of its own, within a batch that runs on the CPU. */
export async function solveOnHost<T>(
  shape: Pick<BatchShape, 'x' | 'outputs'>,
  job: Job,
  solve: (kernels: Kernels) => Promise<T>,
): Promise<T> {
  const tasks = oneAtATime({ ...shape, count: 1, solve: (_, kernels) => solve(kernels) }, job);
  try {
    return await tasks.run(0);
  } finally {
    tasks.close();
  }
}

/** For problems that only the caller's thread can set up. */
export async function solveTogether<T>(
  session: Session,
  shape: BatchShape,
  solve: Problems<T>['solve'],
): Promise<T[]> {
  const problems = { ...shape, solve };
  if (await isForDevice(session, shape)) {
    return sideBySide(session, problems);
  }
  const tasks = oneAtATime(problems, session.job);
  const results = [];
  try {
    for (let index = 0; index < shape.count; index++) {
      await session.job.checkpoint();
      results.push(await tasks.run(index));
    }
    return results;
  } finally {
    tasks.close();
  }
}

export function problemRoutine<Setup, Result>(
  name: string,
  script: Routine['script'],
  prepare: (setup: Setup, job: Job) => Problems<Result> | Promise<Problems<Result>>,
): ProblemRoutine<Setup, Result> {
  const open = async (setup: Setup, { job }: Session) => oneAtATime(await prepare(setup, job), job);
  return { ...taskRoutine(name, script, open), prepare: async (setup, job) => prepare(setup, job) };
}

/** Solves the problems of a routine: on the CPU, with the pool's help. */
export async function shareProblems<Setup, Result>(
  session: Session,
  routine: ProblemRoutine<Setup, Result>,
  setup: Setup,
  hooks: SharingHooks = {},
): Promise<Result[]> {
  const problems = await routine.prepare(setup, session.job);
  const { x, outputs, count } = problems;
  let done = 0;
  const advance = (amount: number) => hooks.onShare?.(Math.min(1, (done += amount) / count));
  const counted: Problems<Result> = {
    ...problems,
    workspace: hooks.workspace,
    async solve(index, kernels) {
      let reached = 0;
      const reach = (share: number) => {
        advance(share - reached);
        reached = share;
      };
      const result = await problems.solve(index, kernels, reach);
      reach(1);
      return result;
    },
  };
  if (await isForDevice(session, problems)) {
    await hooks.prelude?.();
    return sideBySide(session, counted);
  }
  const tasks = oneAtATime(counted, session.job);
  const shared = BYTES_PER_ENTRY * x.entries;
  try {
    return await shareTasks(session, {
      routine,
      count,
      run: (index) => tasks.run(index),
      prelude: hooks.prelude?.bind(hooks),
      setup: () => setup,
      bytes: { shared, each: 2 * shared + bytesPerProblem(x.shape, outputs) },
      onHelp: () => advance(1),
    });
  } finally {
    tasks.close();
  }
}
