/** Every method. Its name, options, flags, help, type of result and workers' routines follow from this list. */
import { graphicalLasso } from './continuous/graphical-lasso/method.js';
import { kernelField } from './continuous/kernel/method.js';
import { mixed } from './continuous/mixed/method.js';
import { dagSearch } from './directed/dag-search/method.js';
import { fusedDags } from './directed/fused-dags/method.js';
import { gaussianDag } from './directed/gaussian-dag/method.js';
import { interventionDag } from './directed/intervention-dag.js';
import { constrained } from './discrete/constrained.js';
import { crf } from './discrete/crf/method.js';
import { elasso } from './discrete/elasso.js';
import { logLinear } from './discrete/log-linear/method.js';
import { pairwise } from './discrete/pairwise/method.js';
import { pottsIsing } from './discrete/potts-ising.js';
import { pseudoLikelihood } from './discrete/pseudo-likelihood/method.js';

/** The first is the default. */
export const GRAPH_METHODS = [
  elasso,
  pseudoLikelihood,
  constrained,
  pottsIsing,
  pairwise,
  logLinear,
  crf,
  graphicalLasso,
  mixed,
  kernelField,
  dagSearch,
  gaussianDag,
  interventionDag,
  fusedDags,
] as const;

export type GraphMethodName = (typeof GRAPH_METHODS)[number]['name'];

export type MethodNamed<Name> = Extract<(typeof GRAPH_METHODS)[number], { name: Name }>;

/** What a method gives, or by default any of them. Its `kind` tells them apart. */
export type GraphResult<Name extends GraphMethodName = GraphMethodName> = NonNullable<
  MethodNamed<Name>['result']
>;
