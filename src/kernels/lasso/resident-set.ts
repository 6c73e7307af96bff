/** One problem in a workspace: its rows, its penalty, and the slots of its working set. */
import type { Rows } from '../../math/logistic.js';
import { inRanges, itemsPerStep, type Pausing } from '../../math/pauses.js';
import * as layout from './constants.js';
import { placesOfGroupsInUse, writeGroups, type Groups } from './groups.js';
import type { ResidentMatrix } from './resident-matrix.js';
import type { LassoCalls } from './workspace.js';

const LOSSES = {
  squares: layout.SQUARES,
  'log-odds': layout.LOG_ODDS,
  'log-means': layout.LOG_MEANS,
  softmax: layout.SOFTMAX,
  probits: layout.PROBITS,
};

export type SimdLoss = keyof typeof LOSSES;

export interface LassoProblem {
  readonly rows: Rows & { readonly offsets?: Float64Array };
  readonly loss: SimdLoss;
  readonly classes: number;
  /** Each is column·classes + class. They rise, with the factors of the penalty for each. */
  readonly coordinates: Uint32Array;
  readonly l1: Float64Array;
  readonly ridge: Float64Array;
  /** With groups there is no ridge. */
  readonly groups?: Groups;
  /** The places of the weights that are not penalised. */
  readonly free: Uint32Array;
  /** The column of ones, if every class has a free weight on it; else −1. */
  readonly onesColumn: number;
}

const LEAST_CAPACITY = 64;
/** For `admit`: no slot is a rival. */
const NO_RIVAL = 2 ** 30;
/** Idle slots are dropped when they are so many, and this share of all. */
const IDLE = { least: 4, share: 0.1 };
/** About the nanoseconds of one entry of a product. */
const ENTRY_COST = { dense: 0.15, sparse: 0.7, column: 2 };

export class ResidentSet {
  readonly matrix: ResidentMatrix;
  readonly calls: LassoCalls;
  readonly problem: LassoProblem;
  /** The length of an array of margins. */
  readonly span: number;
  /** The slots, and the entries of their columns. */
  size = 0;
  entries = 0;
  /** How many slots there have been in all. */
  admitted = 0;
  readonly #lane: number;
  readonly #rowsAt: number;
  readonly #placesAt: number;
  readonly #placeBytes: number;
  #slotsAt = 0;
  #capacity = 0;
  #places: Uint32Array | undefined;

  /** It takes the place of whatever problem the lane had. */
  constructor(matrix: ResidentMatrix, calls: LassoCalls, lane: number, problem: LassoProblem) {
    const { coordinates, classes } = problem;
    this.matrix = matrix;
    this.calls = calls;
    this.problem = problem;
    this.span = matrix.rows * classes;
    this.#lane = lane;
    this.#placeBytes = 16 * Math.ceil(coordinates.length / 2);
    this.#rowsAt = this.room('rows', 8 * layout.ROW_ARRAYS * this.span);
    this.#placesAt = this.room('places', layout.PLACE_ARRAYS * this.#placeBytes);
    calls.useRows(this.#rowsAt, classes, LOSSES[problem.loss]);
    calls.usePlaces(this.#placesAt, coordinates.length, problem.onesColumn);
    calls.clearFactor(0);
    matrix.space.tenants.set(lane, this);
  }

  /** Whether the lane still has this problem. */
  get isCurrent(): boolean {
    return this.matrix.space.tenants.get(this.#lane) === this;
  }

  room(name: string, bytes: number, kept = 0): number {
    return this.matrix.space.room(`${name} ${this.#lane}`, bytes, kept);
  }

  rowArray(which: number): number {
    return this.#rowsAt + 8 * which * this.span;
  }

  placeArray(which: number): number {
    return this.#placesAt + which * this.#placeBytes;
  }

  slotArray(which: number): number {
    return this.#slotsAt + 8 * which * this.#capacity;
  }

  #writeRows(which: number, values: Float64Array): void {
    const { space, rows, x } = this.matrix;
    const [count] = x.shape;
    for (let from = 0, to = this.rowArray(which) / 8; from < values.length; from += count) {
      space.doubles.fill(0, to + count, to + rows).set(values.subarray(from, from + count), to);
      to += rows;
    }
  }

  clearRows(which: number): void {
    const at = this.rowArray(which) / 8;
    this.matrix.space.doubles.fill(0, at, at + this.span);
  }

  /** An array of margins without its padding. With one class it is a view, which soon goes void. */
  viewRows(address: number): Float64Array {
    const { space, rows, x } = this.matrix;
    const [[count], { classes }] = [x.shape, this.problem];
    const ofClass = (k: number) =>
      space.doubles.subarray(address / 8 + k * rows, address / 8 + k * rows + count);
    if (classes === 1) {
      return ofClass(0);
    }
    const values = new Float64Array(count * classes);
    for (let k = 0; k < classes; k++) {
      values.set(ofClass(k), k * count);
    }
    return values;
  }

  /** Copies the problem in. The point is at 0, and the change and the step lead from there to `weights`. */
  *load(weights: Float64Array): Pausing {
    const { calls, matrix } = this;
    const { rows, coordinates, l1, ridge, groups } = this.problem;
    const { space } = matrix;
    this.#writeRows(layout.LABELS, rows.labels);
    this.#writeRows(layout.ROW_WEIGHTS, rows.rowWeights);
    if (rows.offsets) {
      this.#writeRows(layout.MARGINS, rows.offsets);
    } else {
      this.clearRows(layout.MARGINS);
    }
    calls.listHeavyRows();
    calls.makeNoise();
    yield;
    space.words.set(coordinates, this.placeArray(layout.COORDINATES) / 4);
    space.doubles.set(l1, this.placeArray(layout.ALL_L1) / 8);
    space.doubles.set(ridge, this.placeArray(layout.ALL_RIDGE) / 8);
    calls.useGroups(
      groups ? writeGroups(space, this.room('groups', 3 * this.#placeBytes), groups) : 0,
    );
    calls.clearPlaces();
    const places = placesInUse(this.problem, weights);
    space.words.set(places, this.placeArray(layout.LIST) / 4);
    yield* this.admit(places.length, NO_RIVAL);
    const at = this.slotArray(layout.CHANGE) / 8;
    places.forEach((place, slot) => (space.doubles[at + slot] = weights[place]));
    yield* this.multiplyChange();
  }

  /** Sees that the columns of the first `count` in the list are there. */
  *fetchListed(count: number): Pausing {
    const { calls, matrix } = this;
    const { coordinates, classes } = this.problem;
    const [listAt, stride] = [this.placeArray(layout.LIST) / 4, itemsPerStep(4 * matrix.rows)];
    let fetched = 0;
    for (let a = 0; !matrix.x.isSparse && (a = calls.firstMissing(a, count)) < count;) {
      matrix.fetch(Math.floor(coordinates[matrix.space.words[listAt + a]] / classes));
      if (++fetched % stride === 0) {
        yield;
      }
    }
  }

  /** Gives the first `count` in the list their slots, but for twins of the slots from `rival` on. */
  *admit(count: number, rival: number): Pausing {
    const { calls, size } = this;
    if (size + count >= this.#capacity) {
      const kept = 8 * layout.TWINS * this.#capacity;
      this.#capacity = LEAST_CAPACITY + 8 * Math.ceil((size + count) / 4);
      this.#slotsAt = this.room('slots', 8 * layout.SLOT_ARRAYS * this.#capacity, kept);
      calls.growSlots(this.#slotsAt, this.#capacity);
    }
    yield* this.fetchListed(count);
    yield* inRanges(count, this.matrix.x.columnCost, (start, end) => {
      this.size = calls.admit(rival, start, end);
    });
    if (this.size > size) {
      this.admitted += this.size - size;
      this.#noteChange();
    }
  }

  /** Drops the slots that have no weight and would not enter at this λ, if they are many. */
  dropIdle(threshold: number): void {
    if (this.calls.countIdle(threshold) >= IDLE.least + IDLE.share * this.size) {
      this.size = this.calls.dropIdle(threshold);
      this.#noteChange();
    }
  }

  #noteChange(): void {
    this.entries = this.calls.sortSlots();
    this.#places = undefined;
  }

  /** That of a product with the working set. */
  get passCost(): number {
    const { dense, sparse, column } = ENTRY_COST;
    return this.entries * (this.matrix.x.isSparse ? sparse : dense) + column * this.size;
  }

  /** Four slots at a time. */
  #pass(product: LassoCalls['multiply'], from: number, to: number): Pausing {
    const { size } = this;
    return inRanges(Math.ceil(size / 4), this.matrix.x.columnCost, (start, end) =>
      product(from, to, 4 * start, Math.min(size, 4 * end)),
    );
  }

  /** Adds the slots' columns to an array of margins, each times its entry of `scales`. */
  multiply(scales: number, perMargin: number): Pausing {
    return this.#pass(this.calls.multiply, scales, perMargin);
  }

  correlate(perMargin: number, results: number): Pausing {
    return this.#pass(this.calls.correlate, perMargin, results);
  }

  /** The step in the margins, from the change of weights. */
  multiplyChange(): Pausing {
    this.clearRows(layout.STEP);
    return this.multiply(this.slotArray(layout.CHANGE), this.rowArray(layout.STEP));
  }

  /** The places that have a slot, in rising order. It is the same array until they change. */
  get places(): Uint32Array {
    if (!this.#places) {
      const at = this.placeArray(layout.LIST) / 4;
      this.calls.listInside();
      this.#places = this.matrix.space.words.slice(at, at + this.size);
    }
    return this.#places;
  }

  /** One for each of `places`. */
  readWeights(): Float64Array {
    const { places } = this;
    const { doubles, words } = this.matrix.space;
    const slotsAt = this.placeArray(layout.SLOTS) / 4;
    const weightsAt = this.slotArray(layout.WEIGHTS) / 8;
    const weights = new Float64Array(places.length);
    for (let a = 0; a < places.length; a++) {
      weights[a] = doubles[weightsAt + words[slotsAt + places[a]]];
    }
    return weights;
  }

  /** Gives the slots new factors of the lasso, one for each of `places`. */
  writeL1(factors: Float64Array): void {
    const { places } = this;
    const { doubles, words } = this.matrix.space;
    const slotsAt = this.placeArray(layout.SLOTS) / 4;
    const l1At = this.slotArray(layout.L1) / 8;
    for (let a = 0; a < places.length; a++) {
      doubles[l1At + words[slotsAt + places[a]]] = factors[a];
    }
  }
}

/** The free ones, and then the others with a weight. */
function placesInUse({ free, l1, ridge, groups }: LassoProblem, weights: Float64Array): number[] {
  if (groups) {
    return [...free, ...placesOfGroupsInUse(groups, weights)];
  }
  const places = Array.from(free);
  for (let place = 0; place < weights.length; place++) {
    if (weights[place] !== 0 && l1[place] + ridge[place] > 0) {
      places.push(place);
    }
  }
  return places;
}
