/** Newton's method on a few coordinates, with no penalty and the others held still. */
import { factorCholesky, solveCholesky } from '../math/cholesky.js';
import { dot } from '../math/vector.js';
import type { Point, Step } from './problem.js';

const MAX_STEPS = 100;
/** A loss is a long sum, and changes smaller than this part of it are rounding. */
export const LOSS_ROUNDING = 1e-14;
export const SHORTEST_STEP = 2 ** -40;

/** The Newton step on `coordinates`, and the fall of the loss that its slope promises. */
export function newtonStep(point: Point, coordinates: Uint32Array): Step & { decrement: number } {
  const { problem } = point;
  const size = coordinates.length;
  const hessian = new Float64Array(size * size);
  const gradient = new Float64Array(size);
  const margins = problem.zeroMargins();
  coordinates.forEach((coordinate, a) => {
    problem.addColumn(coordinate, 1, margins);
    point.curve(margins);
    for (let b = 0; b <= a; b++) {
      hessian[a * size + b] = problem.dotColumn(coordinates[b], margins);
    }
    gradient[a] = problem.dotColumn(coordinate, point.slopes);
    margins.fill(0);
  });
  const change = solveCholesky(factorCholesky(hessian, size), gradient.slice());
  const weights = new Float64Array(problem.size);
  coordinates.forEach((coordinate, a) => {
    weights[coordinate] = -change[a];
    problem.addColumn(coordinate, -change[a], margins);
  });
  return { weights, margins, decrement: dot(change, gradient) };
}

/** Minimises the loss over `coordinates`, to rounding. Where there is no minimum, it gives up. */
export function minimiseOver(start: Point, coordinates: Uint32Array): Point {
  let point = start;
  for (let taken = 0; taken < MAX_STEPS && coordinates.length > 0; taken++) {
    const step = newtonStep(point, coordinates);
    const noise = LOSS_ROUNDING * Math.max(1, Math.abs(point.loss));
    let next = point.along(step, 1);
    for (let length = 0.5; !(next.loss <= point.loss + noise); length /= 2) {
      if (length < SHORTEST_STEP) {
        return point;
      }
      next = point.along(step, length);
    }
    point = next;
    if (step.decrement <= noise) {
      break;
    }
  }
  return point;
}
