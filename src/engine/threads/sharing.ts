/** Prepares plain data for workers, so that posting it copies none of its large arrays. */
import { copyInto, mapPausing, type Pausing } from '../../math/pauses.js';

const TYPES = [Float64Array, Float32Array, Int32Array, Uint32Array, Uint16Array, Uint8Array];
type Numbers = InstanceType<(typeof TYPES)[number]>;

/** A shorter array is quicker to copy to each worker than to share. */
const LEAST_SHARED_BYTES = 2 ** 12;

function isNumbers(value: unknown): value is Numbers {
  return TYPES.some((Type) => value instanceof Type);
}

function* sharedCopy(array: Numbers): Pausing<unknown> {
  if (!(array.buffer instanceof ArrayBuffer)) {
    return array;
  }
  if (array.byteLength < LEAST_SHARED_BYTES) {
    // Posting a view would copy all of its buffer.
    return array.slice();
  }
  const buffer = new SharedArrayBuffer(array.byteLength);
  const from = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
  yield* copyInto(new Uint8Array(buffer), [from]);
  const Type: new (buffer: SharedArrayBuffer) => unknown =
    TYPES.find((candidate) => array instanceof candidate) ?? Uint8Array;
  return new Type(buffer);
}

/** A copy in which typed arrays are shared. One that occurs twice is still one array. */
export function* withSharedArrays(
  value: unknown,
  copies = new Map<unknown, unknown>(),
): Pausing<unknown> {
  if (!(value instanceof Object)) {
    return value;
  }
  if (!copies.has(value)) {
    copies.set(value, yield* copyOf(value, copies));
  }
  return copies.get(value);
}

function* copyOf(value: object, copies: Map<unknown, unknown>): Pausing<unknown> {
  const inner = (part: unknown) => withSharedArrays(part, copies);
  if (isNumbers(value)) {
    return yield* sharedCopy(value);
  }
  if (Array.isArray(value)) {
    const list: unknown[] = value;
    return list.some((part) => part instanceof Object) ? yield* mapPausing(list, inner) : list;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) {
    return value;
  }
  const parts = yield* mapPausing(Object.values(value), inner);
  return Object.fromEntries(Object.keys(value).map((key, k) => [key, parts[k]]));
}
