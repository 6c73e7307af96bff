/** Builds the columns of a model matrix one after another, each shifted and scaled from one of a source. */
import { isSparse, rowStart, type Matrix } from '../math/matrix.js';
import { TwoWayMatrix } from '../math/two-way-matrix.js';
import { range } from '../math/vector.js';

/** Returns the sum of the squares of what it wrote. */
function writeScaled(
  from: Float64Array,
  start: number,
  end: number,
  centre: number,
  scale: number,
  to: Float64Array,
  shift: number,
): number {
  // Two products are faster than a division, and one reciprocal could overflow.
  const root = 1 / Math.sqrt(scale);
  let squares = 0;
  let otherSquares = 0;
  let k = start;
  for (; k + 1 < end; k += 2) {
    const value = (from[k] - centre) * root * root;
    const other = (from[k + 1] - centre) * root * root;
    to[k + shift] = value;
    to[k + shift + 1] = other;
    squares += value * value;
    otherSquares += other * other;
  }
  if (k < end) {
    const value = (from[k] - centre) * root * root;
    to[k + shift] = value;
    squares += value * value;
  }
  return squares + otherSquares;
}

export class ColumnWriter {
  readonly #source: Matrix;
  readonly #data: Float64Array;
  readonly #indices: Uint32Array;
  readonly #starts: Uint32Array;
  readonly #features: number[] = [];
  readonly #centres: Float64Array;
  readonly #scales: Float64Array;
  readonly #norms: Float64Array;

  /**
   * `source` has a row for each column. In place, those must be added in rising order, and its last is
   * room for the ones.
   */
  constructor(source: Matrix, mode: 'in place' | 'copy') {
    const [count, rows] = source.shape;
    const indices = isSparse(source) ? source.indices : new Uint32Array();
    const length = source.data.length + rows;
    this.#source = source;
    this.#data = mode === 'copy' ? new Float64Array(length) : source.data;
    this.#indices = mode === 'copy' && isSparse(source) ? new Uint32Array(length) : indices;
    this.#starts = new Uint32Array(count + 2);
    this.#centres = new Float64Array(count);
    this.#scales = new Float64Array(count);
    this.#norms = new Float64Array(count + 1);
  }

  add(column: number, feature: number, centre: number, scale: number): void {
    const source = this.#source;
    const start = rowStart(source, column);
    const end = rowStart(source, column + 1);
    const j = this.#features.push(feature) - 1;
    const shift = this.#starts[j] - start;
    const squares = writeScaled(source.data, start, end, centre, scale, this.#data, shift);
    const indices = this.#indices;
    if (isSparse(source) && (shift !== 0 || indices !== source.indices)) {
      for (let k = start; k < end; k++) {
        indices[k + shift] = source.indices[k];
      }
    }
    this.#starts[j + 1] = end + shift;
    this.#centres[j] = centre;
    this.#scales[j] = scale;
    this.#norms[j] = Math.sqrt(squares);
  }

  #addOnes(): void {
    const [j, rows] = [this.#features.length, this.#source.shape[1]];
    const start = this.#starts[j];
    this.#data.fill(1, start, start + rows);
    if (isSparse(this.#source)) {
      this.#indices.set(range(rows), start);
    }
    this.#starts[j + 1] = start + rows;
    this.#norms[j] = Math.sqrt(rows);
  }

  /** The model matrix, with a last column of ones if it has an intercept. */
  finish(hasIntercept: boolean) {
    if (hasIntercept) {
      this.#addOnes();
    }
    const features = this.#features;
    const count = features.length + Number(hasIntercept);
    const shape = [count, this.#source.shape[1]] as const;
    const data = this.#data.subarray(0, this.#starts[count]);
    const indices = this.#indices.subarray(0, data.length);
    const columns = isSparse(this.#source)
      ? { shape, data, indices, indptr: this.#starts.slice(0, count + 1) }
      : { shape, data };
    return {
      x: new TwoWayMatrix(columns, 'column'),
      norms: this.#norms.slice(0, count),
      features,
      centres: this.#centres.slice(0, features.length),
      scales: this.#scales.slice(0, features.length),
      hasIntercept,
    };
  }
}
