/** Typed arrays that grow as a file is read. */

const INITIAL_CAPACITY = 64;

interface ArrayType<T> {
  new (length: number): T;
  new (buffer: ArrayBuffer, offset: number, length: number): T;
}

/** A list of numbers. Doubling is cheap: pages that are never written take no memory. */
export class Growing<
  T extends Float64Array<ArrayBuffer> | Uint32Array<ArrayBuffer> | Int32Array<ArrayBuffer>,
> {
  length = 0;
  /** The storage, of which the first `length` items are in use. `push` may replace it. */
  items: T;
  private readonly create: ArrayType<T>;

  constructor(create: ArrayType<T>) {
    this.create = create;
    this.items = new create(INITIAL_CAPACITY);
  }

  push(value: number): void {
    if (this.length === this.items.length) {
      this.resize(2 * this.length);
    }
    this.items[this.length++] = value;
  }

  /** The items, without a copy. */
  view(): T {
    return new this.create(this.items.buffer, 0, this.length);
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
