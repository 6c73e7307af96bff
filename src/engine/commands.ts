/**
 * Device work as plain data, and its division into short submissions.
 *
 * Kernels describe their work as a lazy stream of commands. How much of it goes into one submission
 * is decided here, from measured time, so that no kernel has to think about watchdogs.
 */
import { clamp } from '../math/vector.js';
import { WORKGROUP_SIZE } from './shader.js';

/** A pipeline with its buffers bound. */
export interface BoundKernel {
  readonly pipeline: GPUComputePipeline;
  readonly bindGroup: GPUBindGroup;
  /** The fields of its `Params`, in order. */
  readonly params: readonly string[];
}

export interface Dispatch {
  readonly kernel: BoundKernel;
  readonly params: Readonly<Record<string, number>>;
  /** The few parameters that change between repeats of this dispatch. They override `params`. */
  readonly step?: Readonly<Partial<Record<string, number>>>;
  readonly invocations: number;
  /** The work of one invocation, roughly in nanoseconds of one CPU core. */
  readonly cost: number;
  /** If a lone invocation may take long on a GPU, how long at worst, in nanoseconds. */
  readonly loneCost?: number;
}

/** A part of a dispatch that fits the device's limits and one submission. */
export interface Slice extends Dispatch {
  readonly firstInvocation: number;
  readonly workgroups: number;
}

export interface Copy {
  readonly from: GPUBuffer;
  readonly fromByte: number;
  readonly to: GPUBuffer;
  readonly toByte: number;
  readonly bytes: number;
}

export interface Clear {
  readonly clear: GPUBuffer;
}

export type Command = Dispatch | Copy | Clear;

export interface Submission {
  readonly commands: readonly (Slice | Copy | Clear)[];
  /** In the units of `Dispatch.cost`. */
  readonly cost: number;
}

/** Far below any watchdog, and short enough for a driver that works on the caller's thread, as Mesa's does. */
const TARGET_MILLISECONDS = 40;
const NOTICEABLE_MILLISECONDS = 5;
/** A first submission this large takes about the target time on the slowest adapter. */
const FIRST_BUDGET = 8e6;
/** Submissions grow no faster than this, since a short one says little about a long one. */
const MAX_GROWTH = 4;
/** Until it is measured, a device is taken to do the work of one core. */
const FIRST_RATE = 1e6;
/** What a dispatch costs before it does anything, in the units of `Dispatch.cost`. */
const DISPATCH_COST = 2e4;
/** A completion may be reported this late, as by a timer, without the device being slow. */
const LATEST_REPORT_MILLISECONDS = 150;
/** The work in flight covers the delay of a report this many times, and two submissions more. */
const DELAYS_IN_FLIGHT = 3;

export const MAX_COMMANDS_PER_SUBMISSION = 2048;

/**
 * Learns how fast a device does one kind of work, and from that how much goes into a submission and how
 * much may be in flight. A late report of completion calls for more submissions, never for smaller ones.
 */
export class Pacer {
  /** Cost a millisecond. */
  #rate = FIRST_RATE;
  /** Cost for each millisecond that submitting holds the caller's thread. */
  #heldRate = Infinity;
  #largest = FIRST_BUDGET / MAX_GROWTH;
  #sent = 0;
  #finished = 0;
  /** How much later than expected a submission to an idle device was last reported done. */
  #delay = 0;
  readonly #inFlight: Promise<void>[] = [];

  get #usableRate(): number {
    return Math.min(this.#rate, this.#heldRate);
  }

  get #budget(): number {
    return Math.min(this.#usableRate * TARGET_MILLISECONDS, MAX_GROWTH * this.#largest);
  }

  /** Cuts `commands` into submissions, each by what is known when it is asked for. */
  *submissions(commands: Iterable<Command>, maxWorkgroups: number): Generator<Submission> {
    let batch: (Slice | Copy | Clear)[] = [];
    let cost = 0;
    const room = () => Math.max(this.#budget - cost, this.#budget / 4);
    for (const command of slices(commands, maxWorkgroups, room)) {
      batch.push(command);
      cost += DISPATCH_COST + ('kernel' in command ? costOf(command) : 0);
      if (cost >= this.#budget || batch.length === MAX_COMMANDS_PER_SUBMISSION) {
        yield { commands: batch, cost };
        [batch, cost] = [[], 0];
      }
    }
    if (batch.length > 0) {
      yield { commands: batch, cost };
    }
  }

  /** Resolves when another submission may be made. `latency` is the device's, in milliseconds. */
  async makeRoom(latency: number): Promise<void> {
    const window = () =>
      2 * TARGET_MILLISECONDS + DELAYS_IN_FLIGHT * Math.max(latency, this.#delay);
    while (this.#inFlight.length > 0 && this.#sent - this.#finished >= this.#rate * window()) {
      await this.#inFlight[0];
    }
  }

  /** Times a submission. `submit` makes it, and returns a promise of its end that never rejects. */
  track(cost: number, latency: number, submit: () => Promise<unknown>): void {
    const start = performance.now();
    const completion = submit();
    const held = performance.now() - start;
    const wasIdle = this.#inFlight.length === 0;
    const pending = (this.#sent += cost) - this.#finished;
    this.#largest = Math.max(this.#largest, cost);
    // A driver that held the thread long may only have been compiling, so this rate falls in steps.
    const slowest = held > NOTICEABLE_MILLISECONDS ? this.#usableRate / MAX_GROWTH : this.#heldRate;
    this.#heldRate = Math.max(cost / Math.max(held, 1), slowest);
    const finish = () => {
      const elapsed = performance.now() - start;
      const busy = elapsed - Math.max(LATEST_REPORT_MILLISECONDS, 1.5 * latency);
      if (wasIdle) {
        const expected = Math.max(held, cost / this.#rate);
        this.#delay = clamp(elapsed - expected, 0, LATEST_REPORT_MILLISECONDS);
      }
      // All that was pending got done in the time that has passed, and in no less than `busy`.
      const fastest = busy > 0 ? Math.max(pending / busy, this.#rate / MAX_GROWTH) : Infinity;
      this.#rate = clamp(this.#rate, pending / Math.max(elapsed, 1), fastest);
      this.#finished += cost;
      void this.#inFlight.shift();
    };
    this.#inFlight.push(completion.then(finish));
  }
}

function costOf({ workgroups, invocations, cost, loneCost = 0 }: Slice): number {
  return Math.max(loneCost, Math.min(workgroups * WORKGROUP_SIZE, invocations) * cost);
}

/** Cuts dispatches to the device's limit, and to the `room` that is left in a submission. */
function* slices(
  commands: Iterable<Command>,
  maxWorkgroups: number,
  room: () => number,
): Generator<Slice | Copy | Clear> {
  for (const command of commands) {
    if (!('kernel' in command)) {
      yield command;
      continue;
    }
    const { kernel, params, step, invocations, cost, loneCost } = command;
    for (let firstInvocation = 0; firstInvocation < invocations;) {
      const left = Math.ceil((invocations - firstInvocation) / WORKGROUP_SIZE);
      const affordable = Math.ceil(Math.max(room(), loneCost ?? 0) / (cost * WORKGROUP_SIZE));
      const workgroups = Math.min(left, affordable, maxWorkgroups);
      yield { kernel, params, step, invocations, cost, loneCost, firstInvocation, workgroups };
      firstInvocation += workgroups * WORKGROUP_SIZE;
    }
  }
}
