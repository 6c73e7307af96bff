/** Every method, by the name that `isinglass graph --method` takes. */
import { constrained } from './constrained.js';
import { crf } from './crf/method.js';
import type { CrfGraph } from './crf/model.js';
import { dagSearch } from './directed/dag-search.js';
import { fusedDags } from './directed/fused-dags.js';
import {
  gaussianDag,
  interventionDag,
  type InterventionDagGraph,
} from './directed/gaussian-dag.js';
import type { DagGraph, FusedDagsGraph } from './directed/model.js';
import type { DiscreteGraph } from './discrete-model.js';
import { elasso } from './elasso.js';
import { graphicalLasso } from './gaussian/method.js';
import type { GaussianGraph } from './gaussian/model.js';
import type { Graph } from './graph.js';
import { kernel } from './kernel/method.js';
import type { KernelGraph } from './kernel/model.js';
import { logLinear, type LogLinearGraph } from './log-linear/method.js';
import type { Findings, GraphMethod } from './method.js';
import { mixed } from './mixed/method.js';
import type { MixedGraph } from './mixed/model.js';
import { pairwise } from './pairwise/method.js';
import { pottsIsing } from './potts-ising.js';
import { pseudoLikelihood } from './pseudo-likelihood/method.js';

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
