/** Every solver by name, with what it can solve and its defaults. */
import { checkChoice } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { FAMILIES, PENALTIES, SOLVERS } from '../names.js';
import type { Family, PenaltyName, SolverName } from '../names.js';
import { CertifiedIteration, type Method } from './certified-iteration.js';
import { projectedMethod, proximalMethod, subgradientMethod } from './first-order.js';
import { InteriorPoint, type NewtonForm } from './interior-point.js';
import { multiplicativeMethod } from './multiplicative.js';
import { MAX_DIRECT_ORDER } from './newton-systems.js';
import { newtonRefiner } from './simd-newton.js';
import type { Solver, SolverContext } from './solver.js';
import { WorkingSet } from './working-set.js';

export interface SolverKind {
  create(context: SolverContext): Solver;
  readonly families: readonly Family[];
  readonly penalties: readonly PenaltyName[];
  readonly tolerance: number;
  readonly maxIterations: number;
  /** Whether it reaches a small λ sooner by way of larger ones. */
  readonly walks: boolean;
  /** Whether its products are too small a part of its time for a device to pay. */
  readonly isHostBound?: boolean;
  /** The most rows or columns, whichever are fewer. */
  readonly maxOrder?: number;
}

const SEPARABLE = ['lasso', 'elastic-net'] as const;
const NORMS = [...SEPARABLE, 'group'] as const;
const CONVEX = [...NORMS, 'sparse-group'] as const;

export const PROXIMAL_NEWTON: SolverKind = {
  create: (context) => new WorkingSet(context, newtonRefiner(context)),
  families: FAMILIES,
  penalties: PENALTIES,
  tolerance: 1e-8,
  maxIterations: 1000,
  walks: true,
  isHostBound: true,
};

function interiorPoint(form: NewtonForm): SolverKind {
  return {
    create: (context) => new InteriorPoint(context, form),
    families: FAMILIES.filter((family) => family !== 'multinomial'),
    penalties: SEPARABLE,
    tolerance: 1e-8,
    maxIterations: 500,
    walks: false,
    maxOrder: form === 'direct' ? MAX_DIRECT_ORDER : undefined,
  };
}

function firstOrder(method: Method, penalties: readonly PenaltyName[]): SolverKind {
  return {
    create: (context) => new WorkingSet(context, new CertifiedIteration(context, method)),
    families: FAMILIES,
    penalties,
    tolerance: 1e-8,
    maxIterations: 100_000,
    walks: true,
  };
}

export const SOLVER_KINDS: Record<SolverName, SolverKind> = {
  'proximal-newton': PROXIMAL_NEWTON,
  'interior-point': interiorPoint('truncated'),
  'interior-point-direct': interiorPoint('direct'),
  multiplicative: {
    ...firstOrder(multiplicativeMethod, SEPARABLE),
    families: ['gaussian', 'logistic'],
    tolerance: 1e-5,
    maxIterations: 1_000_000,
  },
  pssgb: firstOrder(subgradientMethod('pssgb'), SEPARABLE),
  psssp: firstOrder(subgradientMethod('psssp'), SEPARABLE),
  pssas: firstOrder(subgradientMethod('pssas'), SEPARABLE),
  pqn: firstOrder(projectedMethod('pqn'), NORMS),
  spg: firstOrder(projectedMethod('spg'), NORMS),
  qnst: firstOrder(proximalMethod('qnst'), CONVEX),
  bbst: firstOrder(proximalMethod('bbst'), CONVEX),
};

export function chooseSolver(
  given: unknown,
  job: { family: Family; penalty: PenaltyName; rows: number; columns: number },
): SolverKind {
  const name = checkChoice('solver', given ?? 'proximal-newton', SOLVERS);
  const kind = SOLVER_KINDS[name];
  const refuse = (code: 'invalid-option' | 'too-large', reason: string) =>
    new InputError(code, `The ${name} solver ${reason}. Use proximal-newton.`);
  if (!kind.families.includes(job.family)) {
    throw refuse('invalid-option', `fits ${kind.families.join(', ')}, and not ${job.family}`);
  }
  if (!kind.penalties.includes(job.penalty)) {
    throw refuse('invalid-option', `takes ${kind.penalties.join(', ')}, and not ${job.penalty}`);
  }
  if (kind.maxOrder && Math.min(job.rows, job.columns) > kind.maxOrder) {
    throw refuse('too-large', `needs at most ${kind.maxOrder} rows or at most that many features`);
  }
  return kind;
}
