/** `learnGraph` under a name for each method of the first release. A new method needs none. */
import type { Given } from '../core/options.js';
import type { TableInput } from '../table/input.js';
import type { DiscreteGraph } from './distributions/discrete.js';
import { fitGraph } from './fit.js';
import { graphicalLasso } from './methods/continuous/graphical-lasso/method.js';
import type { GaussianGraph } from './methods/continuous/graphical-lasso/model.js';
import { kernelField } from './methods/continuous/kernel/method.js';
import type { KernelGraph } from './methods/continuous/kernel/model.js';
import { mixed } from './methods/continuous/mixed/method.js';
import type { MixedGraph } from './methods/continuous/mixed/model.js';
import { dagSearch } from './methods/directed/dag-search/method.js';
import { fusedDags } from './methods/directed/fused-dags/method.js';
import { gaussianDag } from './methods/directed/gaussian-dag/method.js';
import { interventionDag, type InterventionDagGraph } from './methods/directed/intervention-dag.js';
import type { DagGraph, FusedDagsGraph } from './methods/directed/shared/model.js';
import { constrained } from './methods/discrete/constrained.js';
import { crf } from './methods/discrete/crf/method.js';
import type { CrfGraph } from './methods/discrete/crf/model.js';
import { elasso } from './methods/discrete/elasso.js';
import { logLinear, type LogLinearGraph } from './methods/discrete/log-linear/method.js';
import { pairwise } from './methods/discrete/pairwise/method.js';
import { pottsIsing } from './methods/discrete/potts-ising.js';
import { pseudoLikelihood } from './methods/discrete/pseudo-likelihood/method.js';
import type { GraphOptions, WithNamedCounts } from './options.js';

export interface ElassoOptions extends GraphOptions, Given<typeof elasso.options> {}

/** Learns an Ising network node by node. Columns of more than two values are split at their median. */
export function learnElasso(
  data: TableInput,
  options: WithNamedCounts<ElassoOptions> = {},
): Promise<DiscreteGraph> {
  return fitGraph(elasso, data, options);
}

export interface PseudoLikelihoodOptions
  extends GraphOptions, Given<typeof pseudoLikelihood.options> {}

/** Learns an Ising network by its joint pseudo-likelihood. An edge's weight is twice the paper's β. */
export function learnPseudoLikelihood(
  data: TableInput,
  options: WithNamedCounts<PseudoLikelihoodOptions> = {},
): Promise<DiscreteGraph> {
  return fitGraph(pseudoLikelihood, data, options);
}

export interface ConstrainedOptions extends GraphOptions, Given<typeof constrained.options> {}

/** Learns an Ising or k-state network by constrained regressions. Each edge is the mean of its two estimates. */
export function learnConstrained(
  data: TableInput,
  options: WithNamedCounts<ConstrainedOptions> = {},
): Promise<DiscreteGraph> {
  return fitGraph(constrained, data, options);
}

export interface PottsIsingOptions extends GraphOptions, Given<typeof pottsIsing.options> {}

/** Learns a Potts-Ising model. An edge's weight is four times the paper's γ. */
export function learnPottsIsing(
  data: TableInput,
  options: WithNamedCounts<PottsIsingOptions> = {},
): Promise<DiscreteGraph> {
  return fitGraph(pottsIsing, data, options);
}

export interface PairwiseOptions extends GraphOptions, Given<typeof pairwise.options> {}

/** Learns a pairwise field of nodes with any numbers of levels. */
export function learnPairwise(
  data: TableInput,
  options: WithNamedCounts<PairwiseOptions> = {},
): Promise<DiscreteGraph> {
  return fitGraph(pairwise, data, options);
}

export interface LogLinearOptions extends GraphOptions, Given<typeof logLinear.options> {}

/** Learns a discrete field with terms on any number of nodes, each only above all of its parts. */
export function learnLogLinear(
  data: TableInput,
  options: WithNamedCounts<LogLinearOptions> = {},
): Promise<LogLinearGraph> {
  return fitGraph(logLinear, data, options);
}

export interface CrfOptions extends GraphOptions, Given<typeof crf.options> {
  readonly covariates: readonly string[];
}

/** Learns which discrete outputs depend on each other given the `covariates`, and how. */
export function learnCrf(
  data: TableInput,
  options: WithNamedCounts<CrfOptions>,
): Promise<CrfGraph> {
  return fitGraph(crf, data, options);
}

export interface GraphicalLassoOptions extends GraphOptions, Given<typeof graphicalLasso.options> {}

/** Learns a Gaussian field by a penalised likelihood. Weights are partial correlations. */
export function learnGraphicalLasso(
  data: TableInput,
  options: WithNamedCounts<GraphicalLassoOptions> = {},
): Promise<GaussianGraph> {
  return fitGraph(graphicalLasso, data, options);
}

export interface MixedOptions extends GraphOptions, Given<typeof mixed.options> {}

/** Learns a field of binary, categorical, count, continuous and compositional nodes, node by node. */
export function learnMixed(
  data: TableInput,
  options: WithNamedCounts<MixedOptions> = {},
): Promise<MixedGraph> {
  return fitGraph(mixed, data, options);
}

export interface KernelOptions extends GraphOptions, Given<typeof kernelField.options> {}

/** Learns a field of measurements or vectors whose dependence need not be linear, nor even monotone. */
export function learnKernel(
  data: TableInput,
  options: WithNamedCounts<KernelOptions> = {},
): Promise<KernelGraph> {
  return fitGraph(kernelField, data, options);
}

export interface DagSearchOptions extends GraphOptions, Given<typeof dagSearch.options> {}

/** Learns a DAG of binary, categorical and Gaussian nodes, from observations and experiments. */
export function learnDagSearch(
  data: TableInput,
  options: WithNamedCounts<DagSearchOptions> = {},
): Promise<DagGraph> {
  return fitGraph(dagSearch, data, options);
}

export interface GaussianDagOptions extends GraphOptions, Given<typeof gaussianDag.options> {}

/** Learns a linear DAG whose nodes all have the same noise. Never standardise its columns: that hides the directions. */
export function learnGaussianDag(
  data: TableInput,
  options: WithNamedCounts<GaussianDagOptions> = {},
): Promise<DagGraph> {
  return fitGraph(gaussianDag, data, options);
}

export interface InterventionDagOptions
  extends GraphOptions, Given<typeof interventionDag.options> {
  readonly covariates: readonly string[];
}

/** Learns a linear DAG together with the nodes that each of the `covariates` acts on. */
export function learnInterventionDag(
  data: TableInput,
  options: WithNamedCounts<InterventionDagOptions>,
): Promise<InterventionDagGraph> {
  return fitGraph(interventionDag, data, options);
}

export interface FusedDagsOptions extends GraphOptions, Given<typeof fusedDags.options> {
  readonly groupBy: string;
}

/** Learns a linear DAG for each group of rows, all in one known order, and which edges differ between them. */
export function learnFusedDags(
  data: TableInput,
  options: WithNamedCounts<FusedDagsOptions>,
): Promise<FusedDagsGraph> {
  return fitGraph(fusedDags, data, options);
}
