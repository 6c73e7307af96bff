/** Typed arrays that grow as a file is read. */

import { copyInto, type Pausing } from '../math/pauses.js';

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
      const items = new this.create(2 * this.length);
      items.set(this.items);
      this.items = items;
    }
    this.items[this.length++] = value;
  }

  /** Whether a `push` will soon have to copy all the items. */
  get isNearlyFull(): boolean {
    return 8 * this.length > 7 * this.items.length;
  }

  /** Grows ahead of need, since `push` cannot pause. */
  *makeRoom(): Pausing {
    if (this.isNearlyFull) yield* this.resize(2 * this.items.length);
  }

  /** The items, without a copy. */
  view(): T {
    return new this.create(this.items.buffer, 0, this.length);
  }

  /** The items in an array of exactly their length, which can be cloned or uploaded as it is. */
  *finish(): Pausing<T> {
    if (this.length < this.items.length) {
      yield* this.resize(this.length);
    }
    return this.items;
  }

  private *resize(capacity: number): Pausing {
    this.items = yield* copyInto(new this.create(capacity), [this.view()]);
  }
}
