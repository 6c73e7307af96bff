/** The weighted means and centred cross-products of dense columns, over some of their rows. */
import { inRanges, vectorOf, type Pausing } from '../../math/pauses.js';
import { gather, sum } from '../../math/vector.js';
import type { LassoWorkspace } from './workspace.js';

export interface CrossProducts {
  /** That of all the rows. */
  readonly weight: number;
  readonly means: Float64Array;
  /** Σ weight·(a − mean)·(b − mean), in the lower triangle. For a constant column they are exactly 0. */
  readonly products: Float64Array;
}

/** So many rows of a few hundred columns stay in the cache while all their products are made. */
const CHUNK = 128;

/** It is taken from the first value, so that a constant's is exact. */
function meanOf(column: Float64Array, rows: Uint32Array, weights: Float64Array, weight: number) {
  const first = column[rows[0]];
  let total = 0;
  for (let a = 0; a < rows.length; a++) {
    total += weights[a] * (column[rows[a]] - first);
  }
  return first + total / weight;
}

function pack(
  column: Float64Array,
  mean: number,
  rows: Uint32Array,
  roots: Float64Array,
  to: Float64Array,
  at: number,
) {
  for (let a = 0; a < rows.length; a++) {
    to[at + a] = roots[a] * (column[rows[a]] - mean);
  }
}

/** `rows` must have some weight. */
export function* crossProducts(
  space: LassoWorkspace,
  columns: readonly Float64Array[],
  rowWeights: Float64Array,
  rows: Uint32Array,
): Pausing<CrossProducts> {
  const size = columns.length;
  const weights = gather(rowWeights, rows);
  const weight = sum(weights);
  const means = yield* vectorOf(
    size,
    (j) => meanOf(columns[j], rows, weights, weight),
    rows.length,
  );
  const panels = Math.ceil(size / 4);
  const pitch = 4 * panels;
  const panelsAt = space.room('panels', 8 * pitch * CHUNK);
  const squareAt = space.room('cross-products', 8 * pitch * pitch);
  const [calls, { doubles }] = [space.callsOf(0), space];
  const square = doubles.subarray(squareAt / 8, squareAt / 8 + pitch * pitch).fill(0);
  for (let first = 0; first < rows.length; first += CHUNK) {
    const chunk = rows.subarray(first, first + CHUNK);
    const roots = weights.slice(first, first + CHUNK).map(Math.sqrt);
    const length = chunk.length + (chunk.length % 2);
    doubles.fill(0, panelsAt / 8, panelsAt / 8 + pitch * length);
    columns.forEach((column, j) =>
      pack(column, means[j], chunk, roots, doubles, panelsAt / 8 + j * length),
    );
    yield* inRanges(panels, length * size, (start, end) =>
      calls.addCrossProducts(panelsAt, 8 * length, squareAt, pitch, start, end),
    );
    yield;
  }
  const products = new Float64Array(size * size);
  for (let a = 0; a < size; a++) {
    products.set(square.subarray(a * pitch, a * pitch + a + 1), a * size);
  }
  return { weight, means, products };
}

function addPart(
  total: Float64Array,
  { weight, means, products }: CrossProducts,
  centre: Float64Array,
) {
  const size = centre.length;
  const shifts = means.map((mean, a) => mean - centre[a]);
  return inRanges(size, size, (start, end) => {
    for (let a = start; a < end; a++) {
      const scale = weight * shifts[a];
      for (let b = 0; b <= a; b++) {
        total[a * size + b] += products[a * size + b] + scale * shifts[b];
      }
    }
  });
}

/** Those of the rows of all the parts together. Nothing is subtracted, so nothing cancels. */
export function* poolCrossProducts(parts: readonly CrossProducts[]): Pausing<CrossProducts> {
  const weight = sum(Float64Array.from(parts, (part) => part.weight));
  const means = parts[0].means.map(
    (first, a) =>
      first +
      parts.reduce((total, part) => total + part.weight * (part.means[a] - first), 0) / weight,
  );
  const products = new Float64Array(means.length ** 2);
  for (const part of parts) {
    yield* addPart(products, part, means);
  }
  return { weight, means, products };
}
