/** Arrays that several threads can read and write. Posting one to a worker copies nothing. */
import { inRanges, type Pausing } from './pauses.js';

interface ArrayType<Array> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike): Array;
}

/** A zeroed array, which is shared if more than one thread may use it. */
export function arrayFor<Array>(threads: number, Type: ArrayType<Array>, length: number): Array {
  const bytes = length * Type.BYTES_PER_ELEMENT;
  return new Type(threads > 1 ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes));
}

interface Numbers extends ArrayLike<number> {
  set(values: ArrayLike<number>, offset?: number): void;
  subarray(start: number, end: number): ArrayLike<number>;
}

/** Copying is slow mostly because fresh memory is handed over a page at a time. */
const COPY_COST = 4;

/** Copies `source` to the start of `target`, which it returns. */
export function* copyInto<Array extends Numbers>(target: Array, source: Numbers): Pausing<Array> {
  yield* inRanges(source.length, COPY_COST, (start, end) =>
    target.set(source.subarray(start, end), start),
  );
  return target;
}

/** The `part`-th of `parts` nearly equal runs of `count` things. */
export function partOfRange(
  count: number,
  part: number,
  parts: number,
): [start: number, end: number] {
  return [Math.floor((part * count) / parts), Math.floor(((part + 1) * count) / parts)];
}
