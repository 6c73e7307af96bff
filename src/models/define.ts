/** A model of the caller's own, from a few plain functions. */
import {
  checkFunction,
  checkInteger,
  checkOptionNames,
  fieldsOf,
  invalidOption,
  isList,
} from '../core/checks.js';
import { diagonal } from '../math/covariance.js';
import { FINITE, readVector } from '../math/grid.js';
import { asStep } from '../math/pauses.js';
import { clamp } from '../math/vector.js';
import { readNames } from '../table/names.js';
import type { Walker } from './abilities.js';
import { hostChains, hostDraws } from './host.js';
import type { Model, Parameter } from './model.js';
import { readPrior } from './prior.js';

/** A chain's own random numbers. */
export interface Random {
  /** Strictly between 0 and 1. */
  uniform(): number;
  normal(): number;
  /** From 0 to `count` − 1. */
  integer(count: number): number;
  /** Of rate 1. */
  gamma(shape: number): number;
}

export interface ModelDefinition<State> {
  readonly name?: string;
  readonly parameters: readonly Parameter[];
  /** The observed state. It must survive `structuredClone`. */
  readonly data: State;
  /** The sufficient statistics, or else whatever `logDensity` needs to know of a state. */
  summarize(state: State): ArrayLike<number>;
  /** The log-likelihood without its normaliser. Default: θ·summary. */
  logDensity?(theta: Float64Array, summary: Float64Array): number;
  /** One sweep of a Markov chain that keeps the distribution at θ. It may change `state`. */
  sweep?(state: State, theta: Float64Array, random: Random): State;
  /** A small random change, as likely as the change back. It must leave `state` as it is. */
  propose?(state: State, random: Random): State;
  /** An exact draw. */
  draw?(theta: Float64Array, random: Random): State;
  logNormalizer?(theta: Float64Array): number;
  /** The sweeps that make a fair draw. Default: 20. */
  readonly sweeps?: number;
  /** Where the chains start. Default: the middle of the priors. */
  readonly start?: ArrayLike<number>;
}

const FIELDS = ['name', 'parameters', 'data', 'sweeps', 'start'] as const;
const FUNCTIONS = ['summarize', 'logDensity', 'sweep', 'propose', 'draw', 'logNormalizer'] as const;

/** A sweep of the caller's own proposals, whose number of parts is unknown. */
const PROPOSALS_PER_SWEEP = 50;

function walkerOf<State>(
  data: State,
  propose: (state: State, random: Random) => State,
  summarize: (state: State) => Float64Array,
): Walker {
  let [state, offered] = [data, data];
  return {
    sweep: PROPOSALS_PER_SWEEP,
    propose(summary, random) {
      summary.set(summarize((offered = propose(state, random))));
      return 0;
    },
    accept: () => void (state = offered),
  };
}

/** It is called for every draw, so a sound summary is spared the general reader. */
function readSummary(given: unknown, length: number): Float64Array {
  const summary = new Float64Array(length);
  let isSound = isList(given) && given.length === length;
  for (let k = 0; isSound && isList(given) && k < length; k++) {
    const value = given[k];
    summary[k] = typeof value === 'number' ? value : NaN;
    isSound = Number.isFinite(summary[k]);
  }
  return isSound ? summary : readVector('A summary', given, length, FINITE);
}

/** Any sampler whose needs the definition meets can run on it. */
export function defineModel<State>(definition: ModelDefinition<State>): Model {
  checkOptionNames('defineModel', definition, [...FIELDS, ...FUNCTIONS]);
  const { name = 'model', parameters, data, start } = definition;
  FUNCTIONS.filter((key) => key === 'summarize' || fieldsOf(definition)[key] !== undefined).forEach(
    (key) => checkFunction(key, fieldsOf(definition)[key]),
  );
  if (!isList(parameters) || parameters.length === 0) {
    throw invalidOption('parameters', 'a list of { name, prior }', parameters);
  }
  const size = parameters.length;
  const given = parameters.map((parameter) => fieldsOf(parameter).name);
  const names = readNames('The names of the parameters', given, size);
  const bulks = parameters.map(
    (parameter) => readPrior(parameter.name, parameter.prior, parameter).bulk,
  );
  const first: unknown = definition.summarize(data);
  const length = definition.logDensity && isList(first) ? first.length : size;
  const summarize = (state: State) => readSummary(definition.summarize(state), length);
  const estimate = start
    ? readVector('start', start, size, FINITE)
    : Float64Array.from(bulks, ([low, high]) => (low + high) / 2);
  const covariance = diagonal(bulks.map(([low, high]) => clamp((high - low) / 12, 0, 1) ** 2));

  const draw = definition.draw?.bind(definition);
  const sweep =
    definition.sweep?.bind(definition) ??
    (draw && ((_: State, theta: Float64Array, random: Random) => draw(theta, random)));
  const propose = definition.propose?.bind(definition);
  const logNormalizer = definition.logNormalizer?.bind(definition);
  return {
    name,
    parameters,
    observed: summarize(data),
    state: data,
    size: 1000,
    signature: `${name}(${names?.join(', ') ?? ''})`,
    sweeps: checkInteger('sweeps', definition.sweeps ?? (definition.sweep ? 20 : 1), 1),
    initialEstimate: asStep(() => ({ estimate, covariance })),
    density: definition.logDensity && { log: definition.logDensity.bind(definition) },
    simulation: {
      chains: sweep && hostChains(data, asStep(sweep), asStep(summarize)),
      exact: draw && hostDraws(asStep((theta, random) => summarize(draw(theta, random)))),
      walker: propose && (() => walkerOf(data, propose, summarize)),
    },
    likelihood: { logNormalizer: logNormalizer && (() => asStep((theta) => logNormalizer(theta))) },
  };
}
