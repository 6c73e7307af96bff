/** Solves symmetric positive semidefinite systems, held as the lower triangle of a row-major square. */
import { DEPENDENT } from './constants.js';
import {
  copyGradually,
  finish,
  foldRanges,
  inRanges,
  repeatGradually,
  type Pausing,
} from './pauses.js';

/** Finishes row `i` of the factor, from column `first` on. */
function finishRow(
  a: Float64Array,
  size: number,
  i: number,
  first: number,
  dependent: number,
): void {
  const row = i * size;
  for (let j = first; j <= i; j++) {
    let value = a[row + j];
    for (let k = 0; k < j; k++) {
      value -= a[row + k] * a[j * size + k];
    }
    if (j < i) {
      a[row + j] = value / a[j * size + j];
    } else {
      a[row + j] = value > dependent * a[row + j] ? Math.sqrt(value) : Infinity;
    }
  }
}

/** The columns before `i` of the four rows from `i` on. Four sums at once need not wait for each other. */
function startFourRows(a: Float64Array, size: number, i: number): void {
  const row0 = i * size;
  const row1 = row0 + size;
  const row2 = row1 + size;
  const row3 = row2 + size;
  for (let j = 0, other = 0; j < i; j++, other += size) {
    let value0 = a[row0 + j];
    let value1 = a[row1 + j];
    let value2 = a[row2 + j];
    let value3 = a[row3 + j];
    for (let k = 0; k < j; k++) {
      const entry = a[other + k];
      value0 -= a[row0 + k] * entry;
      value1 -= a[row1 + k] * entry;
      value2 -= a[row2 + k] * entry;
      value3 -= a[row3 + k] * entry;
    }
    const pivot = a[other + j];
    a[row0 + j] = value0 / pivot;
    a[row1 + j] = value1 / pivot;
    a[row2 + j] = value2 / pivot;
    a[row3 + j] = value3 / pivot;
  }
}

/** The range counts groups of four rows. */
function factorRows(
  a: Float64Array,
  size: number,
  start: number,
  end: number,
  dependent: number,
): void {
  for (let first = 4 * start; first < 4 * end; first += 4) {
    const isWhole = first + 4 <= size;
    if (isWhole) {
      startFourRows(a, size, first);
    }
    for (let i = first; i < Math.min(size, first + 4); i++) {
      finishRow(a, size, i, isWhole ? first : 0, dependent);
    }
  }
}

/**
 * Overwrites A with L, where A = L·Lᵀ. A column that depends on those before it gets an infinite
 * pivot, which leaves it out: its entry of any solution is 0.
 */
export function factorCholesky(a: Float64Array, size: number): Float64Array {
  factorRows(a, size, 0, Math.ceil(size / 4), DEPENDENT);
  return a;
}

/** The same for a matrix that may be large. A column is left out if its pivot keeps only a `dependent` share of its square. */
export function* factorGradually(
  a: Float64Array,
  size: number,
  dependent = DEPENDENT,
): Pausing<Float64Array> {
  yield* inRanges(Math.ceil(size / 4), size * size, (start, end) =>
    factorRows(a, size, start, end, dependent),
  );
  return a;
}

/** Overwrites b with L⁻¹·b, where b is `size` entries from `first` on. */
export function solveLower(factor: Float64Array, b: Float64Array, first = 0, size = b.length) {
  for (let i = 0; i < size; i++) {
    let value = b[first + i];
    for (let k = 0; k < i; k++) {
      value -= factor[i * size + k] * b[first + k];
    }
    b[first + i] = value / factor[i * size + i];
  }
  return b;
}

/** Overwrites b with L⁻ᵀ·b. */
export function solveUpper(factor: Float64Array, b: Float64Array): Float64Array {
  const size = b.length;
  for (let i = size - 1; i >= 0; i--) {
    b[i] /= factor[i * size + i];
    for (let k = 0; k < i; k++) {
      b[k] -= factor[i * size + k] * b[i];
    }
  }
  return b;
}

/** Overwrites b with A⁻¹·b, given A's factor. */
export function solveCholesky(factor: Float64Array, b: Float64Array): Float64Array {
  return solveUpper(factor, solveLower(factor, b));
}

/** Whether no column was left out of a factor. */
export function isFullRank(factor: Float64Array): boolean {
  return !factor.includes(Infinity);
}

/** log det A, or −Infinity unless A is positive definite. */
export function* logDeterminant(a: Float64Array, size: number): Pausing<number> {
  const factor = yield* factorGradually(yield* copyGradually(a), size);
  let total = 0;
  for (let i = 0; i < size; i++) {
    total += 2 * Math.log(factor[i * (size + 1)]);
  }
  return total < Infinity ? total : -Infinity;
}

/** The same for a full square that is mostly zeros. Rows are eliminated by least degree, which keeps it so. */
export function* sparseLogDeterminant(square: Float64Array, size: number): Pausing<number> {
  const a = yield* copyGradually(square);
  const degrees = new Float64Array(size);
  yield* repeatGradually(size, size, (i) => {
    for (let at = i * size; at < (i + 1) * size; at++) {
      degrees[i] += Number(a[at] !== 0);
    }
  });
  const others = new Uint32Array(size);
  /** Returns the logarithm of the pivot. */
  const eliminateOne = () => {
    let least = 0;
    for (let i = 1; i < size; i++) {
      least = degrees[i] < degrees[least] ? i : least;
    }
    const row = a.subarray(least * size, (least + 1) * size);
    if (!(row[least] > DEPENDENT * square[least * (size + 1)])) {
      return -Infinity;
    }
    degrees[least] = Infinity;
    let count = 0;
    for (let i = 0; i < size; i++) {
      others[count] = i;
      count += Number(row[i] !== 0 && degrees[i] < Infinity);
    }
    for (const i of others.subarray(0, count)) {
      const scale = row[i] / row[least];
      let filled = -1;
      for (let k = 0; k < count; k++) {
        filled += Number(a[i * size + others[k]] === 0);
        a[i * size + others[k]] -= scale * row[others[k]];
      }
      degrees[i] += filled;
    }
    return Math.log(row[least]);
  };
  return yield* foldRanges(size, size * size, 0, (start, end, total) => {
    for (let step = start; step < end && total > -Infinity; step++) {
      total += eliminateOne();
    }
    return total;
  });
}

/** The inverse of a positive definite matrix, in full. */
export function* invertGradually(a: Float64Array, size: number): Pausing<Float64Array> {
  const factor = yield* factorGradually(yield* copyGradually(a), size);
  const inverse = new Float64Array(size * size);
  yield* repeatGradually(size, size * size, (j) =>
    solveCholesky(factor, inverse.subarray(j * size, (j + 1) * size).fill(1, j, j + 1)),
  );
  return inverse;
}

export function invert(a: Float64Array, size: number): Float64Array {
  return finish(invertGradually(a, size));
}

/** The columns of a matrix that follow from those before them, given its Gram matrix. */
export function dependentColumns(gram: Float64Array, size: number): number[] {
  const factor = factorCholesky(gram.slice(), size);
  // Forming the Gram matrix leaves more rounding than factoring it does.
  const isLost = (at: number) =>
    factor[at] === Infinity || factor[at] ** 2 < 100 * DEPENDENT * gram[at];
  return Array.from({ length: size }, (_, a) => a).filter((a) => isLost(a * (size + 1)));
}
