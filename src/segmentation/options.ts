/** The options of `segment`, and the samplers that it takes for β. */
import * as option from '../core/options.js';
import { MAX_CHAINS, WARMUP, type RunOptions } from '../inference/driver/chains.js';
import type { Offer } from '../inference/needs.js';
import { INFER_OPTIONS } from '../inference/options.js';
import type { SamplerOptions } from '../inference/samplers/catalogue.js';
import { RATIO_OPTIONS } from '../models/counts/sarmanov/estimators.js';
import { MAX_TOTAL_COUPLING } from '../kernels/hidden/kernel.js';
import { LATTICE_OPTIONS, potts } from '../models/lattices/potts.js';
import { DENSITY_OPTIONS } from '../models/points/pomm.js';
import type { SegmentPriors } from './classes.js';

/** Its labels change at every iteration. */
export const HIDDEN_POTTS: Offer = { name: 'hidden potts', offers: potts.offers, isHidden: true };

interface Iteration {
  iteration: number;
  beta: number;
  labels(): Promise<Uint8Array>;
}

export const HIDDEN_MODEL_OPTIONS = {
  classes: option.required(option.integer({ min: 2, max: 64, help: 'The number of classes.' })),
  beta: option.number({
    min: 0,
    max: MAX_TOTAL_COUPLING,
    byDefault: 'it is inferred',
    help: 'Holds the smoothness β at this value, which times the neighbours may be up to 25.',
  }),
  means: option.numbers({
    byDefault: 'they are inferred',
    help: "Holds the classes' means at these values, in rising order.",
  }),
  sharedSd: option.boolean({
    default: false,
    help: 'Give all classes the same standard deviation.',
  }),
  neighbours: LATTICE_OPTIONS.neighbours,
  mask: LATTICE_OPTIONS.mask,
  sweepMethod: LATTICE_OPTIONS.sweepMethod,
  priors: option.deferred<SegmentPriors>({
    range: '{ beta, mean, sd }',
    help: "The priors of β, and of the classes' means and standard deviations.",
  }),
  lastAxis: option.choice(['colour', 'space'], {
    flag: false,
    byDefault: 'space, with a warning if it has 3 or 4 bytes',
    help: 'Whether the last of three or more axes holds the colours of a pixel.',
  }),
};

export const HIDDEN_CHAIN_OPTIONS = {
  method: { ...INFER_OPTIONS.method, byDefault: potts.defaultSampler },
  iterations: { ...INFER_OPTIONS.iterations, byDefault: '2000, and for large images down to 400' },
  warmup: WARMUP,
  chains: option.integer({
    min: 1,
    max: MAX_CHAINS,
    byDefault: '4, and 2 for large images',
    help: 'The chains, which run as one batch.',
  }),
  diagnose: option.boolean({
    default: false,
    help: 'Test the draws of β, each against its posterior given the labels.',
  }),
  onIteration: option.deferred<(state: Iteration) => unknown>({
    range: 'a function',
    help: "Awaited after each iteration. Its function labels reads the first chain's back, so call that only now and then.",
  }),
};

export const SEGMENT_OPTIONS = { ...HIDDEN_MODEL_OPTIONS, ...HIDDEN_CHAIN_OPTIONS };

export interface SegmentOptions
  extends
    RunOptions,
    option.GivenWith<typeof SEGMENT_OPTIONS, 'classes'>,
    Omit<SamplerOptions, keyof typeof DENSITY_OPTIONS | keyof typeof RATIO_OPTIONS | 'maxCount'> {}
