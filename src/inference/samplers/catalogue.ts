/** The samplers by name, and their options. */
import { checkChoice, checkOptionNames, fieldsOf } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import type { WindowOptions } from '../../lattice/oca/windows.js';
import { METHOD_NAMES, type InferenceMethod } from '../names.js';
import type { ParticleDesign } from '../particles/designs.js';
import type { Method } from './sampler.js';
import { abc } from './abc.js';
import { adaptiveExchange } from './adaptive-exchange.js';
import { auxiliaryVariable } from './auxiliary-variable.js';
import { bsamc } from './bsamc.js';
import { likEm, normEm } from './emulation.js';
import { exactLikelihood } from './exact-likelihood.js';
import { doubleMetropolis, exchange, noisyExchange } from './exchange.js';
import { mcmh } from './mcmh.js';
import { ownMethod } from './own.js';
import { pathSampling } from './path-sampling.js';
import { pfab } from './pfab.js';
import { precomputed } from './precomputed.js';
import { surrogateMethod } from './surrogate.js';
import { svgd } from './svgd.js';
import { wangLandau } from './wang-landau.js';
import type { Estimator } from '../tables/ratios.js';
import type { PrecomputedTable } from '../tables/table.js';

/** Each method takes some of these, as docs/samplers.md lists. */
export interface MethodOptions extends WindowOptions {
  readonly method?: InferenceMethod;
  /** The sweeps that make an auxiliary draw or warm a table's chains up; or `perfect` for exact draws. */
  readonly sweeps?: number | 'perfect';
  /** The auxiliary draws for each proposal, at each point of a table, or in an archive. */
  readonly draws?: number;
  /** From `precompute` or an earlier posterior, for a model that differs at most in its data. */
  readonly table?: PrecomputedTable;
  /** `path-sampling` and `abc`: makes the table accurate over the whole prior, so that other data can use it. */
  readonly reusable?: boolean;
  /** `precomputed`: how it estimates ratios of normalisers. Default: `full-path`. */
  readonly estimator?: Estimator;
  /** `precomputed`: the grid's step, in posterior standard deviations. Default: 1. */
  readonly spacing?: number;
  /** `abc`: how near a simulated statistic must come. Default: 0.3 of its standard deviation. */
  readonly tolerance?: number;
  /** `auxiliary-variable` and `bsamc`: the θ at which the model serves as a reference. Default: an estimate of the mode. */
  readonly reference?: ArrayLike<number>;
  /** `auxiliary-variable`: the auxiliary density. All but the default, `model`, are for the Strauss process. */
  readonly density?: 'model' | 'poisson' | 'pomm' | 'pomm-identity';
  /** The cells of `pomm` along the window's longer side. Default: ten to a radius. */
  readonly cells?: number;
  /** How many values of θ a method simulates at, or `svgd` moves. */
  readonly particles?: number;
  /** How those values are placed. */
  readonly design?: ParticleDesign;
  /** `mcmh`: draws at θ that are renewed after an acceptance (1, the default) or always (2), or draws at the proposal (3). */
  readonly form?: 1 | 2 | 3;
  /** `bsamc`: the bins of the energy. Default: 20. */
  readonly bins?: number;
  /** `wang-landau`: that of its kernel, in standard deviations of the particles. */
  readonly bandwidth?: number;
  /** `truncated`: the last count in the sum for Z. Default: twice the largest in the data, and 20. */
  readonly maxCount?: number;
  /** Multivariate counts under `pseudo-marginal` and `noisy-exchange`: how ratios of normalisers are estimated. */
  readonly ratio?: 'importance' | 'uniform' | 'trapezium';
  /** The draws for each of those. Default: 10,000. */
  readonly ratioDraws?: number;
}

export const METHODS: Record<InferenceMethod, Method> = {
  'path-sampling': pathSampling,
  exchange,
  dmh: doubleMetropolis,
  'noisy-exchange': ownMethod('noisy-exchange', noisyExchange),
  'auxiliary-variable': auxiliaryVariable,
  'adaptive-exchange': adaptiveExchange,
  mcmh,
  bsamc,
  'wang-landau': wangLandau,
  'norm-em': normEm,
  'lik-em': likEm,
  svgd,
  precomputed,
  pfab,
  abc,
  oca: surrogateMethod('oca', ['future', 'past']),
  'pseudo-marginal': ownMethod('pseudo-marginal'),
  truncated: surrogateMethod('truncated', ['maxCount']),
  'pseudo-likelihood': surrogateMethod('pseudo-likelihood', []),
  'exact-likelihood': exactLikelihood,
};

/** Also checks that `options` holds nothing but the method's own and those in `others`. */
export function readMethod(
  owner: string,
  options: unknown,
  byDefault: InferenceMethod,
  others: readonly string[],
) {
  const name = checkChoice('method', fieldsOf(options).method ?? byDefault, METHOD_NAMES);
  const method = METHODS[name];
  const given = Object.entries(fieldsOf(options)).filter(([, value]) => value !== undefined);
  if (!method.precompute && given.some(([key]) => key === 'table' || key === 'reusable')) {
    throw new InputError('invalid-option', `The method ${name} has no table to read or to save.`);
  }
  const checked =
    options instanceof Object && !Array.isArray(options) ? Object.fromEntries(given) : options;
  checkOptionNames(`${owner} by ${name}`, checked, ['method', ...method.options, ...others]);
  return { name, method, fields: checked };
}
