/** The samplers. A new one is a file with its description, and a line here. */
import type { AnyGiven, Options } from '../../core/options.js';
import type { AddedOptions } from '../../models/catalogue.js';
import { abc } from './abc.js';
import { adaptiveExchange } from './adaptive-exchange.js';
import { oca, pseudoLikelihood, truncated } from './approximate-likelihood.js';
import { auxiliaryVariable } from './auxiliary-variable.js';
import { bsamc } from './bsamc.js';
import { likEm, normEm } from './emulation.js';
import { exactLikelihood } from './exact-likelihood.js';
import { doubleMetropolis, exchange, noisyExchange } from './exchange.js';
import { mcmh } from './mcmh.js';
import { pathSampling } from './path-sampling.js';
import { pfab } from './pfab.js';
import { precomputed } from './precomputed.js';
import { pseudoMarginal } from './pseudo-marginal.js';
import { svgd } from './svgd.js';
import { wangLandau } from './wang-landau.js';

export const SAMPLERS = [
  pathSampling,
  exchange,
  doubleMetropolis,
  noisyExchange,
  auxiliaryVariable,
  adaptiveExchange,
  mcmh,
  bsamc,
  wangLandau,
  normEm,
  likEm,
  svgd,
  precomputed,
  pfab,
  abc,
  oca,
  pseudoMarginal,
  truncated,
  pseudoLikelihood,
  exactLikelihood,
] as const;

type Entry = (typeof SAMPLERS)[number];

export type InferenceMethod = Entry['name'];

/** The options of some samplers, by default all, with those that models add. */
export type SamplerOptions<Name extends InferenceMethod = InferenceMethod> = AnyGiven<
  Extract<Extract<Entry, { name: Name }>['options'] | AddedOptions<Name>, Options>
>;
