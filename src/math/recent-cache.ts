/**
 * Remembers values for the keys that were used lately. A weak map would not do for a key at every
 * step of a long chain: it keeps a million dead entries, and holds the thread each time it grows.
 */

const KEYS_PER_GENERATION = 2 ** 11;

export class RecentCache<Key, Value> {
  #newer = new Map<Key, Value>();
  #older = new Map<Key, Value>();

  get(key: Key): Value | undefined {
    return this.#newer.get(key) ?? this.#older.get(key);
  }

  set(key: Key, value: Value): void {
    if (this.#newer.size >= KEYS_PER_GENERATION) {
      [this.#older, this.#newer] = [this.#newer, new Map<Key, Value>()];
    }
    this.#newer.set(key, value);
  }
}
