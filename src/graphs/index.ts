/** `isinglass/graphs`: learning networks from data, and drawing from them. */
export type { TableInput } from '../table/input.js';
export type { NodeType } from './data/node-types.js';
export type { Certificate, Edge, Graph } from './graph.js';
export { learnGraph, type LearnGraphOptions } from './learn.js';
export type { DiscreteGraph, DiscreteModel } from './distributions/discrete.js';
export type { GraphModel } from './distributions/kinds.js';
export type { GraphOptions } from './options.js';
export { pairComplementMmd, type Mmd, type MmdOptions } from './sampling/mmd.js';
export { sampleGraph, type GraphSample, type GraphSampleOptions } from './sampling/sample.js';
export type { GraphMethodName, GraphResult } from './methods/catalogue.js';
export type { GaussianGraph, GaussianModel } from './methods/continuous/graphical-lasso/model.js';
export type { KernelGraph, KernelModel } from './methods/continuous/kernel/model.js';
export type { MixedGraph, MixedModel } from './methods/continuous/mixed/model.js';
export type { InterventionDagGraph } from './methods/directed/intervention-dag.js';
export type {
  DagGraph,
  DagModel,
  FusedDagsGraph,
  FusedDagsModel,
} from './methods/directed/shared/model.js';
export type { CrfGraph, CrfModel } from './methods/discrete/crf/model.js';
export {
  predictCrf,
  type CrfPrediction,
  type CrfPredictOptions,
} from './methods/discrete/crf/predict.js';
export type { LogLinearGraph } from './methods/discrete/log-linear/method.js';
export * from './shorthands.js';
