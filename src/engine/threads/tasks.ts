/**
 * Work that comes as independent tasks, such as folds, nodes or resamples. Each thread takes the next
 * that is left, and a worker sends its results back as copies. A task that fails in a worker is done
 * again by the caller, so errors are always the caller's own.
 */
import { Engine } from '../engine.js';
import { openSession, type Session } from '../session.js';
import { pool, type Assignment } from './pool.js';
import type { Routine } from './protocol.js';

/** A result must be plain data, and depend on nothing but the set-up and the index. */
export interface Tasks<Result> {
  run(index: number): Promise<Result>;
  close(): void;
}

export interface TaskRoutine<Setup, Result> extends Routine {
  open(setup: Setup, session: Session): Promise<Tasks<Result>>;
}

interface Brief<Setup> {
  readonly setup: Setup;
  readonly count: number;
  /** The index of the next task. */
  readonly next: Int32Array;
  readonly memoryLimit: number;
}

/** Without `done` the task has failed. */
interface TaskReport<Result> {
  readonly index: number;
  readonly thread: number;
  readonly done?: { readonly result: Result };
}

/** Workers are asked for once this much has been done alone, and this much seems to be left. */
const MILLISECONDS = { cold: { done: 50, left: 150 }, ready: { done: 2, left: 10 } };
const EARNING_MILLISECONDS = 200;
const LOOK_MILLISECONDS = 20;

/** The jobs that have workers and tasks left. Another job, or a part of one, would only wait behind them. */
const busy = /* @__PURE__ */ new Set<{ readonly left: number }>();

/** By routine, the time that calls have spent since one last asked for workers. Short calls that keep coming earn workers too. */
const spentAlone = /* @__PURE__ */ new Map<string, number>();

export function taskRoutine<Setup, Result>(
  name: string,
  script: Routine['script'],
  open: TaskRoutine<Setup, Result>['open'],
): TaskRoutine<Setup, Result> {
  return {
    name,
    script,
    open,
    attend({ setup, count, next, memoryLimit }: Brief<Setup>, post) {
      const life = new AbortController();
      const engine = new Engine({ backend: 'cpu', memoryLimit });
      const report = (content: Omit<TaskReport<Result>, 'thread'>) =>
        post.report({ ...content, thread: post.thread });
      return {
        async work() {
          if (life.signal.aborted || Atomics.load(next, 0) >= count) {
            return false;
          }
          let tasks: Tasks<Result> | undefined;
          let index = count;
          try {
            tasks = await open(setup, openSession({ engine, signal: life.signal }));
            while ((index = Atomics.add(next, 0, 1)) < count) {
              report({ index, done: { result: await tasks.run(index) } });
            }
          } catch {
            life.abort();
            report({ index });
          } finally {
            tasks?.close();
          }
          return true;
        },
        close: () => life.abort(),
      };
    },
  };
}

export interface TaskPlan<Setup, Result> {
  readonly routine: TaskRoutine<Setup, Result>;
  readonly count: number;
  /** Does a task on the caller's thread. */
  run(index: number): Promise<Result>;
  /** What the caller does first, while workers may begin. It should take about as long as a task. */
  prelude?(): Promise<void>;
  /** Makes the workers' set-up. It is called only if there are to be workers. */
  setup(): Setup | Promise<Setup>;
  /** About how much memory the set-up takes, and how much more each worker needs. */
  readonly bytes: { readonly shared: number; readonly each: number };
  /** A worker has done a task. */
  onHelp?(index: number): void;
}

class Sharing<Setup, Result> {
  readonly #session: Session;
  readonly #plan: TaskPlan<Setup, Result>;
  readonly #workers: number;
  readonly #next: Int32Array;
  readonly #results = new Map<number, Result>();
  readonly #threadsUsed = new Set([0]);
  /** Tasks that workers have given up. */
  readonly #returned: number[] = [];
  readonly #start = performance.now();
  #enlisting: Promise<Assignment | undefined> | undefined;
  #hasLostWorker = false;
  #wake: (() => void) | undefined;

  constructor(session: Session, plan: TaskPlan<Setup, Result>) {
    const { threads, memoryLimit } = session.engine;
    const room = Math.floor((memoryLimit / 2 - plan.bytes.shared) / plan.bytes.each);
    this.#session = session;
    this.#plan = plan;
    this.#workers = Math.max(0, Math.min(threads - 1, room));
    this.#next = new Int32Array(this.#workers > 0 ? new SharedArrayBuffer(4) : new ArrayBuffer(4));
  }

  /** The tasks that no thread has begun. */
  get left(): number {
    return Math.max(0, this.#plan.count - Atomics.load(this.#next, 0));
  }

  #isWorthWorkers(): boolean {
    const { routine } = this.#plan;
    const isEarned = (spentAlone.get(routine.name) ?? 0) >= EARNING_MILLISECONDS;
    const least = isEarned || pool.isReadyFor(routine) ? MILLISECONDS.ready : MILLISECONDS.cold;
    const done = performance.now() - this.#start;
    const begun = Math.max(1, this.#plan.count - this.left + Number(!!this.#plan.prelude));
    return (
      this.#workers > 0 &&
      done >= least.done &&
      (done * this.left) / begun >= least.left &&
      pool.refusal === undefined &&
      ![...busy].some(({ left }) => left > 0)
    );
  }

  #consider(): void {
    if (!this.#enlisting && this.#isWorthWorkers()) {
      busy.add(this);
      // If the set-up cannot be made, as for lack of memory, the caller does all the work.
      this.#enlisting = this.#enlist().catch(() => undefined);
    }
  }

  async #enlist(): Promise<Assignment> {
    const { routine, count, bytes } = this.#plan;
    const workers = Math.min(this.#workers, this.left);
    const { memoryLimit } = this.#session.engine;
    const setup = await this.#plan.setup();
    const brief: Brief<Setup> = { setup, count, next: this.#next, memoryLimit };
    return pool.assign(
      {
        routine,
        workers,
        brief,
        bytes: bytes.shared + workers * bytes.each,
        onReport: (report: TaskReport<Result>) => this.#receive(report),
        onLoss: () => {
          this.#hasLostWorker = true;
          this.#wake?.();
        },
      },
      this.#session.job,
    );
  }

  #receive({ index, thread, done }: TaskReport<Result>): void {
    if (done && !this.#results.has(index)) {
      this.#results.set(index, done.result);
      this.#threadsUsed.add(thread);
      this.#plan.onHelp?.(index);
    } else if (!done && index < this.#plan.count) {
      this.#returned.push(index);
    }
    this.#wake?.();
  }

  /** The next task for the caller, if there is one now. */
  #take(): number | undefined {
    const { count } = this.#plan;
    const fresh = this.left > 0 ? Atomics.add(this.#next, 0, 1) : count;
    if (fresh < count) {
      return fresh;
    }
    for (let index = 0; this.#hasLostWorker && index < count; index++) {
      if (!this.#results.has(index)) {
        return index;
      }
    }
    return this.#returned.pop();
  }

  #noteTime(): void {
    const { name } = this.#plan.routine;
    const spent = (spentAlone.get(name) ?? 0) + performance.now() - this.#start;
    spentAlone.set(name, this.#enlisting || this.#workers === 0 ? 0 : spent);
  }

  async run(): Promise<Result[]> {
    const { job, log } = this.#session;
    const plan = this.#plan;
    // The timer gets its turn whenever a long task pauses.
    const look = () => (this.#consider(), this.#wake?.());
    const timer = this.#workers > 0 ? setInterval(look, LOOK_MILLISECONDS) : undefined;
    try {
      await plan.prelude?.();
      while (this.#results.size < plan.count) {
        this.#consider();
        const index = this.#take();
        if (index === undefined) {
          await new Promise<void>((resolve) => (this.#wake = resolve));
        } else {
          this.#results.set(index, await plan.run(index));
        }
        await job.checkpoint();
      }
    } finally {
      clearInterval(timer);
      Atomics.store(this.#next, 0, plan.count);
      busy.delete(this);
      this.#noteTime();
      const assignment = await this.#enlisting;
      if (assignment) {
        pool.close(assignment);
      }
    }
    log.usedThreads(this.#threadsUsed.size);
    return [...this.#results].sort(([a], [b]) => a - b).map(([, result]) => result);
  }
}

/** The results of tasks 0 to `count` − 1, in that order. */
export function shareTasks<Setup, Result>(
  session: Session,
  plan: TaskPlan<Setup, Result>,
): Promise<Result[]> {
  return new Sharing(session, plan).run();
}
