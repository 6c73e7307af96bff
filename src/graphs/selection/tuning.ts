/** The choice of a fit on a path, by an information criterion. */

/** Once a criterion is this many parameters' worth above its least, it will not come back. */
export const TURNED = 10;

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
  offer(score: number, fit: T): boolean {
    if (score < this.#score) {
      this.fit = fit;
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
  /** Whether nothing is left to enter. */
  readonly isComplete: (fit: T) => boolean;
  /** Whether a smaller λ could only gain, and at ever greater cost. */
  readonly isFinal?: (fit: T) => boolean;
  /** The search goes on at least until λ is this share of the best so far. Default: 1. */
  readonly patience?: number;
  readonly onShare?: (share: number) => void;
}

export interface Tuned<T> {
  readonly fit: T;
  readonly lambda: number;
  /**
   * Whether the end of the grid, and not the criterion, chose the graph: the last fit is the best,
   * something could still enter, and the last halving of λ gained more than an edge costs.
   */
  readonly isCut?: boolean;
}

/** The fit of least score, among `start` and those at falling `lambdas`. */
export async function searchGrid<T>(
  start: Tuned<T>,
  lambdas: readonly number[],
  step: Path<T>['step'],
  criterion: Criterion<T>,
): Promise<Tuned<T>> {
  const { price, patience = 1 } = criterion;
  const end = lambdas[lambdas.length - 1];
  let { fit } = start;
  let score = criterion.score(fit, start.lambda);
  let beforeHalving = score;
  const best = new BestFit(start, score, price);
  for (const [k, lambda] of lambdas.entries()) {
    fit = await step(fit, lambda);
    score = criterion.score(fit, lambda);
    beforeHalving = lambda >= 2 * end ? score : beforeHalving;
    const isWorthIt = best.offer(score, { fit, lambda }) || lambda > patience * best.fit.lambda;
    criterion.onShare?.((k + 1) / (lambdas.length + 1));
    if (!isWorthIt || criterion.isFinal?.(fit)) {
      return best.fit;
    }
  }
  const isFalling = best.fit.lambda === end && beforeHalving - score > price;
  return { ...best.fit, isCut: isFalling && !criterion.isComplete(fit) };
}

/** A given λ, or a criterion with the `length` of its grid, which falls from λmax by `ratio`. */
export type LambdaChoice<T> =
  number | (Criterion<T> & Readonly<Record<'ratio' | 'length', number>>);

/** Comes down from λmax to near a given λ, or else to that of the least score. */
export async function followPath<T>(path: Path<T>, goal: LambdaChoice<T>): Promise<Tuned<T>> {
  let [fit, lambda] = [path.start, path.lambdaMax];
  if (typeof goal === 'number') {
    while (lambda > 3 * goal) {
      fit = await path.step(fit, (lambda /= 2));
    }
    return { fit, lambda: goal };
  }
  // λmax itself is known only roughly.
  const start = { fit, lambda: 1.001 * lambda };
  const length = lambda > 0 ? goal.length - 1 : 0;
  const lambdas = Array.from({ length }, () => (lambda *= goal.ratio));
  // Many edges of one strength enter together, and are paid for before they have gained anything.
  return searchGrid(start, lambdas, path.step, { ...goal, patience: 0.6 });
}

/** A warning if the grid of any of these fits ended too soon. */
export function gridWarnings(fits: readonly (Omit<Tuned<unknown>, 'fit'> | undefined)[]): string[] {
  const ends = fits.flatMap((fit) => (fit?.isCut ? fit.lambda : []));
  const end = Math.min(...ends).toPrecision(2);
  const warning = `The fit was still improving at the smallest λ that tuning tries, ${end}, so weak edges may be missing. Give lambda a smaller value to look further.`;
  return ends.length > 0 ? [warning] : [];
}
