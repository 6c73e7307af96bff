/**
 * A map for millions of keys. A built-in one copies all that it has whenever it doubles, which at that
 * size holds the thread for a tenth of a second. So later keys are spread over many small maps.
 */

const FIRST_KEYS = 2 ** 15;
const PART_BITS = 7;

const NUMBER = new Float64Array(1);
const WORDS = new Int32Array(NUMBER.buffer);

function partOf(key: unknown): number {
  let hash = 0;
  if (typeof key === 'number') {
    // A map takes −0 for 0, and all NaNs for one.
    NUMBER[0] = key || 0;
    hash = WORDS[0] ^ WORDS[1];
  } else if (typeof key === 'string') {
    for (let at = Math.max(0, key.length - 24); at < key.length; at++) {
      hash = Math.imul(hash, 31) + key.charCodeAt(at);
    }
  }
  return Math.imul(hash, 0x9e3779b1) >>> (32 - PART_BITS);
}

export class LargeMap<Key, Value extends number | string | boolean> {
  readonly #first = new Map<Key, Value>();
  #parts: Map<Key, Value>[] | undefined;

  get(key: Key): Value | undefined {
    return this.#first.get(key) ?? this.#parts?.[partOf(key)].get(key);
  }

  /** For a key that is not there yet. Returns the value. */
  add(key: Key, value: Value): Value {
    if (this.#first.size < FIRST_KEYS) {
      this.#first.set(key, value);
    } else {
      this.#parts ??= Array.from({ length: 2 ** PART_BITS }, () => new Map<Key, Value>());
      this.#parts[partOf(key)].set(key, value);
    }
    return value;
  }
}
