/** Every solver, with what it needs of a problem and its defaults. The first is the default. */
import * as option from '../../core/options.js';
import { certifiedIteration, type Method } from './certified-iteration.js';
import { projectedMethod, proximalMethod, subgradientMethod } from './first-order.js';
import { InteriorPoint, type NewtonForm } from './interior-point.js';
import { multiplicativeMethod } from './multiplicative.js';
import type { Need } from './needs.js';
import { MAX_DIRECT_ORDER } from './newton-systems.js';
import { newtonSolver } from './resident/solver.js';
import type { SolverContext, SolverKind } from './solver.js';
import { WorkingSet } from './working-set.js';

function stopsAt(maxIterations: number, tolerance = 1e-8) {
  const options = {
    tolerance: option.positive({
      help: 'The duality gap or KKT residual to reach. Its default is scaled to the size of y.',
      default: tolerance,
    }),
    maxIterations: option.integer({
      help: 'The most iterations for each λ.',
      min: 1,
      default: maxIterations,
    }),
  };
  return { options, tolerance, maxIterations };
}

function interiorPoint(form: NewtonForm) {
  return {
    needs: ['a loss with a diagonal Hessian', 'a lasso or elastic net'] as const,
    create: (context: SolverContext) => new InteriorPoint(context, form),
    walks: false,
    ...stopsAt(500),
  };
}

function firstOrder(method: Method, ...needs: Need[]) {
  return {
    needs,
    create: (context: SolverContext) =>
      new WorkingSet(context, certifiedIteration(context, method)),
    walks: true,
    ...stopsAt(100_000),
  };
}

export const PROXIMAL_NEWTON = {
  name: 'proximal-newton',
  summary: 'Newton steps on a working set, with screening and warm starts.',
  needs: [],
  create: newtonSolver,
  walks: true,
  isHostBound: true,
  ...stopsAt(1000),
} as const satisfies SolverKind;

export const SOLVERS = [
  PROXIMAL_NEWTON,
  {
    name: 'interior-point',
    summary: 'A barrier method with conjugate gradients (Koh, Kim and Boyd 2007).',
    ...interiorPoint('truncated'),
  },
  {
    name: 'interior-point-direct',
    summary: `The barrier method with Cholesky factors, for at most ${MAX_DIRECT_ORDER} rows or features.`,
    ...interiorPoint('direct'),
    maxOrder: MAX_DIRECT_ORDER,
  },
  {
    name: 'multiplicative',
    summary: 'Multiplicative updates (Sha, Park and Saul 2007).',
    ...firstOrder(multiplicativeMethod, 'a loss with a quadratic bound', 'a lasso or elastic net'),
    ...stopsAt(1_000_000, 1e-5),
  },
  {
    name: 'pssgb',
    summary: 'Projected scaled sub-gradient, after Gafni and Bertsekas (Schmidt 2010).',
    ...firstOrder(subgradientMethod('pssgb'), 'a lasso or elastic net'),
  },
  {
    name: 'psssp',
    summary: 'Projected scaled sub-gradient, with sign projection (Schmidt 2010).',
    ...firstOrder(subgradientMethod('psssp'), 'a lasso or elastic net'),
  },
  {
    name: 'pssas',
    summary: 'Projected scaled sub-gradient, on an active set (Schmidt 2010).',
    ...firstOrder(subgradientMethod('pssas'), 'a lasso or elastic net'),
  },
  {
    name: 'pqn',
    summary: 'Projected quasi-Newton (Schmidt 2010).',
    ...firstOrder(projectedMethod('pqn'), 'a lasso, elastic net or group lasso'),
  },
  {
    name: 'spg',
    summary: 'Spectral projected gradient (Schmidt 2010).',
    ...firstOrder(projectedMethod('spg'), 'a lasso, elastic net or group lasso'),
  },
  {
    name: 'qnst',
    summary: 'Quasi-Newton soft-thresholding (Schmidt 2010).',
    ...firstOrder(proximalMethod('qnst'), 'a convex penalty'),
  },
  {
    name: 'bbst',
    summary: 'Barzilai-Borwein soft-thresholding (Schmidt 2010).',
    ...firstOrder(proximalMethod('bbst'), 'a convex penalty'),
  },
] as const satisfies readonly SolverKind[];

export type SolverName = (typeof SOLVERS)[number]['name'];
