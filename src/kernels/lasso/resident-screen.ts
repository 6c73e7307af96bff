/** Lists the places outside a resident working set that should enter it. See assembly/lasso/screen.ts. */
import { foldRanges, type Pausing } from '../../math/pauses.js';
import * as layout from './constants.js';
import type { ResidentSet } from './resident-set.js';

/** A new reference is due when the suspects since the last have cost this part of one. */
const REFRESH_SHARE = 0.5;
/** What a sparse column costs beyond its entries, in entries. */
const COLUMN_COST = 8;

export class ResidentScreen {
  readonly #set: ResidentSet;
  #spent = Infinity;
  /** Whether there is a reference, and it rests on no product that a device has made. */
  isCertain = false;

  constructor(set: ResidentSet) {
    this.#set = set;
  }

  get hasReference(): boolean {
    return this.#spent < Infinity;
  }

  /** Lists those that the reference cannot clear at λ. Undefined if a new reference would be cheaper. */
  suspects(lambda: number): number | undefined {
    const { calls, matrix, problem, size, entries } = this.#set;
    if (!this.hasReference) {
      return undefined;
    }
    const count = calls.listSuspects(lambda);
    const outside = problem.coordinates.length - size;
    const all = Math.max(0, matrix.x.entries * problem.classes - entries) + COLUMN_COST * outside;
    const share = matrix.x.isSparse
      ? (calls.listedEntries(count) + COLUMN_COST * count) / all
      : count / outside;
    this.#spent += share || 0;
    return this.#spent <= REFRESH_SHARE ? count : undefined;
  }

  /** Makes the duals the reference, and lists all that are outside. They must be sifted next. */
  refresh(): number {
    this.#spent = 0;
    this.isCertain = true;
    return this.#set.calls.listOutside();
  }

  /** Makes the duals the reference, given their products with all places, and lists the suspects at λ. */
  adopt(products: Float64Array, relativeError: number, lambda: number): number {
    const set = this.#set;
    this.refresh();
    this.isCertain = relativeError === 0;
    set.matrix.space.doubles.set(products, set.placeArray(layout.GUESSES) / 8);
    set.calls.adoptProducts(relativeError);
    return set.calls.listSuspects(lambda);
  }

  /** Cuts a list of `count` down by the cheapest products that there are, and so makes the guesses. */
  *siftRoughly(count: number, lambda: number): Pausing<number> {
    const set = this.#set;
    const { calls, matrix } = set;
    if (matrix.x.isSparse || count === 0) {
      return yield* this.#siftExactly(count, lambda, 1);
    }
    const { columns, units } = yield* matrix.coarse(calls);
    const vector = set.room('coarse duals', 2 * set.span);
    return yield* foldRanges(count, 4 + matrix.rows / 8, 0, (start, end) =>
      calls.siftCoarsely(columns, units, vector, lambda, start, end),
    );
  }

  #siftExactly(count: number, lambda: number, leeway: number): Pausing<number> {
    const { calls, matrix } = this.#set;
    return foldRanges(count, matrix.x.columnCost, 0, (start, end) =>
      calls.siftExactly(lambda, leeway, start, end),
    );
  }

  /** Cuts it down to those whose correlation is over `leeway` times its limit. */
  *sift(count: number, lambda: number, leeway: number): Pausing<number> {
    const set = this.#set;
    const left = set.matrix.x.isSparse ? count : yield* this.siftRoughly(count, lambda);
    yield* set.fetchListed(left);
    return yield* this.#siftExactly(left, lambda, leeway);
  }

  /** Cuts it down to the likeliest `room` and the rest of their groups, and returns its length. */
  keepLikeliest(count: number, room: number): number {
    const set = this.#set;
    return count > room
      ? set.calls.keepLikeliest(count, room, set.room('ranks', 4 * count))
      : count;
  }
}
