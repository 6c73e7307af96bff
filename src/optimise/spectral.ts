/**
 * Proximal gradient steps of Barzilai and Borwein's length, with a non-monotone line search. With a
 * projection this is SPG, and with a soft threshold BBST (Schmidt 2010, algorithms 6 and 7).
 */
import { clamp, difference, dot } from '../math/vector.js';
import type { Composite, Iterates } from './composite.js';
import { evaluateAt, firstStepLength, proximalStep } from './composite.js';
import { searchCurve } from './line-search.js';

const WINDOW = 10;
const [SHORTEST, LONGEST] = [1e-10, 1e10];

export async function* spectralGradient(
  objective: Composite,
  start: Float64Array,
  firstLength?: number,
): Iterates {
  let current = await evaluateAt(objective, start);
  let spectral = firstLength ?? firstStepLength(current.gradient);
  let recent: number[] = [];
  for (;;) {
    yield current;
    recent = [...recent.slice(1 - WINDOW), current.value];
    const next = await searchCurve(
      objective,
      current,
      (length) => proximalStep(objective.regularizer, current, length * spectral),
      Math.max(...recent),
    );
    if (!next) {
      return;
    }
    const change = difference(next.gradient, current.gradient);
    const length = dot(change, difference(next.x, current.x)) / dot(change, change);
    spectral = length > 0 ? clamp(length, SHORTEST, LONGEST) : 1;
    current = next;
  }
}
