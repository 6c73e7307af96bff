/**
 * What a sampler is to the driver: something that judges proposed moves of θ, for all chains at
 * once. Priors, proposals, warm-up, progress and diagnostics are the driver's business.
 */
import type { Checked, Options } from '../../core/options.js';
import type { Resumable } from '../../core/state.js';
import type { Job } from '../../engine/job.js';
import { mapGradually, mapPausing, STEP_COST, type Pausing } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import type { NormalApproximation } from '../../models/abilities.js';
import { logDensityOf } from '../../models/density.js';
import type { Model } from '../../models/model.js';
import type { Context, LongContext } from '../driver/context.js';
import type { Method } from '../needs.js';
import type { PrecomputedTable } from '../tables/table.js';

/** What a chain takes for the data. In a hidden model it is another at each iteration. */
export interface ChainData {
  readonly summary: Float64Array;
  state(): Promise<unknown>;
}

export interface Move {
  readonly current: Float64Array;
  /** The same as `current` if the prior has ruled the proposal out. */
  readonly proposed: Float64Array;
  readonly data: ChainData;
  readonly random: RandomStream;
}

export interface Sampler {
  /** What it carries from move to move, if anything. */
  readonly state?: Resumable;
  readonly isExact: boolean;
  /** For each chain, the log of the likelihood ratio, or of what stands in for it. */
  logRatios(moves: readonly Move[]): Promise<number[]>;
  /** Hears which of the moves were accepted. */
  settle?(accepted: readonly boolean[]): void;
  /** Moves in an iteration, for samplers whose moves cost next to nothing. Default: 1. */
  readonly steps?: number;
  /** If its ratios are noisy: its best acceptance rate, as a share of an ordinary random walk's. */
  readonly efficiency?: number;
  /** Where it has found the posterior to be, if it knows better than the model. */
  readonly guess?: NormalApproximation;
  readonly table?: PrecomputedTable;
  /** Whether its pre-computation reaches θ. */
  covers?(theta: Float64Array): boolean;
  /** What to do if it often does not. Default: to pre-compute over a wider range. */
  readonly remedy?: string;
  destroy?(): void;
}

interface Sampling<Name extends string, Own extends Options> extends Method<Name, Own> {
  /** If it stands on a table: the options that shape one, and how to make one for later runs to share. */
  readonly table?: {
    readonly options: Options;
    make(context: Context, options: Checked<Own>): Promise<PrecomputedTable>;
  };
}

/** A method that runs Markov chains. */
export interface ChainMethod<
  Name extends string = string,
  Own extends Options = Options,
> extends Sampling<Name, Own> {
  /** Whether it must know roughly where the posterior is before it can start. */
  readonly needsPilot?: boolean;
  create(context: Context, options: Checked<Own>): Promise<Sampler> | Sampler;
}

/** A method that moves particles instead, and gives them as they are at the end. */
export interface ParticleMethod<
  Name extends string = string,
  Own extends Options = Options,
> extends Sampling<Name, Own> {
  transport(context: LongContext, options: Checked<Own>): Promise<Float64Array[]>;
}

export type SamplingMethod = ChainMethod | ParticleMethod;

/** It only lets the types of the name and the options be inferred. */
export function defineSampler<const Name extends string, Own extends Options>(
  method: ChainMethod<Name, Own>,
) {
  return method;
}

export const CHEAP_STEPS = 5;

export function observedData(model: Model): ChainData {
  const { observed, state } = model;
  return { summary: observed, state: () => Promise.resolve(state) };
}

/** What a move adds to log h of the data. */
export function gainOf(model: Model, { current, proposed, data: { summary } }: Move): number {
  return logDensityOf(model, proposed, summary) - logDensityOf(model, current, summary);
}

/** A sampler's `logRatios`, from a log-likelihood or a stand-in for one. */
export function ratiosOf(
  job: Job,
  logLikelihood: (theta: Float64Array, summary: Float64Array) => number,
): Sampler['logRatios'] {
  const ratioOf = ({ current, proposed, data: { summary } }: Move) =>
    logLikelihood(proposed, summary) - logLikelihood(current, summary);
  return (moves) => job.drive(mapGradually(moves, STEP_COST, ratioOf));
}

/** The same from one that pauses. */
export function pausingRatiosOf(
  job: Job,
  logLikelihood: (theta: Float64Array, summary: Float64Array) => Pausing<number>,
): Sampler['logRatios'] {
  function* ratioOf({ current, proposed, data: { summary } }: Move) {
    return (yield* logLikelihood(proposed, summary)) - (yield* logLikelihood(current, summary));
  }
  return (moves) => job.drive(mapPausing(moves, ratioOf));
}
