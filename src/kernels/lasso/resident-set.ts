/** One problem's working set in a workspace: its columns in slots, their Gram matrix and its factor. */
import { factorCholesky, solveCholesky } from '../../math/cholesky.js';
import type { Rows } from '../../math/logistic.js';
import { eachGradually, inRanges, itemsPerStep, type Pausing } from '../../math/pauses.js';
import * as layout from './constants.js';
import type { LassoWorkspace } from './workspace.js';

export interface LassoWeights {
  /** Each is column·classes + class. They rise, with a weight and the factors of its penalty for each. */
  readonly coordinates: Uint32Array;
  readonly weights: Float64Array;
  readonly l1: Float64Array;
  readonly ridge: Float64Array;
}

/** A point's arrays. The function also stands for the point itself, which need not be written twice. */
export type Evaluation = () => Record<'margins' | 'slopes' | 'curvatures', Float64Array>;

const LOSSES = {
  squares: layout.SQUARES,
  'log-odds': layout.LOG_ODDS,
  'log-means': layout.LOG_MEANS,
  softmax: layout.SOFTMAX,
};

export type SimdLoss = keyof typeof LOSSES;

const LEAST_CAPACITY = 32;
/** A dense multiply-add, as a share of a sparse one. */
const DENSE_COST = 0.3;
/** One of a panel, as a share of one that is made alone. */
const PANEL_COST = 0.4;

export class ResidentSet {
  readonly #space: LassoWorkspace;
  readonly #lane: string;
  readonly #rows: Rows;
  readonly #loss: number;
  readonly #classes: number;
  /** The slot of each coordinate. Those that have left the working set stay, with an infinite penalty. */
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

  constructor(space: LassoWorkspace, lane: number, rows: Rows, loss: SimdLoss, classes: number) {
    this.#space = space;
    this.#lane = `lane ${lane}`;
    this.#rows = rows;
    this.#loss = LOSSES[loss];
    this.#classes = classes;
  }

  /** The length of an array of margins. */
  get #span(): number {
    return this.#space.rows * this.#classes;
  }

  get #slotsLength(): number {
    return this.#capacity * (layout.SLOT_ARRAYS + 2 * this.#capacity);
  }

  #rowArray(place: number): number {
    return this.#rowsAt + place * this.#span;
  }

  #slotArray(place: number): number {
    return this.#slotsAt + place * this.#capacity;
  }

  /** Each class's rows are padded. */
  #writeRows(at: number, values: Float64Array): void {
    const { doubles, rows, x } = this.#space;
    for (let from = 0, to = at; from < values.length; from += x.shape[0], to += rows) {
      doubles[to + rows - 1] = 0;
      doubles.set(values.subarray(from, from + x.shape[0]), to);
    }
  }

  #readRows(at: number): Float64Array {
    const { doubles, rows, x } = this.#space;
    const values = new Float64Array(x.shape[0] * this.#classes);
    for (let from = at, to = 0; to < values.length; from += rows, to += x.shape[0]) {
      values.set(doubles.subarray(from, from + x.shape[0]), to);
    }
    return values;
  }

  #moveIn(): void {
    const space = this.#space;
    this.#rowsAt = space.room(`rows of ${this.#lane}`, 8 * layout.ROW_ARRAYS * this.#span) / 8;
    this.#marginsAt = this.#rowArray(layout.MARGINS);
    this.#writeRows(this.#rowArray(layout.LABELS), this.#rows.labels);
    this.#writeRows(this.#rowArray(layout.ROW_WEIGHTS), this.#rows.rowWeights);
    [this.#capacity, this.#point] = [0, undefined];
    space.tenants.set(this.#lane, this);
  }

  /** Gives every coordinate a slot, and returns the first new one. A full or half dead table starts anew. */
  *#assign(coordinates: Uint32Array): Pausing<number> {
    const space = this.#space;
    const wanted = coordinates.reduce(
      (count, coordinate) => count + Number(!this.#slots.has(coordinate)),
      this.#slots.size,
    );
    if (wanted > this.#capacity || wanted > 1.5 * coordinates.length + 8) {
      const withRoomToGrow = 8 * Math.ceil((1.3 * coordinates.length) / 8) + 2;
      this.#capacity = Math.max(this.#capacity, LEAST_CAPACITY, withRoomToGrow);
      this.#slotsAt = space.room(`slots of ${this.#lane}`, 8 * this.#slotsLength) / 8;
      [this.#slots, this.#entries, this.#covered] = [new Map<number, number>(), 0, 0];
      this.#longest = 0;
    }
    const first = this.#slots.size;
    this.#places = [];
    yield* eachGradually(coordinates, 4 * space.x.columnCost, (coordinate) =>
      this.#places.push(this.#slots.get(coordinate) ?? this.#addSlot(coordinate)),
    );
    return first;
  }

  #addSlot(coordinate: number): number {
    const space = this.#space;
    const [values, indices, length] = space.column(Math.floor(coordinate / this.#classes));
    const [{ words }, slot] = [space, this.#slots.size];
    this.#slots.set(coordinate, slot);
    words[2 * this.#slotArray(layout.CLASSES) + slot] = coordinate % this.#classes;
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

  /** Makes the duals orthogonal to the intercepts, as a Newton step on those would. */
  centreDuals(): void {
    const [space, classes] = [this.#space, this.#classes];
    if (classes === 1) {
      space.calls.centreDuals();
      return;
    }
    const address = space.room('intercepts', 8 * classes * (classes + 1));
    space.calls.interceptSystem(address);
    const system = space.doubles.subarray(address / 8, address / 8 + classes * (classes + 1));
    // One number added to all intercepts changes nothing, so the last is held still.
    system[classes ** 2 - 1] = 0;
    solveCholesky(factorCholesky(system, classes), system.subarray(classes ** 2));
    space.calls.lowerIntercepts(address + 8 * classes ** 2);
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
  *load({ coordinates, weights, l1, ridge }: LassoWeights, point: Evaluation): Pausing {
    const space = this.#space;
    if (space.tenants.get(this.#lane) !== this) {
      this.#moveIn();
      yield;
    }
    const first = yield* this.#assign(coordinates);
    space.calls.useRows(
      8 * this.#rowsAt,
      space.rows,
      this.#classes,
      this.#loss,
      8 * this.#marginsAt,
    );
    space.calls.useSlots(8 * this.#slotsAt, this.#capacity, this.#slots.size);
    if (point !== this.#point) {
      const { margins, slopes, curvatures } = point();
      [margins, slopes, curvatures].forEach((values, k) =>
        this.#writeRows(this.#marginsAt + k * this.#span, values),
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
    const { x } = this.#space;
    const rows = this.#span;
    const size = this.#slots.size;
    const pass = this.#entries * (x.isSparse ? 1 : DENSE_COST);
    const fresh = size - this.#covered;
    const byColumns = (PANEL_COST * size * (pass + rows)) / 2;
    const byRows =
      x.isSparse && this.#classes === 1
        ? this.#entries ** 2 / rows + 6 * this.#entries + size ** 2
        : Infinity;
    return {
      isByRows: byRows < byColumns,
      sweep: 2 * this.#entries,
      iteration: 2.5 * pass + (this.#loss === layout.SQUARES ? 5 : 20) * rows + size ** 2,
      extension:
        this.#covered > 0 ? Math.min(fresh, 1 + PANEL_COST * fresh) * (pass + rows) : Infinity,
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

  /** Four slots at a time, which reads the others a quarter as often. */
  *#gramByColumns(first: number): Pausing {
    const space = this.#space;
    const { calls } = space;
    const size = this.#slots.size;
    let slot = first;
    // A lone slot is quicker by itself, which takes a diagonal Hessian.
    for (; slot + Number(this.#classes === 1) < size; slot += 4) {
      const [a, panel] = [slot, space.room('panel', 32 * space.rows)];
      const end = Math.min(size, a + 4);
      const stride = 4 * this.#classes;
      for (let k = 0; k < this.#classes; k++) {
        calls.fillPanel(panel, a, k);
        yield* inRanges(Math.ceil(end / stride), 2 * this.#longest, (from, to) =>
          calls.gramByPanel(panel, a, k, stride * from, Math.min(end, stride * to)),
        );
      }
    }
    if (slot < size) {
      yield* inRanges(size, this.#longest / 2, (start, end) =>
        calls.gramByColumns(slot, start, end),
      );
    }
  }

  /** Makes the Gram matrix at the current point. */
  *buildGram(): Pausing {
    const space = this.#space;
    const { calls } = space;
    const curvatures = calls.marginsAddress() / 8 + 2 * this.#span;
    space.doubles.copyWithin(this.#rowArray(layout.BASIS), curvatures, curvatures + this.#span);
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
