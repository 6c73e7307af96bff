/**
 * A dense matrix rounded to 13 bits, for screening. A product with it reads a quarter of the bytes, and
 * is exact but for that rounding, which is bounded.
 */
import { inRanges, vectorOf, type Pausing } from '../../math/pauses.js';
import { COARSE_LEVELS } from './constants.js';
import type { LassoWorkspace } from './workspace.js';

/** The rounding of the f64 arithmetic around the integers. */
const SLACK = 1e-12;

/** Rounds `length` values from `start` on. Returns their unit, and a bound on the error relative to their norm. */
function round(values: Float64Array, start: number, length: number, to: Int16Array, at: number) {
  let largest = 0;
  for (let i = start; i < start + length; i++) {
    const size = Math.abs(values[i]);
    largest = size > largest ? size : largest;
  }
  const scale = COARSE_LEVELS / largest;
  let squares = 0;
  for (let i = 0; i < length; i++) {
    const scaled = values[start + i] * scale;
    squares += scaled * scaled;
    to[at + i] = ((scaled + (COARSE_LEVELS + 1.5)) | 0) - (COARSE_LEVELS + 1);
  }
  // Values too small to be scaled count as zeros, which is wrong by all of their norm.
  return scale < Infinity
    ? { unit: 1 / scale, error: Math.sqrt(length / squares) / 2 + SLACK }
    : { unit: 0, error: Number(largest > 0) };
}

export class CoarseColumns {
  readonly #space: LassoWorkspace;
  /** The rows, padded with zeros. */
  readonly #length: number;
  readonly #units: Float64Array;
  #address: number | undefined;
  #error = 0;

  constructor(space: LassoWorkspace) {
    this.#space = space;
    this.#length = 8 * Math.ceil(space.x.shape[0] / 8);
    this.#units = new Float64Array(space.x.shape[1]);
  }

  *#roundColumns(): Pausing<number> {
    const [space, length] = [this.#space, this.#length];
    const [rows, columns] = space.x.shape;
    const address = space.room('coarse columns', 2 * length * columns);
    yield* inRanges(columns, 4 * rows, (start, end) => {
      const halves = new Int16Array(space.doubles.buffer, address);
      for (let j = start; j < end; j++) {
        const { unit, error } = round(space.x.byColumn.data, j * rows, rows, halves, j * length);
        this.#units[j] = unit;
        this.#error = Math.max(this.#error, error);
      }
    });
    return address;
  }

  /** Some columns' products with a vector. Each is within `relativeError` times the norms of both. */
  *multiplyTransposed(columns: Uint32Array, vector: Float64Array) {
    const [space, length, units] = [this.#space, this.#length, this.#units];
    const address = (this.#address ??= yield* this.#roundColumns());
    const resultsAt = space.room('coarse products', 8 * units.length);
    const vectorAt = space.room('coarse vector', 2 * length);
    const halves = new Int16Array(space.doubles.buffer, vectorAt, length).fill(0);
    const { unit, error } = round(vector, 0, vector.length, halves, 0);
    yield* inRanges(units.length, length / 8, (start, end) =>
      space.calls.multiplyCoarse(address, vectorAt, length, resultsAt, start, end),
    );
    const results = space.doubles.subarray(resultsAt / 8);
    const productOf = (a: number) => results[columns[a]] * units[columns[a]] * unit;
    return {
      products: yield* vectorOf(columns.length, productOf),
      relativeError: this.#error + error + this.#error * error,
    };
  }
}
