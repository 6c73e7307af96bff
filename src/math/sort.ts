/** Sorting that can be paused: the built-in sort makes short runs, which are then merged. */
import { inRanges, type Pausing } from './pauses.js';

interface List<T> {
  readonly length: number;
  [index: number]: T;
}

const NUMBERS_PER_RUN = 2 ** 16;
const ITEMS_PER_RUN = 2 ** 12;

/** Merges sorted runs of `run` items, stably. Returns whichever of the two lists has the result. */
function* mergeRuns<T, L extends List<T>>(
  [from, to]: [L, L],
  run: number,
  isBefore: (a: T, b: T) => boolean,
): Pausing<L> {
  for (; run < from.length; run *= 2, [from, to] = [to, from]) {
    for (let first = 0; first < from.length; first += 2 * run) {
      const middle = Math.min(from.length, first + run);
      const last = Math.min(from.length, middle + run);
      let [left, right] = [first, middle];
      yield* inRanges(last - first, 100, (start, end) => {
        for (let at = first + start; at < first + end; at++) {
          const isRight = left === middle || (right < last && isBefore(from[right], from[left]));
          to[at] = from[isRight ? right++ : left++];
        }
      });
    }
  }
  return from;
}

/** The order of a typed array's own sort, in which −0 is before 0, and NaN is last. */
function isLess(a: number, b: number): boolean {
  return a < b || (a === b ? 1 / a < 1 / b : Number.isNaN(b) && !Number.isNaN(a));
}

/** A sorted copy. */
export function* sortGradually(values: Float64Array): Pausing<Float64Array> {
  const runs: Float64Array = new Float64Array(values.length);
  for (let start = 0; start < values.length; start += NUMBERS_PER_RUN) {
    runs.set(values.subarray(start, start + NUMBERS_PER_RUN), start);
    runs.subarray(start, start + NUMBERS_PER_RUN).sort();
    yield;
  }
  return values.length <= NUMBERS_PER_RUN
    ? runs
    : yield* mergeRuns([runs, new Float64Array(runs.length)], NUMBERS_PER_RUN, isLess);
}

/** A sorted copy, in which equal items keep their order. */
export function* sortByGradually<T>(
  items: readonly T[],
  compare: (a: T, b: T) => number,
): Pausing<T[]> {
  const runs: T[] = [];
  for (let start = 0; start < items.length; start += ITEMS_PER_RUN) {
    runs.push(...items.slice(start, start + ITEMS_PER_RUN).sort(compare));
    yield;
  }
  return yield* mergeRuns([runs, runs.slice()], ITEMS_PER_RUN, (a: T, b: T) => compare(a, b) < 0);
}
