/** `isinglass/graphs`: learning networks from data, and drawing from them. */
export type { TableInput } from './columns.js';
export { learnConstrained, type ConstrainedOptions } from './constrained.js';
export { learnElasso, type ElassoOptions } from './elasso.js';
export type { Edge, Graph, GraphModel } from './graph.js';
export type { GraphOptions } from './learn.js';
export { pairComplementMmd, type Mmd, type MmdOptions } from './mmd.js';
export { learnPairwise, type PairwiseOptions } from './pairwise/method.js';
export { learnPottsIsing, type PottsIsingOptions } from './potts-ising.js';
export { learnPseudoLikelihood, type PseudoLikelihoodOptions } from './pseudo-likelihood/method.js';
export { sampleGraph, type GraphSample, type SampleOptions } from './sample.js';
