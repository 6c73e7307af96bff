/**
 * The one pool of workers, which all engines and jobs of a thread share. A job never hands its work
 * over: it does the work itself, and workers take what they can of it once they are ready. So nothing
 * waits for a worker to start, and a job that gets no help is only slower. team.ts and tasks.ts are
 * the two ways to use it.
 */
import { threadHost } from '#threads';
import { messageOf } from '../../core/errors.js';
import { awaitAtMost, TaskQueue } from '../../core/queue.js';
import type { Job } from '../job.js';
import type { Thread } from './host.js';
import { SIGNAL, type Order, type Routine } from './protocol.js';
import { withSharedArrays } from './sharing.js';

/** An assignment that has had no work for this long is closed, and a pool with none is dismissed. */
const IDLE_MILLISECONDS = 5000;
/**
 * Shared memory is freed once every thread has collected it, and a worker may never collect. So the
 * workers are replaced when they may be holding this much, or this many pieces, that no job needs.
 */
const MOST_GARBAGE = { bytes: 2 ** 28, assignments: 2000 };
/** How long a job waits for scripts to load, which would take many turns of a busy event loop. */
const LOADING_MILLISECONDS = 15;

class Member {
  readonly thread: Thread;
  readonly scripts = new Set<string>();
  readonly #signal = new Int32Array(new SharedArrayBuffer(4 * SIGNAL.length));

  constructor(thread: Thread, number: number) {
    this.thread = thread;
    this.send({ kind: 'start', thread: number, signal: this.#signal });
  }

  send(order: Order): void {
    this.thread.post(order);
    Atomics.add(this.#signal, SIGNAL.orders, 1);
    this.ring();
  }

  ring(): void {
    Atomics.add(this.#signal, SIGNAL.bell, 1);
    Atomics.notify(this.#signal, SIGNAL.bell);
  }
}

export interface Request {
  readonly routine: Routine;
  readonly workers: number;
  /** Plain data. Arrays that are not shared yet are copied, so they must not change afterwards. */
  readonly brief: unknown;
  /** About how much memory the brief keeps in use. */
  readonly bytes: number;
  /** With this, the process stays alive until the assignment is closed. */
  onReport?(content: unknown): void;
  /** A worker has ended, perhaps in the middle of its work. */
  onLoss(reason: string, thread: number): void;
}

export class Assignment {
  readonly id: number;
  readonly request: Request;
  readonly members: Member[] = [];
  isOpen = true;
  /** While it is busy, the pool neither closes it nor replaces its workers. */
  isBusy = true;
  lastBusy = performance.now();

  constructor(id: number, request: Request) {
    this.id = id;
    this.request = request;
  }

  /** Tells some workers that there is work. */
  ring(workers: number): void {
    for (let k = Math.min(workers, this.members.length) - 1; k >= 0; k--) {
      this.members[k].ring();
    }
  }
}

class Pool {
  readonly #members: Member[] = [];
  readonly #assignments = new Map<number, Assignment>();
  /** Workers start one at a time, so that two jobs never both start the same one. */
  readonly #queue = new TaskQueue();
  readonly #loadedRoutines = new Set<string>();
  #garbage = { bytes: 0, assignments: 0 };
  #lastId = 0;
  #isWatching = false;
  /** Why workers cannot be had here. One failure is taken as final. */
  #refusal: string | undefined;

  get refusal(): string | undefined {
    return this.#refusal;
  }

  /** Whether workers could join in at once. */
  isReadyFor(routine: Routine): boolean {
    return this.#loadedRoutines.has(routine.name);
  }

  /** It does not wait for the workers, and gives an assignment even if none will ever come. */
  async assign(request: Request, job: Job): Promise<Assignment> {
    const brief = await job.driveToEnd(withSharedArrays(request.brief));
    const assignment = new Assignment(++this.#lastId, { ...request, brief });
    this.#assignments.set(assignment.id, assignment);
    this.#watch();
    await awaitAtMost(
      this.#queue.run(() => this.#staff(assignment)),
      LOADING_MILLISECONDS,
    );
    return assignment;
  }

  async #staff(assignment: Assignment): Promise<void> {
    const { id, request, members } = assignment;
    const { routine, brief, workers } = request;
    const isWanted = () => assignment.isOpen && this.#refusal === undefined;
    try {
      const { default: script } = await routine.script();
      while (isWanted() && members.length < workers) {
        const member = this.#members.at(members.length) ?? (await this.#start());
        if (!isWanted()) {
          break;
        }
        if (!member.scripts.has(script)) {
          member.send({ kind: 'load', script });
          member.scripts.add(script);
        }
        member.send({ kind: 'open', id, routine: routine.name, brief });
        members.push(member);
        this.#loadedRoutines.add(routine.name);
        this.#updateKeepAlive(member);
      }
    } catch (error) {
      // A brief that cannot be posted is that job's loss alone.
      if (!(error instanceof Error && error.name === 'DataCloneError')) {
        this.#refusal ??= messageOf(error);
      }
    }
  }

  async #start(): Promise<Member> {
    let member: Member | undefined = undefined;
    const thread = await threadHost.start({
      onReport: ({ id, content }) => this.#assignments.get(id)?.request.onReport?.(content),
      onEnd: (reason) => member && this.#lose(member, reason),
    });
    member = new Member(thread, this.#members.length + 1);
    this.#members.push(member);
    this.#watch();
    return member;
  }

  #lose(member: Member, reason: string): void {
    if (this.#members.includes(member)) {
      this.#refusal ??= reason;
      for (const { members, request } of this.#assignments.values()) {
        if (members.includes(member)) {
          request.onLoss(reason, members.indexOf(member) + 1);
        }
      }
    }
  }

  #updateKeepAlive(member: Member): void {
    member.thread.keepAlive(
      [...this.#assignments.values()].some(
        ({ members, request }) => request.onReport !== undefined && members.includes(member),
      ),
    );
  }

  close(assignment: Assignment): void {
    if (!this.#assignments.delete(assignment.id)) {
      return;
    }
    assignment.isOpen = false;
    for (const member of assignment.members) {
      member.send({ kind: 'close', id: assignment.id });
      this.#updateKeepAlive(member);
    }
    const bytes = this.#garbage.bytes + assignment.request.bytes;
    const assignments = this.#garbage.assignments + 1;
    this.#garbage = { bytes, assignments };
    const isFull = bytes > MOST_GARBAGE.bytes || assignments > MOST_GARBAGE.assignments;
    if (isFull && ![...this.#assignments.values()].some(({ isBusy }) => isBusy)) {
      this.#dismiss();
    }
  }

  #dismiss(): void {
    for (const assignment of this.#assignments.values()) {
      assignment.isOpen = false;
      // A worker takes a while to end, and must not be rung into a unit meanwhile.
      assignment.members.length = 0;
    }
    this.#assignments.clear();
    this.#members.splice(0).forEach(({ thread }) => thread.end());
    this.#loadedRoutines.clear();
    this.#garbage = { bytes: 0, assignments: 0 };
  }

  /** Objects that are dropped without being destroyed must not hold memory in the workers for good. */
  #watch(): void {
    if (this.#isWatching) {
      return;
    }
    this.#isWatching = true;
    const lastId = this.#lastId;
    threadHost.later(() => {
      this.#isWatching = false;
      for (const assignment of this.#assignments.values()) {
        if (!assignment.isBusy && performance.now() - assignment.lastBusy > IDLE_MILLISECONDS) {
          this.close(assignment);
        }
      }
      if (this.#assignments.size === 0 && this.#lastId === lastId) {
        this.#dismiss();
      } else {
        this.#watch();
      }
    }, IDLE_MILLISECONDS);
  }
}

export const pool = /* @__PURE__ */ new Pool();
