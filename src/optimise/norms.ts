/** Norms of a group of weights, with their proximal maps and projections (Schmidt 2010, appendix B). */
import { Svd } from '../math/svd.js';
import { maxAbs, norm, softThreshold, sum } from '../math/vector.js';

/** A group is a table of `rows` rows, which only the nuclear norm cares about. Maps work in place. */
export interface Norm {
  value(x: Float64Array, rows: number): number;
  dual(x: Float64Array, rows: number): number;
  /** The y of least reach·‖y‖ + ‖y − x‖₂²/2. */
  prox(x: Float64Array, reach: number, rows: number): void;
  /** The nearest point to (x, `bound`) with ‖x‖ ≤ bound. Returns its bound. */
  projectOntoCone(x: Float64Array, bound: number, rows: number): number;
}

/** The θ ≥ 0 at which Σ max(0, |x| − θ) = offset + slope·θ, or 0 if the left is already the less. */
export function waterLevel(x: Float64Array, offset: number, slope: number): number {
  const sizes = x.map(Math.abs).sort();
  let level = slope > 0 ? -offset / slope : Infinity;
  for (let count = 1, total = 0; count <= sizes.length; count++) {
    const next = sizes[sizes.length - count];
    if (level >= next && (count > 1 || slope > 0)) {
      break;
    }
    total += next;
    level = (total - offset) / (count + slope);
  }
  return Math.max(0, level);
}

function shrinkEach(x: Float64Array, by: number): void {
  x.forEach((value, i) => (x[i] = softThreshold(value, by)));
}

function clipEach(x: Float64Array, to: number): void {
  x.forEach((value, i) => (x[i] = value - softThreshold(value, to)));
}

function scaleAll(x: Float64Array, factor: number): void {
  x.forEach((value, i) => (x[i] = factor > 0 ? factor * value : 0));
}

const l1: Norm = {
  value: (x) => sum(x.map(Math.abs)),
  dual: maxAbs,
  prox: shrinkEach,
  projectOntoCone(x, bound) {
    const level = waterLevel(x, bound, 1);
    shrinkEach(x, level);
    return bound + level;
  },
};

const l2: Norm = {
  value: norm,
  dual: norm,
  prox: (x, reach) => scaleAll(x, 1 - reach / norm(x)),
  projectOntoCone(x, bound) {
    const size = norm(x);
    if (size <= bound) {
      return bound;
    }
    const radius = Math.max(0, (size + bound) / 2);
    scaleAll(x, radius / size);
    return radius;
  },
};

const linf: Norm = {
  value: maxAbs,
  dual: (x) => l1.value(x, 1),
  prox: (x, reach) => clipEach(x, waterLevel(x, reach, 0)),
  projectOntoCone(x, bound) {
    const radius = waterLevel(x, -bound, 1);
    clipEach(x, radius);
    return radius;
  },
};

/** Applies a map of vectors to the singular values. */
function onSpectrum<T>(x: Float64Array, rows: number, map: (values: Float64Array) => T): T {
  const svd = new Svd(x, rows);
  const values = svd.values.slice();
  const result = map(values);
  svd.compose(values, x);
  return result;
}

const nuclear: Norm = {
  value: (x, rows) => sum(new Svd(x, rows).values),
  dual: (x, rows) => maxAbs(new Svd(x, rows).values),
  prox: (x, reach, rows) => onSpectrum(x, rows, (values) => shrinkEach(values, reach)),
  projectOntoCone: (x, bound, rows) =>
    onSpectrum(x, rows, (values) => l1.projectOntoCone(values, bound, 1)),
};

export const NORMS = { l1, l2, linf, nuclear };

/** Projects x onto Σ ‖group‖₂ ≤ `radius`. Group g runs from `starts[g]` up to `starts[g + 1]`. */
export function projectOntoGroupBall(x: Float64Array, starts: Uint32Array, radius: number): void {
  const sizes = groupNorms(x, starts);
  const level = waterLevel(sizes, radius, 0);
  for (let g = 0; g < sizes.length && level > 0; g++) {
    for (let j = starts[g]; j < starts[g + 1]; j++) {
      x[j] = sizes[g] > level ? x[j] * (1 - level / sizes[g]) : 0;
    }
  }
}

export function groupNorms(x: Float64Array, starts: Uint32Array): Float64Array {
  const sizes = new Float64Array(starts.length - 1);
  for (let g = 0; g < sizes.length; g++) {
    let total = 0;
    for (let j = starts[g]; j < starts[g + 1]; j++) {
      total += x[j] * x[j];
    }
    sizes[g] = Math.sqrt(total);
  }
  return sizes;
}
