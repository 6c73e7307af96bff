/**
 * The mean of one sufficient statistic as a function of its parameter, from draws at some places.
 * The mean is the slope of log Z and the variance is the slope of the mean, so between two places
 * a cubic is known, and with it log Z to fifth order.
 */
import { errorOfMean } from '../../math/autocorrelation.js';
import { mapPausing, type Pausing } from '../../math/pauses.js';
import { clamp, countUpTo, mean, variance } from '../../math/vector.js';

export interface Knot {
  readonly place: number;
  readonly draws: Float64Array;
}

export class MomentCurve {
  /** In rising order. */
  readonly knots: readonly Knot[];
  readonly places: Float64Array;
  readonly means: Float64Array;
  readonly variances: Float64Array;
  readonly #integrals: Float64Array;

  constructor(knots: readonly Knot[]) {
    this.knots = knots.toSorted((a, b) => a.place - b.place);
    this.places = Float64Array.from(this.knots, ({ place }) => place);
    this.means = Float64Array.from(this.knots, ({ draws }) => mean(draws));
    this.variances = Float64Array.from(this.knots, ({ draws }) => variance(draws));
    this.#integrals = new Float64Array(knots.length);
    for (let k = 1; k < knots.length; k++) {
      this.#integrals[k] = this.#integrals[k - 1] + this.#piece(k - 1, this.places[k]).area;
    }
  }

  get lower(): number {
    return this.places[0];
  }

  get upper(): number {
    return this.places[this.places.length - 1];
  }

  #intervalOf(place: number): number {
    return clamp(countUpTo(this.places, place) - 1, 0, this.places.length - 2);
  }

  /** Slopes are held to three times the chord's, which keeps the cubic monotone (Fritsch and Carlson 1980). */
  #piece(k: number, place: number) {
    const width = this.places[k + 1] - this.places[k];
    const rise = this.means[k + 1] - this.means[k];
    const first = clamp(width * this.variances[k], 0, Math.max(0, 3 * rise));
    const last = clamp(width * this.variances[k + 1], 0, Math.max(0, 3 * rise));
    const [square, cube] = [3 * rise - 2 * first - last, first + last - 2 * rise];
    const t = (place - this.places[k]) / width;
    return {
      value: this.means[k] + t * (first + t * (square + t * cube)),
      area: width * t * (this.means[k] + t * (first / 2 + t * (square / 3 + (t * cube) / 4))),
    };
  }

  /** Beyond its ends the curve goes on straight. */
  #at(place: number) {
    const inside = clamp(place, this.lower, this.upper);
    const k = this.#intervalOf(inside);
    const { value, area } = this.#piece(k, inside);
    const beyond = place - inside;
    const rise = beyond * this.variances[beyond > 0 ? k + 1 : k];
    return { value: value + rise, area: this.#integrals[k] + area + beyond * (value + rise / 2) };
  }

  mean(place: number): number {
    return this.#at(place).value;
  }

  /** log Z, less its value at the lower end. */
  integral(place: number): number {
    return this.#at(place).area;
  }

  variance(place: number): number {
    const k = this.#intervalOf(place);
    const t = clamp((place - this.places[k]) / (this.places[k + 1] - this.places[k]), 0, 1);
    return (1 - t) * this.variances[k] + t * this.variances[k + 1];
  }

  /** The standard error of the integral from end to end. */
  *integralError(): Pausing<number> {
    const { places, knots } = this;
    const shares = yield* mapPausing(knots, function* ({ draws }, k) {
      const width = (places[Math.min(k + 1, knots.length - 1)] - places[Math.max(k - 1, 0)]) / 2;
      return width * (yield* errorOfMean(draws)).error;
    });
    return Math.hypot(...shares);
  }
}
