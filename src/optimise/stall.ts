/** Tells an iteration that is slow from one that has reached the rounding error of f64. */
import { VALUE_ROUNDING } from './line-search.js';

export class StallWatch {
  readonly #patience: number;
  #value = Infinity;
  #residual = Infinity;
  #idle = 0;

  constructor(patience = 100) {
    this.#patience = patience;
  }

  /** Whether `patience` calls in a row have brought neither a lower value nor a lower residual. */
  hasStalled({ value, residual }: { value: number; residual: number }): boolean {
    const isLower = value + VALUE_ROUNDING * Math.abs(value) < this.#value;
    const isCloser = residual < 0.9 * this.#residual;
    this.#value = isLower ? value : this.#value;
    this.#residual = isCloser ? residual : this.#residual;
    this.#idle = isLower || isCloser ? 0 : this.#idle + 1;
    return this.#idle >= this.#patience;
  }
}
