/** Arrays that several threads can read and write. Posting one to a worker copies nothing. */

interface ArrayType<Array> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike): Array;
}

/** A zeroed array, which is shared if more than one thread may use it. */
export function arrayFor<Array>(threads: number, Type: ArrayType<Array>, length: number): Array {
  const bytes = length * Type.BYTES_PER_ELEMENT;
  return new Type(threads > 1 ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes));
}

/** The `part`-th of `parts` nearly equal runs of `count` things. */
export function partOfRange(
  count: number,
  part: number,
  parts: number,
): [start: number, end: number] {
  return [Math.floor((part * count) / parts), Math.floor(((part + 1) * count) / parts)];
}
