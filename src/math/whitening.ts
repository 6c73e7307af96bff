/** Coordinates in which a cloud of points has mean 0 and no correlation, and 1 is a standard deviation. */
import { factorCholesky, solveLower } from './cholesky.js';
import { momentsOf, rowsOf } from './covariance.js';
import { difference, dot } from './vector.js';

export class Whitening {
  readonly centre: Float64Array;
  readonly #factor: Float64Array;
  readonly #rows: Float64Array[];

  /** A coordinate that follows from the others keeps its own scale, or if it has none, its units. */
  constructor(centre: Float64Array, covariance: Float64Array) {
    const size = centre.length;
    this.centre = centre;
    this.#factor = factorCholesky(covariance.slice(), size).map((entry, at) => {
      const isAbove = at % size > at / size;
      return isAbove ? 0 : entry === Infinity ? Math.sqrt(covariance[at]) || 1 : entry;
    });
    this.#rows = rowsOf(this.#factor, size);
  }

  static of(points: readonly Float64Array[]): Whitening {
    const { mean, covariance } = momentsOf(points);
    return new Whitening(mean, covariance);
  }

  placeOf(point: Float64Array): Float64Array {
    return solveLower(this.#factor, difference(point, this.centre));
  }

  pointOf(place: Float64Array): Float64Array {
    return this.centre.map((middle, a) => middle + dot(this.#rows[a], place));
  }

  /** A gradient with respect to the point, as one with respect to its place. */
  slopeOf(gradient: Float64Array): Float64Array {
    return gradient.map((_, b) =>
      this.#rows.reduce((sum, row, a) => sum + row[b] * gradient[a], 0),
    );
  }
}
