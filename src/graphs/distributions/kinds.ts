/** Every kind of model that a graph can be: what is saved of it, how it is checked, and how it is drawn from. */
import { checkChoice, fieldsOf } from '../../core/checks.js';
import type { Pausing } from '../../math/pauses.js';
import { gaussianSampler, readGaussianModel } from '../methods/continuous/graphical-lasso/model.js';
import type { GaussianModel } from '../methods/continuous/graphical-lasso/model.js';
import { kernelSampler, readKernelModel } from '../methods/continuous/kernel/model.js';
import type { KernelModel } from '../methods/continuous/kernel/model.js';
import { mixedSampler, readMixedModel } from '../methods/continuous/mixed/model.js';
import type { MixedModel } from '../methods/continuous/mixed/model.js';
import { checkFusedDags, dagSampler, readDagModel } from '../methods/directed/shared/model.js';
import type { DagModel, FusedDagsModel } from '../methods/directed/shared/model.js';
import { readCrfModel, type CrfModel } from '../methods/discrete/crf/model.js';
import type { Sampler } from '../sampling/chains.js';
import { readDiscreteModel, type DiscreteModel } from './discrete.js';

/** The result of any learner is one of these. Without a `kind`, it is discrete. */
export type GraphModel =
  DiscreteModel | GaussianModel | MixedModel | KernelModel | CrfModel | DagModel | FusedDagsModel;

interface Kind {
  /** Beside the nodes and edges. */
  readonly keys: readonly string[];
  readonly check: (model: unknown) => Pausing<unknown>;
  readonly isDirected?: boolean;
  /** Discrete fields have a kernel instead. */
  readonly sampler?: (model: unknown) => Pausing<Sampler>;
}

const KINDS: Record<NonNullable<GraphModel['kind']>, Kind> = {
  discrete: { keys: ['levels', 'fields', 'terms'], check: readDiscreteModel },
  gaussian: { keys: ['means', 'sds'], check: readGaussianModel, sampler: gaussianSampler },
  mixed: { keys: ['types', 'fields'], check: readMixedModel, sampler: mixedSampler },
  kernel: {
    keys: ['kernel', 'bandwidth', 'degree', 'domain', 'dimension', 'centres', 'scales'],
    check: readKernelModel,
    sampler: kernelSampler,
  },
  crf: { keys: ['levels', 'covariates', 'fields'], check: readCrfModel },
  dag: {
    keys: ['types', 'fields', 'sds'],
    check: readDagModel,
    isDirected: true,
    sampler: dagSampler,
  },
  'fused-dags': { keys: ['groups'], check: checkFusedDags, isDirected: true },
};

export function kindOf(model: unknown) {
  const names = ['discrete', 'gaussian', 'mixed', 'kernel', 'crf', 'dag', 'fused-dags'] as const;
  const name = checkChoice('kind', fieldsOf(model).kind ?? 'discrete', names);
  return { name, ...KINDS[name] };
}
