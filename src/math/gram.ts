/** Weighted Gram matrices XᵀDX, as sums of the rows' outer products. */
import { isSparse, type Matrix, type SparseMatrix } from './matrix.js';
import { inRanges, type Pausing } from './pauses.js';
import type { TwoWayMatrix } from './two-way-matrix.js';
import { range } from './vector.js';

const ABSENT = -1;

/** Four rows at a time, so that each entry of the result is loaded and stored a quarter as often. */
function* addDense(
  byColumn: Matrix,
  weights: Float64Array,
  chosen: Uint32Array,
  gram: Float64Array,
) {
  const rows = byColumn.shape[1];
  const size = chosen.length;
  const values = new Float64Array(4 * size);
  const scales = new Float64Array(4);
  const gatherRows = (first: number) => {
    for (let r = 0; r < 4; r++) {
      const row = Math.min(first + r, rows - 1);
      scales[r] = first + r < rows ? weights[row] : 0;
      for (let a = 0; a < size; a++) {
        values[4 * a + r] = byColumn.data[chosen[a] * rows + row];
      }
    }
  };
  // A unit is one row of the result, for four rows of the data.
  yield* inRanges(Math.ceil(rows / 4) * size, 2 * size + 16, (start, end) => {
    for (let quad = Math.floor(start / size); quad * size < end; quad++) {
      const first = Math.max(0, start - quad * size);
      if (first === 0) {
        gatherRows(4 * quad);
      }
      addFourRows(values, scales, gram, first, Math.min(size, end - quad * size));
    }
  });
}

function addFourRows(
  values: Float64Array,
  scales: Float64Array,
  gram: Float64Array,
  start: number,
  end: number,
): void {
  const size = values.length >> 2;
  for (let a = start; a < end; a++) {
    const p = scales[0] * values[4 * a];
    const q = scales[1] * values[4 * a + 1];
    const r = scales[2] * values[4 * a + 2];
    const s = scales[3] * values[4 * a + 3];
    for (let at = a * size, k = 0; k <= 4 * a; at++, k += 4) {
      gram[at] += p * values[k] + q * values[k + 1] + r * values[k + 2] + s * values[k + 3];
    }
  }
}

function* addSparse(
  x: SparseMatrix,
  weights: Float64Array,
  chosen: Uint32Array,
  gram: Float64Array,
) {
  const size = chosen.length;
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
  const gram = new Float64Array(chosen.length ** 2);
  if (x.isSparse) {
    yield* x.makeBothForms();
  }
  const matrix = x.isSparse ? x.byRow : x.byColumn;
  yield* isSparse(matrix)
    ? addSparse(matrix, weights, chosen, gram)
    : addDense(matrix, weights, chosen, gram);
  return gram;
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
