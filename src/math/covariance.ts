/** The mean and covariance of some vectors, and draws from a normal with them. */
import { COST, eachGradually, finish } from './pauses.js';
import type { RandomStream } from './random.js';
import { addScaled, difference } from './vector.js';

/** The vectors of `size` numbers that lie one after another in `flat`. */
export function rowsOf(flat: Float64Array, size: number): Float64Array[] {
  return Array.from({ length: flat.length / size }, (_, k) =>
    flat.subarray(k * size, (k + 1) * size),
  );
}

/** The square matrix with this diagonal, row after row. */
export function diagonal(entries: ArrayLike<number>): Float64Array {
  const { length } = entries;
  return new Float64Array(length ** 2).map((_, at) =>
    at % (length + 1) ? 0 : entries[at % length],
  );
}

export function* momentsGradually(vectors: readonly Float64Array[]) {
  const size = vectors[0].length;
  const mean = new Float64Array(size);
  yield* eachGradually(vectors, COST.call + size, (vector) =>
    addScaled(mean, 1 / vectors.length, vector),
  );
  const covariance = new Float64Array(size * size);
  const rows = rowsOf(covariance, size);
  yield* eachGradually(vectors, COST.lookup + size * size, (vector) => {
    const centred = difference(vector, mean);
    rows.forEach((row, a) => addScaled(row, centred[a] / Math.max(1, vectors.length - 1), centred));
  });
  return { mean, covariance };
}

export function momentsOf(vectors: readonly Float64Array[]) {
  return finish(momentsGradually(vectors));
}

/** centre + scale·L·z for standard normal z, where L is a Cholesky `factor`. */
export function drawNormal(
  centre: Float64Array,
  factor: Float64Array,
  scale: number,
  random: RandomStream,
): Float64Array {
  const result = centre.slice();
  for (let b = 0; b < result.length; b++) {
    const z = scale * random.normal();
    for (let a = b; a < result.length; a++) {
      result[a] += factor[a * result.length + b] * z;
    }
  }
  return result;
}
