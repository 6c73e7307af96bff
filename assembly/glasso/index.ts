/** The graphical lasso at one λ: the twin of graphical-lasso/glasso.ts. simd-solver.ts there drives it. */
export { beginSolve, continueSolve, edgeCount, totalGap, totalLoss, totalObjective } from './solve';
export { useProblem, useRoom } from './state';

export function firstFreeByte(): usize {
  return __heap_base;
}
