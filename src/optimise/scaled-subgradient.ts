/**
 * The projected scaled sub-gradient methods for smooth + Σ λᵢ|xᵢ| (Schmidt 2010, chapter 2). They
 * take L-BFGS steps within an orthant, and differ in how they move the coordinates that are at zero.
 */
import { Job } from '../engine/job.js';
import { COST, filterGradually, repeatGradually, vectorOf, type Pausing } from '../math/pauses.js';
import { sortByGradually } from '../math/sort.js';
import { difference, softThreshold } from '../math/vector.js';
import type { Iterate, Iterates, Regularizer, Smooth } from './composite.js';
import { drive, evaluateAt, firstStepLength } from './composite.js';
import { Lbfgs } from './lbfgs.js';
import { searchCurve } from './line-search.js';

function l1Regularizer(lambdas: Float64Array): Regularizer {
  return {
    value: (x) => x.reduce((total, value, i) => total + lambdas[i] * Math.abs(value), 0),
    prox(x, step) {
      for (let i = 0; i < x.length; i++) {
        x[i] = softThreshold(x[i], step * lambdas[i]);
      }
    },
  };
}

/** The subgradient of least norm, which is 0 exactly at a minimum. */
export function pseudoGradient(
  { x, gradient }: Iterate,
  lambdas: Float64Array,
): Pausing<Float64Array> {
  return vectorOf(x.length, (i) =>
    x[i] === 0
      ? softThreshold(gradient[i], lambdas[i])
      : gradient[i] + lambdas[i] * Math.sign(x[i]),
  );
}

/** `moving` are the coordinates where the objective is smooth, and `resting` the others. */
type Rule = (
  memory: Lbfgs,
  gradient: Float64Array,
  moving: Uint32Array,
  resting: Uint32Array,
) => Pausing<Float64Array>;

const RULES = {
  /** Gafni and Bertsekas's two metrics: those at zero take a scaled gradient step. */
  *pssgb(memory, gradient, moving, resting) {
    const direction = yield* memory.direction(gradient, moving);
    resting.forEach((i) => (direction[i] = -gradient[i] / memory.scale));
    return direction;
  },

  /** Sign projection: those at zero take the quasi-Newton step only where it goes downhill. */
  *psssp(memory, gradient, _, resting) {
    const direction = yield* memory.direction(gradient);
    resting.forEach((i) => (direction[i] = direction[i] * gradient[i] < 0 ? direction[i] : 0));
    return direction;
  },

  /** Active set: as many of the steepest as will all go downhill, found by bisection. */
  *pssas(memory, gradient, moving, resting) {
    const steep = yield* filterGradually(resting, COST.call, (i) => gradient[i] !== 0);
    const order = new Uint32Array(moving.length + steep.length);
    order.set(moving);
    order.set(
      yield* sortByGradually(steep, (i, j) => Math.abs(gradient[j]) - Math.abs(gradient[i])),
      moving.length,
    );
    const candidates = order.subarray(moving.length);
    let best: Float64Array | undefined;
    for (let low = 0, high = candidates.length + 1; high - low > 1;) {
      const count = Math.ceil((low + high) / 2);
      const added = candidates.subarray(0, count);
      const direction = yield* memory.direction(gradient, order.subarray(0, moving.length + count));
      if (added.every((i) => direction[i] * gradient[i] < 0)) {
        [low, best] = [count, direction];
      } else {
        high = count;
      }
    }
    return best ?? (yield* memory.direction(gradient, moving));
  },
} satisfies Record<string, Rule>;

export const SUBGRADIENT_METHODS = ['pssgb', 'psssp', 'pssas'] as const;
export type SubgradientMethod = (typeof SUBGRADIENT_METHODS)[number];

function* directionAt(
  x: Float64Array,
  gradient: Float64Array,
  lambdas: Float64Array,
  memory: Lbfgs,
  method: SubgradientMethod,
): Pausing<Float64Array> {
  if (memory.isEmpty) {
    const first = firstStepLength(gradient);
    return yield* vectorOf(x.length, (i) => -first * gradient[i]);
  }
  const [moving, resting] = [new Uint32Array(x.length), new Uint32Array(x.length)];
  let moved = 0;
  yield* repeatGradually(x.length, COST.call, (i) => {
    if (x[i] === 0 && lambdas[i] > 0) {
      resting[i - moved] = i;
    } else {
      moving[moved++] = i;
    }
  });
  const atZero = resting.subarray(0, x.length - moved);
  return yield* RULES[method](memory, gradient, moving.subarray(0, moved), atZero);
}

export async function* scaledSubgradient(
  smooth: Smooth,
  start: Float64Array,
  lambdas: Float64Array,
  method: SubgradientMethod,
  job?: Job,
): Iterates {
  const objective = { smooth, regularizer: l1Regularizer(lambdas), job };
  const memory = new Lbfgs();
  let current = await evaluateAt(objective, start);
  yield current;
  let gradient = await drive(pseudoGradient(current, lambdas), job);
  for (;;) {
    const { x } = current;
    const direction = await drive(directionAt(x, gradient, lambdas, memory, method), job);
    const inOrthant = (length: number) =>
      vectorOf(x.length, (i) => {
        const moved = x[i] + length * direction[i];
        return lambdas[i] > 0 && moved * x[i] < 0 ? 0 : moved;
      });
    const next = await searchCurve(objective, current, (length) => drive(inOrthant(length), job));
    if (next) {
      const nextGradient = await drive(pseudoGradient(next, lambdas), job);
      memory.update(difference(next.x, x), difference(nextGradient, gradient));
      [current, gradient] = [next, nextGradient];
      yield current;
    } else if (memory.isEmpty) {
      return;
    } else {
      memory.clear();
    }
  }
}
