/** `isinglass/graphs`: learning networks from data, and drawing from them. */
export type { TableInput } from '../table/input.js';
export { learnConstrained, type ConstrainedOptions } from './methods/discrete/constrained.js';
export { learnCrf, type CrfOptions } from './methods/discrete/crf/method.js';
export type { CrfGraph, CrfModel } from './methods/discrete/crf/model.js';
export {
  predictCrf,
  type CrfPrediction,
  type CrfPredictOptions,
} from './methods/discrete/crf/predict.js';
export { learnDagSearch, type DagSearchOptions } from './methods/directed/dag-search.js';
export { learnFusedDags, type FusedDagsOptions } from './methods/directed/fused-dags.js';
export { learnGaussianDag, learnInterventionDag } from './methods/directed/gaussian-dag.js';
export type {
  GaussianDagOptions,
  InterventionDagGraph,
  InterventionDagOptions,
} from './methods/directed/gaussian-dag.js';
export type {
  DagGraph,
  DagModel,
  FusedDagsGraph,
  FusedDagsModel,
} from './methods/directed/model.js';
export type { DiscreteGraph, DiscreteModel } from './models/discrete.js';
export { learnElasso, type ElassoOptions } from './methods/discrete/elasso.js';
export {
  learnGraphicalLasso,
  type GraphicalLassoOptions,
} from './methods/continuous/gaussian/method.js';
export type { GaussianGraph, GaussianModel } from './methods/continuous/gaussian/model.js';
export type { Edge, Graph } from './graph.js';
export { learnKernel, type KernelOptions } from './methods/continuous/kernel/method.js';
export type { KernelGraph, KernelModel } from './methods/continuous/kernel/model.js';
export type { GraphOptions } from './learn.js';
export {
  learnLogLinear,
  type LogLinearGraph,
  type LogLinearOptions,
} from './methods/discrete/log-linear/method.js';
export type { GraphResult } from './methods/catalogue.js';
export { learnMixed, type MixedOptions } from './methods/continuous/mixed/method.js';
export type { MixedGraph, MixedModel } from './methods/continuous/mixed/model.js';
export { pairComplementMmd, type Mmd, type MmdOptions } from './sampling/mmd.js';
export type { GraphModel } from './models/kinds.js';
export type { NodeType } from './data/node-types.js';
export { learnPairwise, type PairwiseOptions } from './methods/discrete/pairwise/method.js';
export { learnPottsIsing, type PottsIsingOptions } from './methods/discrete/potts-ising.js';
export {
  learnPseudoLikelihood,
  type PseudoLikelihoodOptions,
} from './methods/discrete/pseudo-likelihood/method.js';
export { sampleGraph, type GraphSample, type GraphSampleOptions } from './sampling/sample.js';
