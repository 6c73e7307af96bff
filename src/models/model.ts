/**
 * The one interface between models and samplers, for a likelihood h(x|θ)/Z(θ) whose Z is unknown.
 *
 * A sampler never sees a lattice, a network or a point pattern. It sees *summaries*: vectors from
 * which log h can be had at any θ. They are the sufficient statistics where there are any, and
 * otherwise the state itself. What a model can do beyond that is optional, and a sampler asks for
 * what it needs.
 */
import type { Resumable } from '../core/state.js';
import type { Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { Job } from '../engine/job.js';
import type { Session } from '../engine/session.js';
import { numericalGradient } from '../math/differences.js';
import { COST, finish, mapRows, once, type Pausing } from '../math/pauses.js';
import type { RandomStream } from '../math/random.js';
import { dot, multiply } from '../math/vector.js';
import type { Density, Prior } from './prior.js';

export interface Parameter {
  readonly name: string;
  /** The default, which a call may replace. */
  readonly prior: Prior;
  /** Where the model itself ends, whatever the prior. */
  readonly lower?: number;
  readonly upper?: number;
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
export interface Judge {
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

/** The Gibbs sampler of a model with latent variables, which no random walk on θ could serve. */
export interface Scheme {
  /** The methods by which it can judge its moves, and its default iterations. */
  readonly methods: readonly string[];
  readonly iterations: number;
  start(
    session: Session,
    run: {
      method: string;
      priors: readonly Density[];
      randoms: readonly RandomStream[];
      warmup: number;
    },
  ): Promise<{
    /** The names of what each draw has after the parameters. */
    readonly extras: readonly string[];
    readonly state: Resumable;
    iterate(iteration: number): Promise<Float64Array[]>;
    finish(): { acceptance: number; latent: Record<string, Latent> };
  }>;
}

export interface Guess {
  readonly estimate: Float64Array;
  readonly covariance: Float64Array;
}

/** The log-likelihood of a state, or a stand-in for it, as a function of θ. */
export type Surrogate = (state: unknown) => Promise<(theta: Float64Array) => Pausing<number>>;

/** Data, and a family of distributions for them. Make one with `defineModel`, `pottsModel` and the like. */
export interface Model {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  /** The summary of the data. */
  readonly observed: Float64Array;
  /** @internal The data as a simulator takes them. */
  readonly state: unknown;
  /** @internal Models with the same signature differ only in their data, and can share a table. */
  readonly signature: string;
  /** @internal Options that change its draws, and are not in its signature. */
  readonly settings?: object;
  /** @internal The elementary updates in a sweep, and the sweeps that make a fair auxiliary draw. */
  readonly size: number;
  /** @internal */
  readonly sweeps: number;
  /** @internal What to tell the user about the data. */
  readonly warnings?: readonly string[];
  /** @internal The maximum of a pseudo-likelihood or, failing that, a place to start. */
  guess(): Guess;
  /** @internal The same with pauses, where it is slow. Both come from `slowGuess`. */
  findGuess?(): Pausing<Guess>;
  /** @internal log h. Without it the family is natural: log h = θ·summary. */
  logDensity?(theta: Float64Array, summary: Float64Array): number;
  /** @internal If log h = natural(θ)·summary. It comes with `logDensity`, from `curvedFamily`. */
  natural?(theta: Float64Array): Float64Array;
  /** @internal Bounds that join several parameters: smooth functions that must all be above 0. */
  slacks?(theta: Float64Array): number[];
  /** @internal Works out, with pauses, what `slacks` and `logDensity` then find ready at this θ. */
  prepare?(theta: Float64Array): Pausing;
  /** @internal The sampler to use if none is named. */
  readonly method?: 'dmh' | 'exact-likelihood';
  /** @internal */
  readonly scheme?: Scheme;
  /** @internal By the name of the method that each is the model's own version of. */
  readonly judges?: Partial<
    Record<string, (session: Session, seed: number, options: Fields) => Judge | Promise<Judge>>
  >;
  /** @internal The log-likelihood of each independent row, with its normaliser. */
  pointwise?(theta: Float64Array): Float64Array;
  /** @internal The same with pauses. Both come from `byRows`. */
  findPointwise?(theta: Float64Array): Pausing<Float64Array>;
  /** @internal */
  walker?(theta: Float64Array): Walker;
  /** @internal Warns if the model at an estimate makes nothing like the data. */
  review?(session: Session, theta: Float64Array, seed: number): Promise<void>;
  /** @internal The profiles of the data, and of a draw at each θ. */
  profiles?(
    session: Session,
    thetas: readonly Float64Array[],
    seed: number,
  ): Promise<{ observed: Profile[]; simulated: Profile[][] }>;
  /** @internal By name, the auxiliary densities of Møller's sampler that are its own. */
  readonly densities?: Partial<
    Record<string, (session: Session, seed: number, options: object) => WeighedSimulator>
  >;
  /** @internal Where it can, chain `first` + k draws the same in any batch. */
  simulate?(session: Session, chains: number, seed: number, first?: number): Simulator;
  /** @internal */
  simulateExactly?(session: Session, chains: number, seed: number, first?: number): ExactSimulator;
  /** @internal Whether exact draws are quick where the posterior is. Default: they are. */
  isExactQuick?(guess: Guess): boolean;
  /** @internal */
  logNormalizer?(): (theta: Float64Array) => Generator<void, number>;
  /** @internal log Z at θ = 0. */
  readonly logStates?: number;
  /** @internal By the name of the sampler that uses each. */
  readonly surrogates?: Partial<Record<string, (session: Session, options: object) => Surrogate>>;
  /** @internal For the square Potts lattice, whose moments have a known form. */
  readonly potts?: { readonly q: number; readonly edges: number };
}

export function logDensityOf(model: Model, theta: Float64Array, summary: Float64Array): number {
  return model.logDensity ? model.logDensity(theta, summary) : dot(theta, summary);
}

/** The parts of a model whose statistics have coefficients that are functions of θ. */
export function curvedFamily(natural: (theta: Float64Array) => Float64Array) {
  return {
    natural,
    logDensity: (theta: Float64Array, summary: Float64Array) => dot(natural(theta), summary),
  };
}

/** The coefficients of the summary in log h, if it is linear in the summary. */
export function coefficientsOf(model: Model, theta: Float64Array): Float64Array | undefined {
  return model.logDensity ? model.natural?.(theta) : theta;
}

/** log h of the summaries that lie one after another in `flat`. */
export function* logDensitiesOf(
  model: Model,
  theta: Float64Array,
  flat: Float64Array,
): Pausing<Float64Array> {
  const coefficients = coefficientsOf(model, theta);
  if (coefficients) {
    yield;
    return multiply(flat, coefficients);
  }
  return Float64Array.from(
    yield* mapRows(flat, model.observed.length, densityCost(model), (summary) =>
      logDensityOf(model, theta, summary),
    ),
  );
}

/** That of log h, which without sufficient statistics is about that of a sweep. */
export function densityCost(model: Model): number {
  return model.logDensity && !model.natural ? COST.call * model.size : COST.lookup;
}

export function scoreCost(model: Model): number {
  return 2 * model.parameters.length * densityCost(model);
}

/** The `guess` of a model that takes long to find it. */
export function slowGuess(find: () => Pausing<Guess>) {
  const findGuess = once(find);
  return { findGuess, guess: () => finish(findGuess()) };
}

export async function guessFor(model: Model, job: Job): Promise<Guess> {
  return model.findGuess ? job.drive(model.findGuess()) : model.guess();
}

/** The parts of a model whose rows are independent. */
export function byRows(findPointwise: (theta: Float64Array) => Pausing<Float64Array>) {
  return { findPointwise, pointwise: (theta: Float64Array) => finish(findPointwise(theta)) };
}

/** The gradient of log h in θ: the summary itself in a natural family, and otherwise by differences. */
export function scoreOf(model: Model, theta: Float64Array, summary: Float64Array): Float64Array {
  return model.logDensity
    ? numericalGradient((at) => logDensityOf(model, at, summary), theta)
    : summary;
}

/** Those of the summaries that lie one after another in `flat`. */
export function scoresOf(
  model: Model,
  theta: Float64Array,
  flat: Float64Array,
): Pausing<Float64Array[]> {
  return mapRows(flat, model.observed.length, scoreCost(model), (summary) =>
    scoreOf(model, theta, summary),
  );
}

/** For random numbers that a whole batch shares: another seed for a batch that starts at another chain. */
export function seedFrom(seed: number, first = 0): number {
  return (seed + first) % 2 ** 53;
}

export function checkModel(model: unknown): asserts model is Model {
  if (!(model instanceof Object && 'guess' in model && 'signature' in model)) {
    throw new InputError(
      'invalid-option',
      'The model must come from defineModel, pottsModel or the like.',
    );
  }
}
