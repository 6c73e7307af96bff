/** Weighted Gram matrices XᵀDX, as sums of the rows' outer products. */
import { denseGram } from './dense-gram.js';
import { isSparse, type Matrix, type SparseMatrix } from './matrix.js';
import { inRanges, type Pausing } from './pauses.js';
import type { TwoWayMatrix } from './two-way-matrix.js';
import { range } from './vector.js';

const ABSENT = -1;

function gramOfColumns(
  { shape: [, rows], data }: Matrix,
  weights: Float64Array,
  chosen: Uint32Array,
) {
  return denseGram(chosen.length, weights.subarray(0, rows), (a, first, end, block, at) =>
    block.set(data.subarray(chosen[a] * rows + first, chosen[a] * rows + end), at),
  );
}

function* gramOfRows(x: SparseMatrix, weights: Float64Array, chosen: Uint32Array) {
  const size = chosen.length;
  const gram = new Float64Array(size * size);
  const placeOf = new Int32Array(x.shape[1]).fill(ABSENT);
  chosen.forEach((column, place) => (placeOf[column] = place));
  const places = new Int32Array(size);
  const values = new Float64Array(size);
  const addRows = (start: number, end: number) => {
    const { data, indices, indptr } = x;
    for (let i = start; i < end; i++) {
      let count = 0;
      for (let k = indptr[i], last = weights[i] === 0 ? k : indptr[i + 1]; k < last; k++) {
        const place = placeOf[indices[k]];
        if (place !== ABSENT) {
          places[count] = place;
          values[count++] = data[k];
          const scale = weights[i] * data[k];
          for (let b = 0, at = place * size; b < count; b++) {
            gram[at + places[b]] += scale * values[b];
          }
        }
      }
    }
  };
  const perRow = x.data.length / x.shape[0];
  yield* inRanges(x.shape[0], 8 + 4 * perRow + Math.min(size, 4 * perRow) ** 2, addRows);
  return gram;
}

/**
 * The lower triangle of XᵀDX for the `chosen` columns, which must be in rising order, in a square
 * row-major array. It pauses now and then.
 */
export function* weightedGram(
  x: TwoWayMatrix,
  weights: Float64Array,
  chosen = range(x.shape[1]),
): Generator<void, Float64Array> {
  if (x.isSparse) {
    yield* x.makeBothForms();
  }
  const matrix = x.isSparse ? x.byRow : x.byColumn;
  return yield* isSparse(matrix)
    ? gramOfRows(matrix, weights, chosen)
    : gramOfColumns(matrix, weights, chosen);
}

/** Copies the lower triangle of a square array to the upper. */
export function* mirror(square: Float64Array, size: number): Pausing<Float64Array> {
  yield* inRanges(size, 8 * size, (start, end) => {
    for (let a = start; a < end; a++) {
      for (let b = 0; b < a; b++) {
        square[b * size + a] = square[a * size + b];
      }
    }
  });
  return square;
}
