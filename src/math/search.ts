/** Searches along one dimension: bisection for a crossing, and backtracking for a step's length. */
import type { Pausing } from './pauses.js';

/** Bisection ends at a width of `absolute` + `relative`·high, or after so many `halvings`. */
interface Precision {
  readonly absolute?: number;
  readonly relative?: number;
  readonly halvings?: number;
}

/** Narrows a range about the point where `isBelow` ceases to hold. */
export function bisect(
  [low, high]: readonly [number, number],
  isBelow: (x: number) => boolean,
  { absolute = 0, relative = 0, halvings = Infinity }: Precision,
) {
  for (let left = halvings; left > 0 && Math.abs(high - low) > absolute + relative * high; left--) {
    const middle = (low + high) / 2;
    if (isBelow(middle)) {
      low = middle;
    } else {
      high = middle;
    }
  }
  return { low, high };
}

/** Armijo's constant: the share of the decrease that the slope foretells which a step must achieve. */
export const SUFFICIENT_DECREASE = 1e-4;

/** Halves a step until `accepts` holds of what lies at its end. If it never does, gives the last trial. */
export function* backtrack<Trial>(
  trialAt: (length: number) => Pausing<Trial>,
  accepts: (trial: Trial, length: number) => boolean,
  shortest = 2 ** -40,
): Pausing<{ trial: Trial; length: number; isAccepted: boolean }> {
  for (let length = 1; ; length /= 2) {
    const trial = yield* trialAt(length);
    const isAccepted = accepts(trial, length);
    if (isAccepted || length / 2 < shortest) {
      return { trial, length, isAccepted };
    }
  }
}
