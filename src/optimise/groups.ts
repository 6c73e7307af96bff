/** Minimises smooth + Σ price·‖group‖ over disjoint groups, by any of Schmidt's (2010) four methods. */
import { Job } from '../engine/job.js';
import type { Composite, Iterates, Regularizer, Smooth } from './composite.js';
import type { Norm } from './norms.js';
import { proximalQuasiNewton } from './quasi-newton.js';
import { spectralGradient } from './spectral.js';

export interface Group {
  readonly start: number;
  readonly end: number;
  readonly rows: number;
  readonly price: number;
}

export type CompositeMethod = 'qnst' | 'bbst' | 'pqn' | 'spg';

export function iterate(
  method: CompositeMethod,
  objective: Composite,
  start: Float64Array,
  innerSteps?: number,
): Iterates {
  return method === 'qnst' || method === 'pqn'
    ? proximalQuasiNewton(objective, start, method, innerSteps)
    : spectralGradient(objective, start);
}

export function groupRegularizer(groups: readonly Group[], norm: Norm): Regularizer {
  return {
    value: (x) =>
      groups.reduce(
        (total, { start, end, rows, price }) =>
          total + price * norm.value(x.subarray(start, end), rows),
        0,
      ),
    prox: (x, step) =>
      groups.forEach(({ start, end, rows, price }) =>
        norm.prox(x.subarray(start, end), step * price, rows),
      ),
  };
}

/** Each group gets a bound t ≥ ‖group‖, stored after the `size` weights, and the penalty is linear in t. */
function coneForm(smooth: Smooth, groups: readonly Group[], norm: Norm, size: number): Composite {
  return {
    async smooth(x) {
      const { value, gradient } = await smooth(x.subarray(0, size));
      return {
        value: groups.reduce((total, { price }, g) => total + price * x[size + g], value),
        gradient: x.map((_, j) => (j < size ? gradient[j] : groups[j - size].price)),
      };
    },
    regularizer: {
      value: () => 0,
      prox: (x) =>
        groups.forEach(({ start, end, rows }, g) => {
          x[size + g] = norm.projectOntoCone(x.subarray(start, end), x[size + g], rows);
        }),
    },
  };
}

export async function* iterateOnGroups(
  method: CompositeMethod,
  smooth: Smooth,
  penalty: { groups: readonly Group[]; norm: Norm },
  from: Float64Array,
  job?: Job,
): Iterates {
  const { groups, norm } = penalty;
  if (method === 'qnst' || method === 'bbst') {
    const regularizer = groupRegularizer(groups, norm);
    return yield* iterate(method, { smooth, regularizer, job }, from);
  }
  const size = from.length;
  const lifted = new Float64Array(size + groups.length);
  lifted.set(from);
  groups.forEach(
    ({ start, end, rows }, g) => (lifted[size + g] = norm.value(from.subarray(start, end), rows)),
  );
  const objective = { ...coneForm(smooth, groups, norm, size), job };
  for await (const { x, gradient, ...values } of iterate(method, objective, lifted)) {
    yield { ...values, x: x.subarray(0, size), gradient: gradient.subarray(0, size) };
  }
}
