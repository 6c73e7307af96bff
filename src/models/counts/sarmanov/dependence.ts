/**
 * The multivariate Conway-Maxwell-Poisson distribution of Piancastelli, Friel, Barreto-Souza and Ombao
 * (2022), a Sarmanov distribution: f(x) = Π p(xⱼ)·[1 + c·Σ δⱼₖ·φⱼ·φₖ], where φ = e^(−ω·x) − r has mean 0
 * and c is 1 over the number of pairs. Pairs are in the order (0, 1), (0, 2), (1, 2), (0, 3) and so on.
 */
import type { Envelope } from '../../../kernels/counts/envelope.js';
import type { RandomStream } from '../../../math/random.js';

export const MAX_MARGINS = 12;
export const OMEGAS = { lower: 1e-3, upper: 50 };

export function pairsAmong(count: number): [number, number][] {
  return Array.from({ length: count }, (_, k) => k).flatMap((k) =>
    Array.from({ length: k }, (_, j): [number, number] => [j, k]),
  );
}

/** The δ of a pair with these r that keep the bracket positive. For more than two margins they are only sufficient. */
export function deltaBounds(first: number, second: number): [number, number] {
  return [
    -1 / Math.max((1 - first) * (1 - second), first * second),
    1 / Math.max(first * (1 - second), second * (1 - first)),
  ];
}

export class Dependence {
  readonly #omega: number;
  readonly #weights: Float64Array;
  readonly #decays: number[] = [];
  readonly #phis: Float64Array;

  constructor(margins: number, omega: number, deltas: Float64Array) {
    this.#omega = omega;
    this.#weights = deltas.map((delta) => delta / deltas.length);
    this.#phis = new Float64Array(margins);
  }

  #decay(count: number): number {
    return count < 64
      ? (this.#decays[count] ??= Math.exp(-this.#omega * count))
      : Math.exp(-this.#omega * count);
  }

  /** c·Σ δⱼₖ·φⱼ over the margins before k. */
  #pull(k: number): number {
    let total = 0;
    for (let j = 0, at = (k * (k - 1)) / 2; j < k; j++) {
      total += this.#weights[at + j] * this.#phis[j];
    }
    return total;
  }

  /** For the row of `counts` and of each margin's r that starts at `first`. */
  bracket(counts: ArrayLike<number>, ratios: ArrayLike<number>, first: number): number {
    let total = 1;
    for (let k = 0; k < this.#phis.length; k++) {
      this.#phis[k] = this.#decay(counts[first + k]) - ratios[first + k];
      total += this.#phis[k] * this.#pull(k);
    }
    return total;
  }

  /**
   * Fills such a row of `counts`, each margin given those before it (algorithm 1). A draw from the margin
   * is accepted in proportion to the bracket, so unlike the paper's sum nothing is cut off.
   */
  draw(
    counts: Float64Array,
    ratios: ArrayLike<number>,
    first: number,
    marginOf: (k: number) => Envelope,
    random: RandomStream,
  ): void {
    for (let k = 0, total = 1; k < this.#phis.length; k++) {
      const [pull, ratio, margin] = [this.#pull(k), ratios[first + k], marginOf(k)];
      const most = total + Math.max(pull * (1 - ratio), -pull * ratio);
      do {
        counts[first + k] = margin.draw(random);
        this.#phis[k] = this.#decay(counts[first + k]) - ratio;
      } while (pull !== 0 && random.uniform() * most > total + pull * this.#phis[k]);
      total += pull * this.#phis[k];
    }
  }
}
