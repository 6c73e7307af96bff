/**
 * PQN and QNST (Schmidt 2010, algorithms 8 and 9). Each iteration minimises the regulariser plus an
 * L-BFGS model of the smooth part by a few spectral steps, which never evaluate the smooth part.
 */
import { addScaled, difference, dot } from '../math/vector.js';
import type { Composite, Iterate, Iterates } from './composite.js';
import { drive, evaluateAt, firstStepLength, proximalStep } from './composite.js';
import { Lbfgs } from './lbfgs.js';
import { lineBetween, searchCurve } from './line-search.js';
import { spectralGradient } from './spectral.js';

/** The thesis's c. */
export const INNER_STEPS = 20;

/** The best of `steps` steps on the model whose Hessian is B/`length`. */
async function minimiseModel(
  { regularizer, job }: Composite,
  memory: Lbfgs,
  from: Iterate,
  length: number,
  steps: number,
): Promise<Float64Array> {
  if (memory.isEmpty) {
    return proximalStep(regularizer, from, length * firstStepLength(from.gradient));
  }
  const multiply = await drive(memory.product(), job);
  const smooth = (x: Float64Array) => {
    const step = difference(x, from.x);
    const gradient = from.gradient.slice();
    addScaled(gradient, 1 / length, multiply(step));
    return { value: (dot(from.gradient, step) + dot(gradient, step)) / 2, gradient };
  };
  let best: Iterate | undefined;
  let taken = 0;
  const model = { smooth, regularizer, job };
  for await (const iterate of spectralGradient(model, from.x, length / memory.scale)) {
    best = taken <= 1 || iterate.value <= (best?.value ?? Infinity) ? iterate : best;
    if (taken++ === steps) {
      break;
    }
  }
  return best?.x ?? from.x;
}

/** PQN backtracks along a line, which stays in a convex set. QNST solves the model anew, which keeps zeros. */
export async function* proximalQuasiNewton(
  objective: Composite,
  start: Float64Array,
  method: 'pqn' | 'qnst',
  innerSteps = INNER_STEPS,
): Iterates {
  const memory = new Lbfgs();
  let current = await evaluateAt(objective, start);
  yield current;
  for (;;) {
    const from = current;
    const solve = (length: number) => minimiseModel(objective, memory, from, length, innerSteps);
    const target = await solve(1);
    const line = lineBetween(from.x, target);
    const curve = (length: number) => (length < 1 && method === 'qnst' ? solve : line)(length);
    const next = await searchCurve(objective, from, curve);
    if (next) {
      memory.update(difference(next.x, from.x), difference(next.gradient, from.gradient));
      current = next;
      yield current;
    } else if (memory.isEmpty) {
      return;
    } else {
      memory.clear();
    }
  }
}
