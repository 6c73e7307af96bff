/** The choice of a fit on a path, by an information criterion. */

/** Once a criterion is this many parameters' worth above its least, it will not come back. */
const TURNED = 10;

/** Keeps the best fit of a path, and says when to go no further. */
export class BestFit<T> {
  fit: T;
  #score: number;
  readonly #price: number;

  /** `price` is what the criterion charges for the smallest change of the graph. */
  constructor(fit: T, score: number, price: number) {
    this.fit = fit;
    this.#score = score;
    this.#price = price;
  }

  /** Returns whether the path is worth following. */
  offer(score: number, fit: () => T): boolean {
    if (score < this.#score) {
      this.fit = fit();
      this.#score = score;
    }
    return score < this.#score + TURNED * this.#price;
  }
}

export interface Path<T> {
  /** The fit with no edges, which is optimal from `lambdaMax` up. */
  readonly start: T;
  readonly lambdaMax: number;
  /** A rough fit at a smaller λ. */
  readonly step: (from: T, lambda: number) => Promise<T>;
}

export interface Criterion<T> {
  readonly score: (fit: T, lambda: number) => number;
  readonly price: number;
  readonly grid: { readonly ratio: number; readonly length: number };
  /** Whether nothing is left to enter, so that a smaller λ could only gain, and at ever greater cost. */
  readonly isComplete?: (fit: T) => boolean;
  readonly onShare?: (share: number) => void;
}

/** Comes down from λmax to near a given λ, or else to that of the least score. */
export async function followPath<T>(
  { start, lambdaMax, step }: Path<T>,
  goal: number | Criterion<T>,
) {
  let [fit, lambda] = [start, lambdaMax];
  if (typeof goal === 'number') {
    while (lambda > 3 * goal) {
      fit = await step(fit, (lambda /= 2));
    }
    return { fit, lambda: goal };
  }
  const { grid, score, price, isComplete, onShare } = goal;
  // λmax itself is known only roughly.
  const best = new BestFit({ fit, lambda: 1.001 * lambda }, score(fit, lambda), price);
  for (let k = 1, isWorthIt = lambda > 0; k < grid.length && isWorthIt; k++) {
    fit = await step(fit, (lambda *= grid.ratio));
    // Many edges of one strength enter together, and are paid for before they have gained anything.
    const isEarly = lambda > 0.6 * best.fit.lambda;
    isWorthIt =
      (best.offer(score(fit, lambda), () => ({ fit, lambda })) || isEarly) && !isComplete?.(fit);
    onShare?.(k / grid.length);
  }
  return best.fit;
}
