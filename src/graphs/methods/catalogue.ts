/** Every method, by the name that `isinglass graph --method` takes. */
import { constrained } from './discrete/constrained.js';
import { crf } from './discrete/crf/method.js';
import type { CrfGraph } from './discrete/crf/model.js';
import { dagSearch } from './directed/dag-search.js';
import { fusedDags } from './directed/fused-dags.js';
import {
  gaussianDag,
  interventionDag,
  type InterventionDagGraph,
} from './directed/gaussian-dag.js';
import type { DagGraph, FusedDagsGraph } from './directed/model.js';
import type { DiscreteGraph } from '../models/discrete.js';
import { elasso } from './discrete/elasso.js';
import { graphicalLasso } from './continuous/gaussian/method.js';
import type { GaussianGraph } from './continuous/gaussian/model.js';
import type { Graph } from '../graph.js';
import { kernel } from './continuous/kernel/method.js';
import type { KernelGraph } from './continuous/kernel/model.js';
import { logLinear, type LogLinearGraph } from './discrete/log-linear/method.js';
import type { Findings, GraphMethod } from './method.js';
import { mixed } from './continuous/mixed/method.js';
import type { MixedGraph } from './continuous/mixed/model.js';
import { pairwise } from './discrete/pairwise/method.js';
import { pottsIsing } from './discrete/potts-ising.js';
import { pseudoLikelihood } from './discrete/pseudo-likelihood/method.js';

/** What any of them gives. Its `kind` tells them apart. */
export type GraphResult =
  | DiscreteGraph
  | LogLinearGraph
  | CrfGraph
  | GaussianGraph
  | MixedGraph
  | KernelGraph
  | DagGraph
  | InterventionDagGraph
  | FusedDagsGraph;

type AnyFindings<Result = GraphResult> = Result extends Graph ? Findings<Result> : never;

export const GRAPH_METHODS: readonly GraphMethod<AnyFindings>[] = [
  ...[elasso, pseudoLikelihood, constrained, pottsIsing, pairwise, logLinear, crf],
  ...[graphicalLasso, mixed, kernel, dagSearch, gaussianDag, interventionDag, fusedDags],
];
