/**
 * Device work as plain data, and its division into short submissions.
 *
 * Kernels describe their work as a lazy stream of commands. How much of it goes into one submission
 * is decided here, from measured time, so that no kernel has to think about watchdogs.
 */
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
export type Submission = readonly (Slice | Copy | Clear)[];

/** Long enough to hide the wait between submissions, and far below any watchdog. */
const TARGET_MILLISECONDS = 100;
/** A first submission this large takes about the target time on the slowest adapter. */
const FIRST_BUDGET = 2e7;
/** Submissions grow no faster than this, since a short one says little about a long one. */
const MAX_GROWTH = 4;
/** What a dispatch costs before it does anything, in the units of `Dispatch.cost`. */
const DISPATCH_COST = 2e4;

export const MAX_COMMANDS_PER_SUBMISSION = 2048;

/** Learns how much work of one kind fits the target time. */
export class Pacer {
  #budget = FIRST_BUDGET;

  /** Cuts `commands` into submissions. It times each from its yield until the next is asked for. */
  *submissions(commands: Iterable<Command>, maxWorkgroups: number): Generator<Submission> {
    let batch: (Slice | Copy | Clear)[] = [];
    let spent = 0;
    for (const command of this.#slices(commands, maxWorkgroups)) {
      batch.push(command);
      spent += DISPATCH_COST;
      if ('kernel' in command) {
        spent += Math.min(command.workgroups * WORKGROUP_SIZE, command.invocations) * command.cost;
      }
      if (spent >= this.#budget || batch.length === MAX_COMMANDS_PER_SUBMISSION) {
        const start = performance.now();
        yield batch;
        const fitting = (spent * TARGET_MILLISECONDS) / (performance.now() - start);
        this.#budget = Math.min(fitting, spent * MAX_GROWTH);
        batch = [];
        spent = 0;
      }
    }
    if (batch.length > 0) {
      yield batch;
    }
  }

  *#slices(commands: Iterable<Command>, maxWorkgroups: number): Generator<Slice | Copy | Clear> {
    for (const command of commands) {
      if (!('kernel' in command)) {
        yield command;
        continue;
      }
      const { kernel, params, step, invocations, cost } = command;
      for (let firstInvocation = 0; firstInvocation < invocations;) {
        const left = Math.ceil((invocations - firstInvocation) / WORKGROUP_SIZE);
        const affordable = Math.ceil(this.#budget / (cost * WORKGROUP_SIZE));
        const workgroups = Math.min(left, affordable, maxWorkgroups);
        yield { kernel, params, step, invocations, cost, firstInvocation, workgroups };
        firstInvocation += workgroups * WORKGROUP_SIZE;
      }
    }
  }
}
