/**
 * Long computations are generators that `yield` where they may be paused, and `Job.drive` runs them.
 * Loops inside a generator are slow in V8, so the helpers here hand ranges to plain functions.
 *
 * A generator function is costly to create, so code that runs often should not declare one inside it.
 *
 * Where the ranges end depends on sizes alone, and must never change a result. A `cost` is that of
 * one item, in multiply-adds or about nanoseconds. It need only be right to a factor of ten.
 */

export type Pausing<T = void> = Generator<void, T>;

/** What a generator function gives in the end. */
export type ResultOf<F> = F extends (...values: never[]) => Pausing<infer T> ? T : never;

/** The work between two chances to pause. */
export const STEP_COST = 2 ** 19;

/** Typical costs: a call of a small function, a step in a hash table, and building a small object. */
export const COST = { call: 16, lookup: 200, object: 2000 };

/** Runs a generator to its end without a pause, for work that is short or has to be synchronous. */
export function finish<T>(work: Pausing<T>): T {
  for (;;) {
    const state = work.next();
    if (state.done) {
      return state.value;
    }
  }
}

/** A plain function as one step of a computation that pauses. */
export function asStep<Values extends unknown[], T>(
  work: (...values: Values) => T,
): (...values: Values) => Pausing<T> {
  return function* (...values) {
    const result = work(...values);
    yield;
    return result;
  };
}

/** Does `work` the first time, and remembers its result. Work that is abandoned is begun again. */
export function once<T>(work: () => Pausing<T>): () => Pausing<T> {
  let known: { result: T } | undefined;
  return function* () {
    known ??= { result: yield* work() };
    return known.result;
  };
}

/** How many items of this cost make a step. */
export function itemsPerStep(cost: number): number {
  return Math.max(1, Math.floor(STEP_COST / Math.max(1, cost)));
}

/** Calls `work` for consecutive ranges that cover 0 to `count`. */
export function* inRanges(
  count: number,
  cost: number,
  work: (start: number, end: number) => void,
): Pausing {
  for (let start = 0, stride = itemsPerStep(cost); start < count; start += stride) {
    work(start, Math.min(count, start + stride));
    yield;
  }
}

/** The same, with each call given the result of the one before, so that a sum keeps its order. */
export function* foldRanges<T>(
  count: number,
  cost: number,
  first: T,
  work: (start: number, end: number, before: T) => T,
): Pausing<T> {
  let result = first;
  for (let start = 0, stride = itemsPerStep(cost); start < count; start += stride) {
    result = work(start, Math.min(count, start + stride), result);
    yield;
  }
  return result;
}

/** Calls `visit` for each index below `count`. */
export function repeatGradually(
  count: number,
  cost: number,
  visit: (index: number) => void,
): Pausing {
  return inRanges(count, cost, (start, end) => {
    for (let index = start; index < end; index++) {
      visit(index);
    }
  });
}

export function eachGradually<T>(
  items: ArrayLike<T>,
  cost: number,
  visit: (item: T, index: number) => void,
): Pausing {
  return repeatGradually(items.length, cost, (index) => visit(items[index], index));
}

export function* mapGradually<T, R>(
  items: ArrayLike<T>,
  cost: number,
  change: (item: T, index: number) => R,
): Pausing<R[]> {
  const results: R[] = [];
  yield* repeatGradually(items.length, cost, (index) => results.push(change(items[index], index)));
  return results;
}

/** A result for each vector of `size` numbers in `flat`. */
export function* mapRows<T>(
  flat: Float64Array,
  size: number,
  cost: number,
  change: (row: Float64Array, index: number) => T,
): Pausing<T[]> {
  const results: T[] = [];
  yield* repeatGradually(flat.length / size, cost, (k) =>
    results.push(change(flat.subarray(k * size, (k + 1) * size), k)),
  );
  return results;
}

export function* filterGradually<T>(
  items: ArrayLike<T>,
  cost: number,
  test: (item: T, index: number) => boolean,
): Pausing<T[]> {
  const kept: T[] = [];
  yield* eachGradually(items, cost, (item, index) => test(item, index) && kept.push(item));
  return kept;
}

/** The first index below `count` that passes `test`, or −1. */
export function findGradually(
  count: number,
  cost: number,
  test: (index: number) => boolean,
): Pausing<number> {
  return foldRanges(count, cost, -1, (start, end, found) => {
    for (let index = start; found < 0 && index < end; index++) {
      found = test(index) ? index : -1;
    }
    return found;
  });
}

/** The first index of `value`, which may be NaN, or −1. */
export function indexOfGradually(
  values: Float64Array | Float32Array | Int32Array,
  value: number,
): Pausing<number> {
  return foldRanges(values.length, 1, -1, (start, end, found) => {
    const part = values.subarray(start, end);
    return found < 0 && part.includes(value)
      ? start + part.findIndex((other: number) => other === value || Object.is(other, value))
      : found;
  });
}

/** For a `change` that pauses by itself. */
export function* mapPausing<T, R>(
  items: ArrayLike<T>,
  change: (item: T, index: number) => Pausing<R>,
): Pausing<R[]> {
  const results = [];
  for (let index = 0; index < items.length; index++) {
    results.push(yield* change(items[index], index));
  }
  return results;
}

/** Sets each entry of `target` from its index, in rising order. */
export function* fillGradually<Target extends { length: number; [index: number]: number }>(
  target: Target,
  valueAt: (index: number) => number,
  cost = COST.call,
): Pausing<Target> {
  yield* inRanges(target.length, cost, (start, end) => {
    for (let index = start; index < end; index++) {
      target[index] = valueAt(index);
    }
  });
  return target;
}

/** `length` numbers of f64, each from its index. */
export function vectorOf(
  length: number,
  valueAt: (index: number) => number,
  cost = COST.call,
): Pausing<Float64Array> {
  return fillGradually(new Float64Array(length), valueAt, cost);
}

/** The `values` whose index passes `test`. */
export function* keepGradually(
  values: Float64Array,
  test: (index: number) => boolean,
): Pausing<Float64Array> {
  const kept = new Float64Array(values.length);
  const count = yield* foldRanges(values.length, COST.call, 0, (start, end, at) => {
    for (let index = start; index < end; index++) {
      if (test(index)) {
        kept[at++] = values[index];
      }
    }
    return at;
  });
  return kept.subarray(0, count);
}

/** Σ term(index), added in rising order. */
export function sumGradually(
  count: number,
  term: (index: number) => number,
  cost = COST.call,
): Pausing<number> {
  return foldRanges(count, cost, 0, (start, end, total) => {
    for (let index = start; index < end; index++) {
      total += term(index);
    }
    return total;
  });
}

/** For two lists of one length. */
export function areEqual(a: ArrayLike<number>, b: ArrayLike<number>): Pausing<boolean> {
  return foldRanges(a.length, 2, true, (start, end, isEqual) => {
    for (let index = start; isEqual && index < end; index++) {
      isEqual = a[index] === b[index];
    }
    return isEqual;
  });
}

/** Copying is slow mostly because fresh memory is handed over a page at a time. */
const COPY_COST = 4;

interface Copyable {
  readonly length: number;
  set(values: ArrayLike<number>, at: number): void;
  subarray(start: number, end: number): ArrayLike<number>;
}

/** Writes the parts one after another into `target`. */
export function* copyInto<T extends Copyable>(target: T, parts: readonly Copyable[]): Pausing<T> {
  let at = 0;
  for (const part of parts) {
    yield* inRanges(part.length, COPY_COST, (start, end) =>
      target.set(part.subarray(start, end), at + start),
    );
    at += part.length;
  }
  return target;
}

/** The parts one after another, in a new array. */
export function joinGradually(parts: readonly Float64Array[]): Pausing<Float64Array> {
  return copyInto(new Float64Array(parts.reduce((total, { length }) => total + length, 0)), parts);
}

export function* copyGradually(values: Float64Array): Pausing<Float64Array> {
  return values.length <= STEP_COST ? values.slice() : yield* joinGradually([values]);
}
