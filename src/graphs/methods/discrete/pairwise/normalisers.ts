/** The likelihoods of a pairwise field, by name. */
import type { FitDiagnostics } from '../../method.js';
import { enumerate } from './exact.js';
import type { Normaliser } from './likelihood.js';
import { beliefPropagation, meanField } from './variational.js';

export const LIKELIHOODS = ['pseudo', 'exact', 'mean-field', 'bethe', 'convex-bethe'] as const;
type Name = (typeof LIKELIHOODS)[number];

export function normaliserOf(name: Exclude<Name, 'pseudo'>, nodes: number): Normaliser {
  if (name === 'exact' || name === 'mean-field') {
    return name === 'exact' ? enumerate : meanField;
  }
  return name === 'bethe' ? beliefPropagation(1, false) : beliefPropagation(2 / nodes, true);
}

/** Mean field and Bethe's approximation are not convex, nor even smooth. */
export function certifyUnder(name: Name, diagnostics: FitDiagnostics): FitDiagnostics {
  const shortfall =
    `The ${name} approximation has several fixed points here, so its objective is not smooth, and the solver ` +
    `stopped at a residual of ${diagnostics.gap.toPrecision(2)}. Use a larger lambda, or the convex-bethe or pseudo likelihood.`;
  return name === 'mean-field' || name === 'bethe'
    ? { ...diagnostics, certificate: 'stationary-point', shortfall }
    : diagnostics;
}
