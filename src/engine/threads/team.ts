/**
 * Work in short rounds on shared memory, such as one colour of a sweep, or one step of many chains.
 * A round is a number of units that may run in any order, and it costs a few microseconds.
 */
import { platform } from '#platform';
import { EngineError } from '../../core/errors.js';
import type { Job } from '../job.js';
import { Board, MAX_UNITS } from './board.js';
import { pool, type Assignment } from './pool.js';
import type { Routine } from './protocol.js';

export { MAX_UNITS } from './board.js';

/** One thread's view of a team's work. */
export interface Teammate {
  /** Does one unit of a round, and yields wherever it could pause. */
  work(unit: number, values: ArrayLike<number>): Iterable<void>;
}

export interface TeamRoutine<Setup, Mate extends Teammate> extends Routine {
  /** It must not write to shared memory: a worker may get here after that has gone to another job. */
  open(setup: Setup, thread: number): Mate;
}

/** A shorter round takes longer to share than to do. */
const SHORTEST_SHARED_MILLISECONDS = 0.04;
/** The work that a team does alone before it asks for workers, if they must start and if they are ready. */
const MILLISECONDS_ALONE = { cold: 50, ready: 1 };
/** A step that took longer was held up, or was being compiled, which does not make its job a large one. */
const LONGEST_STEP_MILLISECONDS = 3;
/** Rounds of several lengths may alternate, so a long one is forgotten only slowly. */
const MEMORY_OF_LENGTH = 0.9;
const WAIT_MILLISECONDS = 10;

/** Several units for each thread even out their speeds. */
export function unitsFor(threads: number, most: number): number {
  return Math.min(most, threads === 1 ? 1 : 8 * threads, MAX_UNITS);
}

export function teamRoutine<Setup, Mate extends Teammate>(
  name: string,
  script: Routine['script'],
  open: TeamRoutine<Setup, Mate>['open'],
): TeamRoutine<Setup, Mate> {
  return {
    name,
    script,
    open,
    attend({ setup, words }: { setup: Setup; words: Int32Array }, { thread }) {
      const board = new Board(words);
      const mate = open(setup, thread);
      let lastRound = 0;
      return {
        work() {
          const { round } = board;
          if (round === lastRound) {
            return false;
          }
          lastRound = round;
          for (const unit of board.take(round, thread)) {
            const steps = mate.work(unit, board.arguments)[Symbol.iterator]();
            while (!board.isStopped && steps.next().done !== true);
          }
          return true;
        },
        close: () => undefined,
      };
    },
  };
}

export interface TeamPlan<Setup, Mate extends Teammate> {
  readonly routine: TeamRoutine<Setup, Mate>;
  /** The most threads that can be of use. With more than one, whatever the units write must be shared. */
  readonly threads: number;
  /** Plain data, which the caller's thread uses as it is. */
  readonly setup: Setup;
  /** About how much memory the set-up has. */
  readonly bytes: number;
  /** Whether a job that is stopped may leave a round half done. Otherwise it is for the caller to stop. */
  readonly isInterruptible: boolean;
}

export class Team<Setup, Mate extends Teammate = Teammate> {
  /** That of the caller's own thread. */
  readonly local: Mate;
  readonly #plan: TeamPlan<Setup, Mate>;
  #board: Board | undefined;
  #assignment: Assignment | undefined;
  /** Why each thread that ended in the middle of a unit did so. */
  readonly #losses = new Map<number, string>();
  #isRefused = false;
  #millisecondsAlone = 0;
  /** What the longer rounds have lately taken, on one thread. */
  #roundMilliseconds = Infinity;

  constructor(plan: TeamPlan<Setup, Mate>) {
    this.#plan = plan;
    this.local = plan.routine.open(plan.setup, 0);
  }

  /** The threads that have done any of its work. */
  get threadsUsed(): number {
    return this.#board?.threadsUsed ?? 1;
  }

  /** Does units 0 to `units` − 1, each with the same few 32-bit `values`. */
  async run(units: number, values: readonly number[], job: Job): Promise<void> {
    const isShared =
      units > 1 && this.#plan.threads > 1 && this.#roundMilliseconds > SHORTEST_SHARED_MILLISECONDS;
    const start = performance.now();
    const share = await (isShared
      ? this.#runShared(units, values, job)
      : this.#runAlone(units, values, job));
    const milliseconds = (performance.now() - start) / share;
    const remembered = Number.isFinite(this.#roundMilliseconds) ? this.#roundMilliseconds : 0;
    this.#roundMilliseconds = Math.max(milliseconds, MEMORY_OF_LENGTH * remembered);
  }

  #pause(job: Job): Promise<void> {
    return this.#plan.isInterruptible ? job.checkpoint() : job.breathe();
  }

  async #runAlone(units: number, values: readonly number[], job: Job): Promise<number> {
    for (let unit = 0; unit < units; unit++) {
      const steps = this.local.work(unit, values)[Symbol.iterator]();
      while (steps.next().done !== true) {
        if (job.needsBreath) {
          await this.#pause(job);
        }
      }
    }
    return 1;
  }

  /** Returns the share of the units that this thread did. */
  async #runShared(units: number, values: readonly number[], job: Job): Promise<number> {
    const board = (this.#board ??= Board.create(this.#plan.threads));
    let failure: { error: unknown } | undefined;
    let unitsDone = 0;
    let lastLook = performance.now();
    board.begin(units, values);
    this.#markBusy(true);
    this.#assignment?.ring(units - 1);
    for (const unit of board.take(board.round, 0)) {
      unitsDone++;
      try {
        const steps = this.local.work(unit, values)[Symbol.iterator]();
        for (let isDone = failure !== undefined; !isDone;) {
          isDone = steps.next().done === true;
          if (!this.#assignment?.isOpen) {
            const taken = performance.now() - lastLook;
            this.#millisecondsAlone += Math.min(taken, LONGEST_STEP_MILLISECONDS);
            if (this.#wantsWorkers) {
              // Without the memory to share its set-up, a team goes on alone.
              await this.#enlist(board, job).catch(() => (this.#isRefused = true));
            }
          }
          if (job.needsBreath) {
            await this.#pause(job);
          }
          lastLook = performance.now();
        }
      } catch (error) {
        failure = { error };
        board.stop();
      }
    }
    // No worker may still be writing when this returns, whatever has gone wrong.
    while (!board.wait(WAIT_MILLISECONDS) && !this.#isLeftToTheLost(board)) {
      await platform.yieldToEventLoop();
      if (this.#losses.size > 0 || (this.#plan.isInterruptible && job.isStopped)) {
        board.stop();
      }
    }
    this.#markBusy(false);
    this.#conclude(board, failure, job);
    return Math.max(1, unitsDone) / units;
  }

  /** Whether the units that are unfinished are only those of workers that have ended. */
  #isLeftToTheLost(board: Board): boolean {
    return this.#losses.size > 0 && board.unfinished <= this.#losses.size;
  }

  #conclude(board: Board, failure: { error: unknown } | undefined, job: Job): void {
    const [loss = ''] = this.#losses.values();
    this.#losses.clear();
    if (failure) {
      throw failure.error;
    }
    if (board.unfinished > 0) {
      const message = `A worker thread ended in the middle of its work: ${loss}. Use one thread.`;
      throw new EngineError('thread-lost', message);
    }
    if (board.isStopped) {
      job.throwIfStopped();
    }
  }

  get #wantsWorkers(): boolean {
    const { ready, cold } = MILLISECONDS_ALONE;
    const enough = pool.isReadyFor(this.#plan.routine) ? ready : cold;
    return this.#millisecondsAlone >= enough && !this.#isRefused && pool.refusal === undefined;
  }

  async #enlist(board: Board, job: Job): Promise<void> {
    const { routine, threads, setup, bytes } = this.#plan;
    const brief = { setup, words: board.words };
    const onLoss = (reason: string, thread: number) => {
      if (board.isHeldBy(thread)) {
        this.#losses.set(thread, reason);
      }
    };
    this.#millisecondsAlone = 0;
    const request = { routine, workers: threads - 1, brief, bytes, onLoss };
    this.#assignment = await pool.assign(request, job);
  }

  #markBusy(isBusy: boolean): void {
    if (this.#assignment) {
      this.#assignment.isBusy = isBusy;
      this.#assignment.lastBusy = performance.now();
    }
  }

  close(): void {
    if (this.#assignment) {
      pool.close(this.#assignment);
    }
  }
}
