/** Typed arrays that grow as a file is read. */

const INITIAL_CAPACITY = 32;

/** A list of numbers. Doubling is cheap: pages that are never written take no memory. */
export class Growing<T extends Float64Array | Uint32Array | Int32Array> {
  length = 0;
  /** The storage, of which the first `length` items are in use. `push` may replace it. */
  items: T;
  private readonly create: new (length: number) => T;

  constructor(create: new (length: number) => T) {
    this.create = create;
    this.items = new create(INITIAL_CAPACITY);
  }

  push(value: number): void {
    if (this.length === this.items.length) {
      this.resize(2 * this.length);
    }
    this.items[this.length++] = value;
  }

  /** The items in an array of exactly their length, which can be cloned or uploaded as it is. */
  finish(): T {
    if (this.length < this.items.length) {
      this.resize(this.length);
    }
    return this.items;
  }

  private resize(capacity: number): void {
    const items = new this.create(capacity);
    items.set(this.items.subarray(0, this.length));
    this.items = items;
  }
}
