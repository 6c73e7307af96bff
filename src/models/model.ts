/**
 * The one interface between models and samplers, for a likelihood h(x|θ)/Z(θ) whose Z is unknown.
 *
 * A sampler never sees a lattice, a network or a point pattern. It sees *summaries*: vectors from
 * which log h can be had at any θ. They are the sufficient statistics where there are any, and
 * otherwise the state itself. What a model can do beyond that is optional: see abilities.ts.
 */
import { InputError } from '../core/errors.js';
import type { Described, Options } from '../core/options.js';
import type { Session } from '../engine/session.js';
import type { Pausing } from '../math/pauses.js';
import {
  ABILITIES,
  isAbility,
  type Ability,
  type Constraints,
  type FitChecks,
  type LatentGibbsSampler,
  type LatentRun,
  type Likelihood,
  type NormalApproximation,
  type Simulation,
  type UnnormalizedDensity,
} from './abilities.js';
import type { Prior } from './prior.js';

export interface Parameter {
  readonly name: string;
  /** The default, which a call may replace. */
  readonly prior: Prior;
  /** Where the model itself ends, whatever the prior. */
  readonly lower?: number;
  readonly upper?: number;
}

/** How one of the library's models describes itself. Its types, checks, flags and help follow from this. */
export interface ModelKind extends Described {
  /** What it is fitted to, by which the command line knows how to read its file. */
  readonly data: 'labels' | 'field' | 'network' | 'points' | 'counts' | 'counts-on-a-map';
  /** All that it can do, though some may depend on its data and options. */
  readonly offers: readonly Ability[];
  readonly defaultSampler: string;
  /** By sampler, the options that it adds. */
  readonly samplerOptions?: Readonly<Partial<Record<string, Options>>>;
  /** The samplers of which it has a version of its own, which takes only those options. */
  readonly samplerVersions?: readonly string[];
  build(data: unknown, options: object): Model;
}

/** Data, and their distribution at each θ. Make one with `defineModel`, `pottsModel` and the like. */
export interface Model {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  /** The summary of the data. */
  readonly observed: Float64Array;
  /** @internal One from `defineModel` has none. */
  readonly kind?: ModelKind;
  /** @internal The data as a simulator takes them. */
  readonly state: unknown;
  /** @internal Models with the same signature differ only in their data, and can share a table. */
  readonly signature: string;
  /** @internal Options that change its draws, and are not in its signature. */
  readonly settings?: object;
  /** @internal The elementary updates in a sweep. */
  readonly size: number;
  /** @internal The sweeps that make a fair auxiliary draw. */
  readonly sweeps: number;
  /** @internal What to tell the user about the data. */
  readonly warnings?: readonly string[];
  /** @internal The maximum of a pseudo-likelihood or, failing that, a place to start. */
  initialEstimate(): Pausing<NormalApproximation>;
  /** @internal Without it the model is a natural exponential family: log h = θ·summary. */
  readonly density?: UnnormalizedDensity;
  /** @internal */
  readonly constraints?: Constraints;
  /** @internal */
  readonly simulation: Simulation;
  /** @internal */
  readonly likelihood: Likelihood;
  /** @internal */
  readonly fitChecks?: FitChecks;
  /** @internal */
  readonly latentSampler?: (session: Session, run: LatentRun) => Promise<LatentGibbsSampler>;
}

export function parameterNames({ parameters }: Model): string[] {
  return parameters.map(({ name }) => name);
}

/** `values` by the names of the parameters. */
export function byParameter<T>({ parameters }: Model, values: ArrayLike<T>): Record<string, T> {
  return Object.fromEntries(parameters.map(({ name }, a) => [name, values[a]]));
}

function abilitiesOf({ simulation, likelihood, ...model }: Model) {
  return {
    simulation: simulation.chains,
    'exact-draws': simulation.exact,
    proposals: simulation.walker,
    'one-statistic': model.parameters.length === 1 && !model.density,
    normalizer: likelihood.logNormalizer,
    rows: likelihood.byRow,
    'pseudo-likelihood': likelihood.pseudo,
    'ordered-likelihood': likelihood.ordered,
    'truncated-likelihood': likelihood.truncated,
    'parametric-likelihood': likelihood.parametric,
    'estimated-likelihood': likelihood.pseudoMarginal,
    profiles: model.fitChecks?.profiles,
    'latent-sampler': model.latentSampler,
  } satisfies Record<Ability, unknown>;
}

/** What this very model can do. */
export function offersOf(model: Model): Ability[] {
  const abilities = abilitiesOf(model);
  return Object.keys(ABILITIES)
    .filter(isAbility)
    .filter((name) => abilities[name]);
}

export function lacking(model: Model, what: string): InputError {
  const message = `This method needs ${what}, which the ${model.name} model does not have.`;
  return new InputError('invalid-option', message);
}

/** Returns what a method needs of a model, or says that the model lacks it. */
export function need<Name extends Ability>(model: Model, name: Name) {
  const ability = abilitiesOf(model)[name];
  if (!ability) {
    throw lacking(model, ABILITIES[name]);
  }
  return ability;
}

/** For random numbers that a whole batch shares: another seed for a batch that starts at another chain. */
export function seedFrom(seed: number, first = 0): number {
  return (seed + first) % 2 ** 53;
}

export function checkModel(model: unknown): asserts model is Model {
  if (!(model instanceof Object && 'initialEstimate' in model && 'signature' in model)) {
    const message = 'The model must come from defineModel, pottsModel or the like.';
    throw new InputError('invalid-option', message);
  }
}
