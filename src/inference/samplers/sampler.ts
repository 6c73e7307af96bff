/**
 * What a sampler is to the driver: something that judges proposed moves of θ, for all chains at
 * once. Priors, proposals, warm-up, progress and diagnostics are the driver's business.
 */
import { checkInteger, type Fields } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import type { Resumable } from '../../core/state.js';
import type { Checkpoint } from '../../engine/checkpoint.js';
import { Job } from '../../engine/job.js';
import type { Session } from '../../engine/session.js';
import { mapGradually, mapPausing, STEP_COST, type Pausing } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import type { Guess, Lengths, Model } from '../../models/model.js';
import type { JointPrior } from '../driver/joint-prior.js';
import type { PrecomputedTable } from '../tables/table.js';

/** What a chain takes for the data. In a hidden model it is another at each iteration. */
export interface Datum {
  readonly summary: Float64Array;
  state(): Promise<unknown>;
}

export interface Move {
  readonly current: Float64Array;
  /** The same as `current` if the prior has ruled the proposal out. */
  readonly proposed: Float64Array;
  readonly datum: Datum;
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
  readonly guess?: Guess;
  readonly table?: PrecomputedTable;
  /** Whether its pre-computation reaches θ. */
  covers?(theta: Float64Array): boolean;
  /** What to do if it often does not. Default: to pre-compute over a wider range. */
  readonly remedy?: string;
  destroy?(): void;
}

export interface Context {
  readonly session: Session;
  readonly model: Model;
  readonly prior: JointPrior;
  readonly chains: number;
  /** In a shard, the number of its first chain. */
  readonly firstChain?: number;
  readonly checkpoint?: Checkpoint;
  /** For seeds, and whatever else belongs to no chain. */
  readonly random: RandomStream;
  /** Whether the data are hidden, so that the model's own are only a first draw of them. */
  readonly isHidden?: boolean;
  /** In a hidden model: where a rough first run has found the posterior, and the table that it used. */
  readonly pilot?: { readonly guess: Guess; readonly table: PrecomputedTable };
}

/** That of a call which makes its steps through a checkpoint. */
export type LongContext = Context & Required<Pick<Context, 'checkpoint'>>;

export interface Method {
  /** The names of its own options. */
  readonly options: readonly string[];
  /** Whether it must know roughly where the posterior is before it can start. */
  readonly needsPilot?: boolean;
  create(context: Context, options: Fields): Promise<Sampler> | Sampler;
  /** If it moves particles instead of running chains: its default iterations, and the particles at the end. */
  readonly transport?: {
    readonly iterations: number;
    run(context: LongContext, options: Fields, iterations: number): Promise<Float64Array[]>;
  };
  /** Makes a table that later runs can share. */
  precompute?(context: Context, options: Fields): Promise<PrecomputedTable>;
}

export const CHEAP_STEPS = 5;

/** Returns what a sampler needs of a model, or says that the model lacks it. */
export function need<T>(model: Model, what: string, ability: T | undefined | false): T {
  if (ability === undefined || ability === false) {
    throw new InputError(
      'invalid-option',
      `This method needs ${what}, which the ${model.name} model does not have. Choose another.`,
    );
  }
  return ability;
}

export function simulatorOf({ model, session, random }: Context, chains: number, first?: number) {
  return need(model, 'a way to simulate', model.simulate?.(session, chains, random.seed(), first));
}

/** One auxiliary chain for each chain of θ. */
export function chainSimulator(context: Context) {
  return simulatorOf(context, context.chains, context.firstChain);
}

/** The result of a long part of the set-up, from the checkpoint if it is there. The work may use `random`. */
export function recall<T>({ checkpoint, random }: Context, work: () => Promise<T>): Promise<T> {
  return checkpoint ? checkpoint.recall(random, work) : work();
}

export function observedDatum(model: Model): Datum {
  const { observed, state } = model;
  return { summary: observed, state: () => Promise.resolve(state) };
}

export function readSweeps(options: Fields, byDefault: number): number {
  return checkInteger('sweeps', options.sweeps ?? byDefault, 1, 2 ** 24);
}

/** Draws a tenth of the warm-up apart, which leaves them nearly independent. */
export function spacedDraws(warmup: number, draws: number): Lengths {
  return { warmup, thin: Math.ceil(warmup / 10), draws };
}

/** A sampler's `logRatios`, from a log-likelihood or a stand-in for one. */
export function ratiosOf(
  job: Job,
  logLikelihood: (theta: Float64Array, summary: Float64Array) => number,
): Sampler['logRatios'] {
  return (moves) =>
    job.drive(
      mapGradually(
        moves,
        STEP_COST,
        ({ current, proposed, datum }) =>
          logLikelihood(proposed, datum.summary) - logLikelihood(current, datum.summary),
      ),
    );
}

/** The same from one that pauses. */
export function pausingRatiosOf(
  job: Job,
  logLikelihood: (theta: Float64Array, summary: Float64Array) => Pausing<number>,
): Sampler['logRatios'] {
  function* ratioOf({ current, proposed, datum: { summary } }: Move) {
    return (yield* logLikelihood(proposed, summary)) - (yield* logLikelihood(current, summary));
  }
  return (moves) => job.drive(mapPausing(moves, ratioOf));
}

/** Only a hidden model's data change, and some methods are built around the data. */
export function needFixedData({ model, isHidden }: Context): void {
  need({ ...model, name: `hidden ${model.name}` }, 'data that are observed', !isHidden);
}
