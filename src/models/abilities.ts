/** What a model may be able to do. Methods say which of these they need, and models which they offer. */
import type { Fields } from '../core/checks.js';
import type { Resumable } from '../core/state.js';
import type { Session } from '../engine/session.js';
import type { WindowOptions } from '../lattice/oca/windows.js';
import type { Pausing } from '../math/pauses.js';
import type { RandomStream } from '../math/random.js';
import type { Density } from './prior.js';

/** Each with its words in a refusal. */
export const ABILITIES = {
  simulation: 'a way to simulate',
  'exact-draws': 'perfect draws',
  proposals: 'small proposals for its state',
  'one-statistic': 'a single parameter with a sufficient statistic',
  normalizer: 'a normaliser that can be computed',
  rows: 'independent rows',
  'pseudo-likelihood': 'a pseudo-likelihood',
  'ordered-likelihood': 'a Potts or Ising lattice',
  'truncated-likelihood': 'a normaliser that is a series',
  'parametric-likelihood': 'a Potts lattice with 4 neighbours',
  'estimated-likelihood': 'an estimate of its likelihood',
  profiles: 'features to compare',
  'latent-sampler': 'a Gibbs sampler of its latent variables',
};

export type Ability = keyof typeof ABILITIES;

export function isAbility(name: string): name is Ability {
  return name in ABILITIES;
}

export interface Lengths {
  /** Sweeps before the first draw, and between draws. */
  readonly warmup: number;
  readonly thin: number;
  readonly draws: number;
}

/** A batch of Markov chains on the data's space, each at its own θ. They last from call to call. */
export interface Simulator {
  readonly state: Resumable;
  /** Moves each chain to a state, such as the data. */
  restart(states: readonly unknown[]): Promise<void>;
  /** For each chain, the summaries of its draws, one after another. */
  run(thetas: readonly Float64Array[], lengths: Lengths): Promise<Float64Array[]>;
  destroy(): void;
}

export interface ExactSimulator {
  readonly state: Resumable;
  /** The summary of one exact draw for each chain. */
  draw(thetas: readonly Float64Array[]): Promise<Float64Array[]>;
  destroy(): void;
}

/** One chain that starts at the data and moves by small proposals, which its caller judges. */
export interface Walker {
  /** The proposals that make a sweep. */
  readonly sweep: number;
  /** Changes `summary` to that of a proposal. Returns the log of its Hastings factor. */
  propose(summary: Float64Array, random: RandomStream): number;
  accept(): void;
  /** The summary afresh, if rounding in its changes would hide that a state has come back. */
  summarize?(): Float64Array;
}

/** Exact draws x, each known only by log f(x|θ) − log h(x|θ) for some normalised density f. */
export interface WeighedSimulator {
  readonly state: Resumable;
  draw(thetas: readonly Float64Array[]): Promise<number[]>;
}

/** A count that the model was not fitted to, for each of some values, such as the nodes of each degree. */
export interface Profile {
  readonly name: string;
  /** What is counted. */
  readonly unit: string;
  readonly counts: ReadonlyMap<number, number>;
}

/** A model's own estimates of the log-likelihood ratio of each chain's move. */
export interface RatioEstimator {
  readonly state: Resumable;
  /** Its best acceptance rate, as a share of an ordinary random walk's. */
  readonly efficiency: number;
  logRatios(moves: readonly { current: Float64Array; proposed: Float64Array }[]): Promise<number[]>;
  settle(accepted: readonly boolean[]): void;
  destroy(): void;
}

/** The posterior mean and sd of quantities that are too many to keep the draws of. */
export interface Latent {
  readonly labels: string[];
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

/** What the driver gives the chains of a model with latent variables. */
export interface LatentRun {
  readonly method: string;
  readonly priors: readonly Density[];
  readonly randoms: readonly RandomStream[];
  readonly warmup: number;
}

/** The Gibbs sampler of a model with latent variables, which no random walk on θ could serve. */
export interface LatentGibbsSampler {
  /** The names of what each draw has after the parameters. */
  readonly extras: readonly string[];
  readonly state: Resumable;
  iterate(iteration: number): Promise<Float64Array[]>;
  finish(): { acceptance: number; latent: Record<string, Latent> };
}

/** Roughly where a posterior is, and how wide. */
export interface NormalApproximation {
  readonly estimate: Float64Array;
  readonly covariance: Float64Array;
}

/** The log-likelihood of a state, or a stand-in for it, as a function of θ. */
export type Surrogate = (state: unknown) => Promise<(theta: Float64Array) => Pausing<number>>;

export interface UnnormalizedDensity {
  /** log h. */
  log(theta: Float64Array, summary: Float64Array): number;
  /** If log h = natural(θ)·summary, as in a curved exponential family. */
  natural?(theta: Float64Array): Float64Array;
}

/** Bounds that join several parameters. */
export interface Constraints {
  /** Smooth functions that must all be above 0. */
  slacks(theta: Float64Array): number[];
  /** Works out, with pauses, what `slacks` and log h then find ready at this θ. */
  readonly prepare?: (theta: Float64Array) => Pausing<unknown>;
}

/** Makes a batch of chains. Where it can, chain `first` + k draws the same in any batch. */
export type Batch<Kind> = (session: Session, chains: number, seed: number, first?: number) => Kind;

export interface Simulation {
  readonly chains?: Batch<Simulator>;
  readonly exact?: Batch<ExactSimulator>;
  /** Whether exact draws are quick where the posterior is. Default: they are. */
  readonly isExactQuick?: (posterior: NormalApproximation) => boolean;
  readonly walker?: (theta: Float64Array) => Walker;
  /** The auxiliary density of Møller's sampler that the options ask for, unless it is the model itself. */
  readonly auxiliaryDensity?: (
    options: Fields,
  ) => ((session: Session, seed: number) => WeighedSimulator) | undefined;
}

export type RatioEstimation = (
  session: Session,
  seed: number,
  options: Fields,
) => RatioEstimator | Promise<RatioEstimator>;

/** Those of a single statistic, by simulation at some values of its parameter. */
export type Moments = Readonly<Record<'places' | 'means' | 'variances', Float64Array>>;

/** A stand-in for the likelihood that is fitted to them. */
export interface ParametricLikelihood {
  /** It is poor beyond this value. */
  readonly upper: number;
  fit(moments: Moments): Promise<(theta: Float64Array, summary: Float64Array) => number>;
}

/** The likelihood itself, and what can stand in for it. */
export interface Likelihood {
  readonly logNormalizer?: () => (theta: Float64Array) => Pausing<number>;
  readonly logNormalizerAtZero?: number;
  /** The log-likelihood of each independent row, with its normaliser. */
  readonly byRow?: (theta: Float64Array) => Pausing<Float64Array>;
  readonly pseudo?: (session: Session) => Surrogate;
  readonly ordered?: (session: Session, options: WindowOptions) => Surrogate;
  readonly truncated?: (maxCount: number | undefined) => Surrogate;
  readonly parametric?: ParametricLikelihood;
  readonly pseudoMarginal?: RatioEstimation;
  /** The model's version of that sampler. */
  readonly noisyExchange?: RatioEstimation;
}

export interface FitChecks {
  /** Warns if the model at an estimate makes nothing like the data. */
  readonly review?: (session: Session, theta: Float64Array, seed: number) => Promise<void>;
  /** The profiles of the data, and of a draw at each θ. */
  readonly profiles?: (
    session: Session,
    thetas: readonly Float64Array[],
    seed: number,
  ) => Promise<{ observed: Profile[]; simulated: Profile[][] }>;
}
