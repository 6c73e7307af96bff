/** Every method, by the name that `isinglass graph --method` takes. */
import { constrained } from './constrained.js';
import { crf } from './crf/method.js';
import { dagSearch } from './directed/dag-search.js';
import { fusedDags } from './directed/fused-dags.js';
import { gaussianDag, interventionDag } from './directed/gaussian-dag.js';
import { elasso } from './elasso.js';
import { graphicalLasso } from './gaussian/method.js';
import type { Graph } from './graph.js';
import { kernel } from './kernel/method.js';
import { logLinear } from './log-linear/method.js';
import type { GraphMethod } from './method.js';
import { mixed } from './mixed/method.js';
import { pairwise } from './pairwise/method.js';
import { pottsIsing } from './potts-ising.js';
import { pseudoLikelihood } from './pseudo-likelihood/method.js';

const ALL = [
  ...[elasso, pseudoLikelihood, constrained, pottsIsing, pairwise, logLinear, crf],
  ...[graphicalLasso, mixed, kernel, dagSearch, gaussianDag, interventionDag, fusedDags],
];

/** What any of them finds. */
type AnyFindings = (typeof ALL)[number] extends GraphMethod<infer Found> ? Found : never;

export const GRAPH_METHODS: readonly GraphMethod<AnyFindings>[] = ALL;

export type GraphResult = Graph & AnyFindings;
