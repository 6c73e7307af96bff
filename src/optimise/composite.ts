/** Objectives of the form smooth + simple, which is what the first-order methods minimise. */
import { Job } from '../engine/job.js';
import { finish, type Pausing } from '../math/pauses.js';
import { difference, maxAbs } from '../math/vector.js';

/** A smooth function's value and gradient. A value of Infinity means outside its domain. */
export interface Evaluation {
  readonly value: number;
  readonly gradient: Float64Array;
}

export type Smooth = (x: Float64Array) => Evaluation | Promise<Evaluation>;

/** A convex function with a cheap proximal map. A constraint has the value 0 and projects. */
export interface Regularizer {
  value(x: Float64Array): number;
  /** Overwrites x with the y that minimises value(y) + ‖y − x‖²/(2·step). */
  prox(x: Float64Array, step: number): void;
}

export interface Composite {
  readonly smooth: Smooth;
  readonly regularizer: Regularizer;
  /** With it, a method gives way between its own steps too, and not only where `smooth` does. */
  readonly job?: Job;
}

export interface Iterate {
  readonly x: Float64Array;
  /** Of the smooth part. */
  readonly gradient: Float64Array;
  /** The regulariser's value. */
  readonly penalty: number;
  /** Of the whole objective. */
  readonly value: number;
}

/** A method yields its start and then each iterate, and ends when it can go no lower. */
export type Iterates = AsyncGenerator<Iterate, void>;

/** Runs `work` under the job, if there is one. */
export function drive<T>(work: Pausing<T>, job: Job | undefined): T | Promise<T> {
  return job ? job.drive(work) : finish(work);
}

export async function evaluateAt({ smooth, regularizer, job }: Composite, x: Float64Array) {
  if (job?.needsBreath) {
    await job.checkpoint();
  }
  const { value, gradient } = await smooth(x);
  const penalty = regularizer.value(x);
  return { x, gradient, penalty, value: value + penalty } satisfies Iterate;
}

export function proximalStep(regularizer: Regularizer, from: Iterate, step: number): Float64Array {
  const { x, gradient } = from;
  const next = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) {
    next[i] = x[i] - step * gradient[i];
  }
  regularizer.prox(next, step);
  return next;
}

/** ‖x − prox(x − gradient)‖∞, which is 0 exactly at a minimum. */
export function proximalResidual(regularizer: Regularizer, at: Iterate): number {
  return maxAbs(difference(proximalStep(regularizer, at, 1), at.x));
}

/** The length of a step along a gradient while nothing is known of the curvature. */
export function firstStepLength(gradient: Float64Array): number {
  return Math.min(1, 1 / gradient.reduce((total, value) => total + Math.abs(value), 0));
}
