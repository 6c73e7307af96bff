/** The options of a lattice, and their translation into what the kernels take. */
import {
  checkChoice,
  checkInteger,
  checkNumber,
  checkOptionNames,
  invalidOption,
  isList,
  type Unchecked,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Engine } from '../engine/engine.js';
import { createGeometry, createLayout, type Layout } from '../kernels/lattice/geometry.js';
import type { Start } from '../kernels/lattice/start.js';
import { siteCostsOf, type ChainParameters } from '../kernels/lattice/tables.js';
import {
  FLAG,
  formatShape,
  readGridGradually,
  readGridInto,
  type GridInput,
} from '../math/grid.js';
import { asStep, COST, inRanges, mapGradually, mapPausing, type Pausing } from '../math/pauses.js';
import { range } from '../math/vector.js';

/** The parameters of p(z) ∝ exp(β·S(z) + Σ field). Each is at most 10⁶ in size. */
export interface PottsParameters {
  /** The inverse temperature. An Ising coupling J in ±1 coding is β = 2J. */
  readonly beta?: number;
  /** q numbers: what each site adds to the log-probability for each label. */
  readonly labelField?: ArrayLike<number>;
  /** The same for each site apart: of shape [...shape, q]. −Infinity forbids a label there. */
  readonly siteField?: GridInput;
}

/** What may differ between the chains of a batch. */
export interface ChainOptions extends PottsParameters {
  /** Independent random labels (the default), label 0 everywhere, or a label for each site. */
  readonly start?: 'random' | 'uniform' | GridInput;
}

export interface LatticeOptions extends Omit<ChainOptions, 'beta'> {
  /** [rows, columns] or [layers, rows, columns], with at most 2³⁰ sites. */
  readonly shape: readonly number[];
  /** The number of labels, from 2 to 256. Default: 2. */
  readonly q?: number;
  /** One β for all chains, or a list with one for each. */
  readonly beta?: number | ArrayLike<number>;
  /** Default: `free`. A periodic side shorter than 3 has no further edge to gain. */
  readonly boundary?: 'free' | 'periodic';
  /** 4 (the default) or 8 in 2-D; 6 in 3-D. */
  readonly neighbours?: 4 | 6 | 8;
  /** 0 or false for sites that are left out. They have no edges, are not counted and read as 0. */
  readonly mask?: GridInput;
  /** How many chains, or each chain's own options over those given here. Default: one for each β. */
  readonly chains?: number | readonly ChainOptions[];
  /** The number of the first chain. Chain k draws the same numbers in any batch. Default: 0. */
  readonly firstChain?: number;
  /** A whole number from 0 to 2⁵³ − 1. Default: a random one, reported in `run`. */
  readonly seed?: number;
  /** Default: a shared engine with the `auto` backend. */
  readonly engine?: Engine;
}

export const PARAMETER_OPTIONS = ['beta', 'labelField', 'siteField'] as const;
export const CHAIN_OPTIONS = [...PARAMETER_OPTIONS, 'start'] as const;
export const LATTICE_OPTIONS = [
  'shape',
  'q',
  'boundary',
  'neighbours',
  'mask',
  'chains',
  'firstChain',
  'seed',
  'engine',
  ...CHAIN_OPTIONS,
];

/** Cluster labels are site numbers beside two flags in a word, and S must fit a word. */
const MAX_SITES = 2 ** 30;
const MAX_EDGES = 2 ** 32 - 1;
const MAX_CHAINS = 2 ** 20;
const MAX_PARAMETER = 1e6;

export function readLayout(options: Unchecked<LatticeOptions>): Layout {
  const given = options.shape;
  if (!isList(given) || given.length < 2 || given.length > 3) {
    const { message } = invalidOption('shape', 'two or three side lengths', given);
    throw new InputError('invalid-shape', message);
  }
  const shape = Array.from(given, (side, axis) => checkInteger(`shape[${axis}]`, side, 1));
  const choices = shape.length === 2 ? ([4, 8] as const) : ([6] as const);
  const asked = options.neighbours ?? choices[0];
  const neighbours = checkChoice(`neighbours in ${shape.length}-D`, asked, choices);
  const boundary = checkChoice('boundary', options.boundary ?? 'free', ['free', 'periodic']);
  const geometry = createGeometry(shape, neighbours, boundary === 'periodic');
  const limit = Math.min(MAX_SITES, Math.floor(MAX_EDGES / (neighbours / 2)));
  if (geometry.sites > limit) {
    const message = `A lattice may have ${limit} sites; ${formatShape(shape)} has ${geometry.sites}.`;
    throw new InputError('too-large', message);
  }
  return createLayout(geometry, checkInteger('q', options.q ?? 2, 2, 256));
}

export function* readMask({ shape, sites }: Layout, mask: unknown): Pausing<Uint8Array> {
  const values = yield* readGridGradually(new Uint8Array(sites), 'mask', mask, shape, FLAG);
  if (!values.includes(1)) {
    throw new InputError('invalid-value', 'mask leaves out every site. Mark sites to keep with 1.');
  }
  return values;
}

export function readLabels({ shape, sites, q }: Layout, name: string, given: unknown) {
  return readGridGradually<Uint8Array>(new Uint8Array(sites), name, given, shape, {
    expected: `a label from 0 to ${q - 1}`,
    accepts: (value) => Number.isInteger(value) && value >= 0 && value < q,
  });
}

/** Each chain's options, with those of the lattice filled in. */
export function listChains(options: LatticeOptions): Pausing<Unchecked<ChainOptions>[]> {
  const { beta, labelField, siteField, start } = options;
  const betas = isList(beta) ? beta : undefined;
  const chains = options.chains ?? betas?.length ?? 1;
  const listed = isList(chains) ? chains : undefined;
  const count = checkInteger('The number of chains', listed?.length ?? chains, 1, MAX_CHAINS);
  if (betas && betas.length !== count) {
    throw invalidOption('beta', `one number, or one for each of the ${count} chains`, beta);
  }
  return mapGradually(range(count), COST.object, (i) => {
    const chain: unknown = listed ? listed[i] : {};
    checkOptionNames(`chains[${i}]`, chain, CHAIN_OPTIONS);
    return {
      beta: chain.beta ?? (typeof beta === 'object' ? betas?.[i] : beta),
      labelField: chain.labelField ?? labelField,
      siteField: chain.siteField ?? siteField,
      start: chain.start ?? start,
    };
  });
}

/** Calls `read` once for each distinct argument, so that chains share what they were given. */
function shared<T>(read: (given: unknown) => Pausing<T>): (given: unknown) => Pausing<T> {
  const results = new Map<unknown, T>();
  return function* (given) {
    const result = results.get(given) ?? (yield* read(given));
    results.set(given, result);
    return result;
  };
}

export function readLabelField({ q }: Layout, field: unknown): Float64Array | undefined {
  const values = readGridInto(new Float64Array(q), 'labelField', field, [q], {
    expected: `a number from −${MAX_PARAMETER} to ${MAX_PARAMETER}`,
    accepts: (value) => Math.abs(value) <= MAX_PARAMETER,
  });
  // A field that is the same for all labels changes nothing, and must not cost the fast rule.
  return values.every((value) => value === values[0]) ? undefined : values;
}

function* readSiteCosts({ shape, sites, q }: Layout, field: unknown): Pausing<Float32Array> {
  const values = new Float64Array(sites * q);
  yield* readGridGradually(values, 'siteField', field, [...shape, q], {
    expected: `a number from −${MAX_PARAMETER} to ${MAX_PARAMETER}, or -Infinity`,
    accepts: (value) => Math.abs(value) <= MAX_PARAMETER || value === -Infinity,
  });
  const costs = new Float32Array(values.length);
  yield* inRanges(sites, COST.call * q, (start, end) => {
    const part = siteCostsOf(values.subarray(start * q, end * q), q);
    const hopeless = part.findIndex(Number.isNaN);
    if (hopeless >= 0) {
      const message = `siteField forbids every label at site ${start + hopeless / q}. Allow at least one.`;
      throw new InputError('invalid-value', message);
    }
    costs.set(part, start * q);
  });
  return costs;
}

/** Reads each chain's parameters. What a chain leaves out is taken from `current`, if given. */
export function readParameters(
  layout: Layout,
  chains: readonly Unchecked<PottsParameters>[],
  current?: readonly ChainParameters[],
): Pausing<ChainParameters[]> {
  const labelFieldOf = shared(asStep((field) => readLabelField(layout, field)));
  const siteCostsFrom = shared((field) => readSiteCosts(layout, field));
  return mapPausing(chains, function* ({ beta, labelField, siteField }, i) {
    yield;
    return {
      beta: checkNumber('beta', beta ?? current?.[i].beta, -MAX_PARAMETER, MAX_PARAMETER),
      labelField:
        labelField === undefined ? current?.[i].labelField : yield* labelFieldOf(labelField),
      siteCosts: siteField === undefined ? current?.[i].siteCosts : yield* siteCostsFrom(siteField),
    };
  });
}

export function readStarts(
  layout: Layout,
  chains: readonly Unchecked<ChainOptions>[],
): Pausing<Start[]> {
  const read = shared(function* (start): Pausing<Start> {
    if (typeof start === 'string') {
      return checkChoice('start', start, ['random', 'uniform']) === 'random' ? 'random' : 0;
    }
    return yield* readLabels(layout, 'start', start);
  });
  return mapPausing(chains, (chain) => read(chain.start ?? 'random'));
}
