/** `isinglass/graphs`: learning networks from data, and drawing from them. */
export type { TableInput } from './columns.js';
export { learnConstrained, type ConstrainedOptions } from './constrained.js';
export { learnCrf, type CrfOptions } from './crf/method.js';
export type { CrfGraph, CrfModel } from './crf/model.js';
export { predictCrf, type CrfPrediction, type CrfPredictOptions } from './crf/predict.js';
export { learnDagSearch, type DagSearchOptions } from './directed/dag-search.js';
export { learnFusedDags, type FusedDagsOptions } from './directed/fused-dags.js';
export { learnGaussianDag, learnInterventionDag } from './directed/gaussian-dag.js';
export type {
  GaussianDagOptions,
  InterventionDagGraph,
  InterventionDagOptions,
} from './directed/gaussian-dag.js';
export type { DagGraph, DagModel, FusedDagsGraph, FusedDagsModel } from './directed/model.js';
export type { DiscreteGraph, DiscreteModel } from './discrete-model.js';
export { learnElasso, type ElassoOptions } from './elasso.js';
export { learnGraphicalLasso, type GraphicalLassoOptions } from './gaussian/method.js';
export type { GaussianGraph, GaussianModel } from './gaussian/model.js';
export type { Edge, Graph } from './graph.js';
export { learnKernel, type KernelOptions } from './kernel/method.js';
export type { KernelGraph, KernelModel } from './kernel/model.js';
export type { GraphOptions } from './learn.js';
export { learnLogLinear, type LogLinearGraph, type LogLinearOptions } from './log-linear/method.js';
export type { GraphResult } from './methods.js';
export { learnMixed, type MixedOptions } from './mixed/method.js';
export type { MixedGraph, MixedModel } from './mixed/model.js';
export { pairComplementMmd, type Mmd, type MmdOptions } from './mmd.js';
export type { GraphModel } from './models.js';
export type { NodeType } from './node-types.js';
export { learnPairwise, type PairwiseOptions } from './pairwise/method.js';
export { learnPottsIsing, type PottsIsingOptions } from './potts-ising.js';
export { learnPseudoLikelihood, type PseudoLikelihoodOptions } from './pseudo-likelihood/method.js';
export { sampleGraph, type GraphSample, type GraphSampleOptions } from './sample.js';
