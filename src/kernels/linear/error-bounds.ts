/**
 * How far each result of a device may be from the exact one, under the rules in rounding.ts.
 *
 * Each term of a sum passes through at most n roundings, so the sum is within errorAfter(n) times
 * the sum of its terms' sizes.
 * A term may also underflow, for which its size gains a FLOOR. Where a term has an error already,
 * as one that is made from a margin has, that error passes through the same roundings.
 */
import { mapEntries, type Matrix } from '../../math/matrix.js';
import type { Pausing } from '../../math/pauses.js';
import { multiplyGradually, multiplyTransposed } from '../../math/products.js';
import { sum } from '../../math/vector.js';
import { logisticRows, type Curvatures, type Entries, type LinearSpec } from './kernel.js';
import { errorAfter, FLOOR, sizeOf, TERM_ROUNDINGS, UNIT, type Depths } from './rounding.js';

/** For each entry of a vector on the device, bounds on its exact value and on its error. */
interface Inexact {
  readonly sizes: Float64Array;
  readonly errors: Float64Array;
}

/**
 * The error of logistic.wgsl and of the row's weight, in UNITs of that weight. exp(−a) is within
 * (3 + 2a)·e⁻ᵃ ≤ 3 of them, which is under 2 in the loss or a derivative. A division is within 2.5
 * of its result. With the other roundings, the slope and the curvature come to under 8, and the
 * loss to under 9·(1 + |margin|). The rest is room for other orders of evaluation.
 */
const LOSS_ROUNDINGS = 12;

/** The most that each derivative of the logistic loss can be, and the most that it can slope. */
const SLOPE = { largest: 1, steepest: 1 / 4 };
const CURVATURE = { largest: 1 / 4, steepest: 1 / 10 };

/** A squared entry has its conversion twice, and one more product. */
const SQUARING_ROUNDINGS = 2;

/** Each entry's error after so many more roundings. */
function errorsAfter({ sizes, errors }: Inexact, roundings: number): Float64Array {
  const relative = errorAfter(roundings);
  return errors.map((error, i) => error + relative * (sizes[i] + error));
}

/** A vector from the host. Its conversion is among the TERM_ROUNDINGS. */
function given(vector: Float64Array): Inexact {
  return { sizes: vector.map(sizeOf), errors: new Float64Array(vector.length) };
}

export class ErrorBounds {
  readonly #spec: LinearSpec;
  readonly #depths: Depths;
  #sizes: Matrix | undefined;
  #squaredSizes: Matrix | undefined;

  constructor(spec: LinearSpec, depths: Depths) {
    this.#spec = spec;
    this.#depths = depths;
  }

  *#entrySizes(entries: Entries): Pausing<Matrix> {
    this.#sizes ??= yield* mapEntries(yield* this.#spec.x.form('row'), sizeOf);
    if (entries !== 'squared') {
      return this.#sizes;
    }
    this.#squaredSizes ??= yield* mapEntries(this.#sizes, (size) => size && size * size + FLOOR);
    return this.#squaredSizes;
  }

  #roundings(along: 'row' | 'column', entries: Entries): number {
    return this.#depths[along] + TERM_ROUNDINGS + (entries === 'squared' ? SQUARING_ROUNDINGS : 0);
  }

  *#rowSums(vector: Float64Array, entries: Entries = 'plain'): Pausing<Inexact> {
    const underflow = vector.length * FLOOR;
    const sums = yield* multiplyGradually(yield* this.#entrySizes(entries), vector.map(sizeOf));
    const sizes = sums.map((size) => size + underflow);
    const relative = errorAfter(this.#roundings('row', entries));
    return { sizes, errors: sizes.map((size) => relative * size) };
  }

  *#columnErrors(
    perRow: Inexact,
    entries: Entries = 'plain',
    moreRoundings = 0,
  ): Pausing<Float64Array> {
    const roundings = this.#roundings('column', entries) + moreRoundings;
    const underflow = errorAfter(roundings) * perRow.sizes.length * FLOOR;
    const sizes = yield* this.#entrySizes(entries);
    const errors = yield* multiplyTransposed(sizes, errorsAfter(perRow, roundings));
    return errors.map((error) => error + underflow);
  }

  /** Each row's weighted slope or curvature. */
  *#derivatives(problem: number, weights: Float64Array, { largest, steepest }: typeof SLOPE) {
    const shares = logisticRows(this.#spec)[problem].rowWeights.map(sizeOf);
    const margins = yield* this.#rowSums(weights);
    return {
      sizes: shares.map((share) => largest * share),
      errors: shares.map(
        (share, i) => share * (steepest * margins.errors[i] + LOSS_ROUNDINGS * UNIT),
      ),
    };
  }

  *#curvatures(at: Curvatures, problem: number): Pausing<Inexact> {
    return 'perRow' in at
      ? given(at.perRow[problem])
      : yield* this.#derivatives(problem, at.weights[problem], CURVATURE);
  }

  /** For each row of X·vector. */
  *product(vector: Float64Array, entries: Entries): Pausing<Float64Array> {
    return (yield* this.#rowSums(vector, entries)).errors;
  }

  /** For each column of Xᵀ·vector. */
  *transposedProduct(vector: Float64Array, entries: Entries): Pausing<Float64Array> {
    return yield* this.#columnErrors(given(vector), entries);
  }

  /** A row's loss is below 1 + |margin|, and moves no faster than its margin. */
  *loss(problem: number, weights: Float64Array): Pausing<number> {
    const shares = logisticRows(this.#spec)[problem].rowWeights.map(sizeOf);
    const margins = yield* this.#rowSums(weights);
    const losses = {
      sizes: shares.map((share, i) => share * (1 + margins.sizes[i])),
      errors: shares.map((share, i) => share * margins.errors[i]),
    };
    return sum(errorsAfter(losses, LOSS_ROUNDINGS + this.#depths.loss));
  }

  *gradient(problem: number, weights: Float64Array): Pausing<Float64Array> {
    return yield* this.#columnErrors(yield* this.#derivatives(problem, weights, SLOPE));
  }

  /** `moreRoundings` are those that each term goes on to pass through. */
  *hessianVector(at: Curvatures, problem: number, direction: Float64Array, moreRoundings = 0) {
    const curvatures = yield* this.#curvatures(at, problem);
    const margins = yield* this.#rowSums(direction);
    const underflow = direction.length * FLOOR;
    const scaled = {
      sizes: curvatures.sizes.map((size, i) => size * margins.sizes[i] + underflow),
      errors: curvatures.errors.map(
        (error, i) =>
          error * (margins.sizes[i] + margins.errors[i]) + curvatures.sizes[i] * margins.errors[i],
      ),
    };
    // The product of a curvature and a margin is one more rounding.
    return yield* this.#columnErrors(scaled, 'plain', 1 + moreRoundings);
  }

  *hessianDiagonal(at: Curvatures, problem: number): Pausing<Float64Array> {
    return yield* this.#columnErrors(yield* this.#curvatures(at, problem), 'squared');
  }

  /** For the norm that conjugate gradients report of their own residual. */
  residualNorm(norm: number): number {
    return errorAfter(this.#depths.residual + TERM_ROUNDINGS) * norm;
  }
}
