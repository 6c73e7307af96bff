/** The singular value decomposition of a small matrix, by one-sided Jacobi rotations (Hestenes 1958). */
import { finish } from './pauses.js';
import { addScaled, dot, norm } from './vector.js';

const MAX_SWEEPS = 60;
const ROWS_PER_STEP = 4;
const ORTHOGONAL = 1e-15;

function rotate(a: Float64Array, b: Float64Array, cosine: number, sine: number): void {
  for (let i = 0; i < a.length; i++) {
    const first = a[i];
    a[i] = cosine * first - sine * b[i];
    b[i] = sine * first + cosine * b[i];
  }
}

/** Makes two rows orthogonal. Returns whether they were not. */
function separate(
  left: Float64Array[],
  right: Float64Array[],
  p: number,
  q: number,
  negligible: number,
): boolean {
  const [a, b, cross] = [dot(right[p], right[p]), dot(right[q], right[q]), dot(right[p], right[q])];
  if (!(Math.abs(cross) > ORTHOGONAL * Math.sqrt(a * b) && Math.min(a, b) > negligible)) {
    return false;
  }
  const zeta = (b - a) / (2 * cross);
  const tangent = (zeta < 0 ? -1 : 1) / (Math.abs(zeta) + Math.sqrt(1 + zeta * zeta));
  const cosine = 1 / Math.sqrt(1 + tangent * tangent);
  rotate(right[p], right[q], cosine, cosine * tangent);
  rotate(left[p], left[q], cosine, cosine * tangent);
  return true;
}

/** The left singular vectors of a matrix that is held row after row, and the right ones times their values. */
export function* singularVectors(matrix: Float64Array, rows: number) {
  const columns = matrix.length / rows;
  const right = Array.from({ length: rows }, (_, k) =>
    matrix.slice(k * columns, (k + 1) * columns),
  );
  const left = right.map((_, k): Float64Array => new Float64Array(rows).fill(1, k, k + 1));
  const negligible = ORTHOGONAL ** 2 * dot(matrix, matrix);
  for (let sweep = 0, isDone = false; sweep < MAX_SWEEPS && !isDone; sweep++) {
    isDone = true;
    for (let p = 1; p < rows; p++) {
      for (let q = 0; q < p; q++) {
        isDone = !separate(left, right, p, q, negligible) && isDone;
      }
      if (p % ROWS_PER_STEP === 0) {
        yield;
      }
    }
  }
  return { left, right };
}

export class Svd {
  /** One for each row, in no order. */
  readonly values: Float64Array;
  /** The matrix is Σₖ left[k]·right[k]ᵀ. The left vectors have length 1, and the right are orthogonal. */
  readonly left: Float64Array[];
  readonly #right: Float64Array[];

  /** `matrix` is row after row. */
  constructor(matrix: Float64Array, rows: number) {
    const { left, right } = finish(singularVectors(matrix, rows));
    this.left = left;
    this.#right = right;
    this.values = Float64Array.from(right, norm);
  }

  /** Overwrites `matrix` with that of the same singular vectors and other `values`. */
  compose(values: Float64Array, matrix: Float64Array): void {
    matrix.fill(0);
    this.#right.forEach((right, k) => {
      const scale = values[k] > 0 ? values[k] / this.values[k] : 0;
      this.left[k].forEach((left, i) =>
        addScaled(matrix.subarray(i * right.length, (i + 1) * right.length), scale * left, right),
      );
    });
  }
}
