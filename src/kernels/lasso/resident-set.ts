/** One problem's working set in a workspace: its columns in slots, their Gram matrix and its factor. */
import type { Rows } from '../../math/logistic.js';
import { eachGradually, inRanges, itemsPerStep, type Pausing } from '../../math/pauses.js';
import * as layout from './constants.js';
import type { LassoWorkspace } from './workspace.js';

export interface LassoWeights {
  /** In rising order, with a weight and the factors of its penalty for each. */
  readonly columns: Uint32Array;
  readonly weights: Float64Array;
  readonly l1: Float64Array;
  readonly ridge: Float64Array;
}

/** A point's arrays. The function also stands for the point itself, which need not be written twice. */
export type Evaluation = () => Record<'margins' | 'slopes' | 'curvatures', Float64Array>;

const LEAST_CAPACITY = 32;
/** A dense multiply-add, as a share of a sparse one. */
const DENSE_COST = 0.3;

export class ResidentSet {
  readonly #space: LassoWorkspace;
  readonly #lane: string;
  readonly #rows: Rows;
  readonly #isLogistic: boolean;
  /** The slot of each column. Those that have left the working set stay, with an infinite penalty. */
  #slots = new Map<number, number>();
  #places: number[] = [];
  #capacity = 0;
  #entries = 0;
  /** The entries of the longest column. */
  #longest = 0;
  /** The slots that the Gram matrix has. */
  #covered = 0;
  /** In f64 places. */
  #rowsAt = 0;
  #slotsAt = 0;
  #marginsAt = 0;
  /** The point that is in the rooms, with its gradient. */
  #point: Evaluation | undefined;

  constructor(space: LassoWorkspace, lane: number, rows: Rows, isLogistic: boolean) {
    this.#space = space;
    this.#lane = `lane ${lane}`;
    this.#rows = rows;
    this.#isLogistic = isLogistic;
  }

  get #slotsLength(): number {
    return this.#capacity * (layout.SLOT_ARRAYS + 2 * this.#capacity);
  }

  #rowArray(place: number): number {
    return this.#rowsAt + place * this.#space.rows;
  }

  #slotArray(place: number): number {
    return this.#slotsAt + place * this.#capacity;
  }

  #writeRows(at: number, values: Float64Array): void {
    const { doubles, rows } = this.#space;
    doubles[at + rows - 1] = 0;
    doubles.set(values, at);
  }

  #readRows(at: number): Float64Array {
    return this.#space.doubles.slice(at, at + this.#space.x.shape[0]);
  }

  #moveIn(): void {
    const space = this.#space;
    this.#rowsAt = space.room(`rows of ${this.#lane}`, 8 * layout.ROW_ARRAYS * space.rows) / 8;
    this.#marginsAt = this.#rowArray(layout.MARGINS);
    this.#writeRows(this.#rowArray(layout.LABELS), this.#rows.labels);
    this.#writeRows(this.#rowArray(layout.ROW_WEIGHTS), this.#rows.rowWeights);
    [this.#capacity, this.#point] = [0, undefined];
    space.tenants.set(this.#lane, this);
  }

  /** Gives every column a slot, and returns the first new one. A full or half dead table starts anew. */
  *#assign(columns: Uint32Array): Pausing<number> {
    const space = this.#space;
    const wanted = columns.reduce(
      (count, column) => count + Number(!this.#slots.has(column)),
      this.#slots.size,
    );
    if (wanted > this.#capacity || wanted > 1.5 * columns.length + 8) {
      const withRoomToGrow = 8 * Math.ceil((1.3 * columns.length) / 8) + 2;
      this.#capacity = Math.max(this.#capacity, LEAST_CAPACITY, withRoomToGrow);
      this.#slotsAt = space.room(`slots of ${this.#lane}`, 8 * this.#slotsLength) / 8;
      [this.#slots, this.#entries, this.#covered] = [new Map<number, number>(), 0, 0];
      this.#longest = 0;
    }
    const first = this.#slots.size;
    this.#places = [];
    yield* eachGradually(columns, 4 * space.x.columnCost, (column) =>
      this.#places.push(this.#slots.get(column) ?? this.#addSlot(column)),
    );
    return first;
  }

  #addSlot(column: number): number {
    const space = this.#space;
    const [values, indices, length] = space.column(column);
    const [{ words }, slot] = [space, this.#slots.size];
    this.#slots.set(column, slot);
    words[2 * this.#slotArray(layout.VALUES) + slot] = values;
    words[2 * this.#slotArray(layout.INDICES) + slot] = indices;
    words[2 * this.#slotArray(layout.LENGTHS) + slot] = length;
    this.#entries += length;
    this.#longest = Math.max(this.#longest, length);
    space.tenants.delete('entries');
    return slot;
  }

  /** Whether the rooms hold this point already. */
  holds(point: Evaluation): boolean {
    return this.#space.tenants.get(this.#lane) === this && point === this.#point;
  }

  /** The gradient and the correlations of the slots from `first` on. */
  correlate(first = 0): Pausing {
    const { calls } = this.#space;
    return inRanges(this.#slots.size - first, this.#longest, (start, end) =>
      calls.correlate(first + start, first + end),
    );
  }

  /** The step in the margins, from the change of weights. */
  multiplyChange(): Pausing {
    return inRanges(this.#slots.size, this.#longest, this.#space.calls.multiplyChange);
  }

  /** Minimises the quadratic model. Returns whether a step was found. */
  *solveModel(lambda: number, tolerance: number): Pausing<boolean> {
    const { calls } = this.#space;
    const moves = itemsPerStep(this.#slots.size ** 2 / 4);
    calls.beginModel();
    for (;;) {
      const state = calls.solveModel(lambda, tolerance, moves);
      if (state !== layout.PAUSED) {
        return state === layout.FOUND;
      }
      yield;
    }
  }

  #writeSlots(place: number, values: Float64Array, elsewhere: number): void {
    const at = this.#slotArray(place);
    const doubles = this.#space.doubles.fill(elsewhere, at, at + this.#slots.size);
    for (let j = 0; j < values.length; j++) {
      doubles[at + this.#places[j]] = values[j];
    }
  }

  #readSlots(place: number): Float64Array {
    const [{ doubles }, at] = [this.#space, this.#slotArray(place)];
    const values = new Float64Array(this.#places.length);
    for (let j = 0; j < values.length; j++) {
      values[j] = doubles[at + this.#places[j]];
    }
    return values;
  }

  /** Points the kernels at this set and this point, with its gradient. What is there already is not done again. */
  *load({ columns, weights, l1, ridge }: LassoWeights, point: Evaluation): Pausing {
    const space = this.#space;
    if (space.tenants.get(this.#lane) !== this) {
      this.#moveIn();
      yield;
    }
    const first = yield* this.#assign(columns);
    const isLogistic = Number(this.#isLogistic);
    space.calls.useRows(8 * this.#rowsAt, space.rows, isLogistic, 8 * this.#marginsAt);
    space.calls.useSlots(8 * this.#slotsAt, this.#capacity, this.#slots.size);
    if (point !== this.#point) {
      const { margins, slopes, curvatures } = point();
      [margins, slopes, curvatures].forEach((values, k) =>
        this.#writeRows(this.#marginsAt + k * space.rows, values),
      );
    }
    this.#writeSlots(layout.WEIGHTS, weights, 0);
    this.#writeSlots(layout.L1, l1, Infinity);
    this.#writeSlots(layout.RIDGE, ridge, 0);
    yield* this.correlate(point === this.#point ? first : 0);
    this.#point = undefined;
  }

  /** Notes which point the kernels have left in the rooms. */
  markAs(point: Evaluation): void {
    this.#point = point;
    this.#marginsAt = this.#space.calls.marginsAddress() / 8;
  }

  readWeights(): Float64Array {
    return this.#readSlots(layout.WEIGHTS);
  }

  readDuals() {
    return {
      duals: this.#readRows(this.#rowArray(layout.DUALS)),
      correlations: this.#readSlots(layout.CORRELATIONS),
    };
  }

  /** In sparse multiply-adds. */
  costs() {
    const { rows, x } = this.#space;
    const size = this.#slots.size;
    const pass = this.#entries * (x.isSparse ? 1 : DENSE_COST);
    const byColumns = (size * (pass + rows)) / 2;
    const byRows = x.isSparse
      ? this.#entries ** 2 / rows + 6 * this.#entries + size ** 2
      : Infinity;
    return {
      isByRows: byRows < byColumns,
      sweep: 2 * this.#entries,
      iteration: 2.5 * pass + (this.#isLogistic ? 20 : 5) * rows + size ** 2,
      extension: this.#covered > 0 ? (size - this.#covered) * (pass + rows) : Infinity,
      build: Math.min(byRows, byColumns) + (DENSE_COST * size ** 3) / 10,
    };
  }

  *#gramByRows(): Pausing {
    const space = this.#space;
    const { calls, rows } = space;
    const size = this.#slots.size;
    const ends = space.room('ends', 4 * rows + 4);
    const places = space.room('places', 4 * this.#entries);
    const entries = space.room('entries', 8 * this.#entries);
    if (space.tenants.get('entries') !== this) {
      space.tenants.set('entries', this);
      yield* inRanges(size, this.#longest, (start, end) => calls.countByRow(ends, start, end));
      yield* inRanges(size, 8 * this.#longest, (start, end) =>
        calls.placeByRow(ends, places, entries, start, end),
      );
    }
    yield* inRanges(rows, 8 + (this.#entries / rows) ** 2, (start, end) =>
      calls.gramByRows(ends, places, entries, start, end),
    );
  }

  *#gramByColumns(first: number): Pausing {
    const { calls } = this.#space;
    for (let slot = first; slot < this.#slots.size; slot++) {
      yield* inRanges(slot + 1, this.#longest / 2, (start, end) =>
        calls.gramByColumns(slot, start, end),
      );
    }
  }

  /** Makes the Gram matrix at the current point. */
  *buildGram(): Pausing {
    const space = this.#space;
    const { calls, rows } = space;
    const curvatures = calls.marginsAddress() / 8 + 2 * rows;
    space.doubles.copyWithin(this.#rowArray(layout.BASIS), curvatures, curvatures + rows);
    yield* this.costs().isByRows ? this.#gramByRows() : this.#gramByColumns(0);
    calls.clearFactor();
    this.#covered = this.#slots.size;
  }

  /** Adds the new slots to the Gram matrix, at the point where it was made. */
  *extendGram(): Pausing {
    yield* this.#gramByColumns(this.#covered);
    this.#covered = this.#slots.size;
  }
}
