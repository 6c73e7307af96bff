/** The Gram matrix of a resident working set, and the active-set method on its factor. Costs are about nanoseconds. */
import { inRanges, itemsPerStep, type Pausing } from '../../math/pauses.js';
import { FOUND, PAUSED } from './constants.js';
import type { ResidentSet } from './resident-set.js';

const MAX_ORDER = 4000;
const MAX_PACKED_BYTES = 2 ** 29;
/** That of a multiply-add: in a tile of f32 or of f64, and of sparse rows. */
const COST = { single: 0.06, double: 0.12, scattered: 0.8 };
/** Tiles go in panels of so many slots, which then share one reading of the others. */
const PANEL = 16;

export class ResidentGram {
  readonly #set: ResidentSet;
  /** Whether tiles may be in f32. */
  mayBeSingle: boolean;
  #form: 'rows' | 'single' | 'double' | undefined;
  #pitch = 0;
  #packedBytes = 0;
  #hasSums = false;

  constructor(set: ResidentSet) {
    this.#set = set;
    this.mayBeSingle = set.problem.loss !== 'squares';
  }

  get exists(): boolean {
    return this.#form !== undefined;
  }

  get isSingle(): boolean {
    return this.#form === 'single';
  }

  #slotBytes(form: string): number {
    const { matrix, problem } = this.#set;
    return matrix.rows * Math.min(2, problem.classes) * (form === 'single' ? 4 : 8);
  }

  /** That of one slot's entries with all. */
  #rowCost(form: 'rows' | 'single' | 'double'): number {
    const { matrix, problem, size, entries } = this.#set;
    const { x, rows } = matrix;
    if (form !== 'rows') {
      const fits = size * this.#slotBytes(form) <= MAX_PACKED_BYTES;
      return fits ? rows * (COST[form] * size + 1) : Infinity;
    }
    const perRow = 10 + COST.scattered * (x.entries / x.shape[0]) * (0.5 + problem.classes / 2);
    return x.isSparse ? (entries / size) * perRow + 4 * size : Infinity;
  }

  get #bestForm() {
    const tiled = this.mayBeSingle ? 'single' : 'double';
    return this.#rowCost('rows') < this.#rowCost(tiled) ? 'rows' : tiled;
  }

  /** Of making the matrix anew, and its factor; of `count` more slots; and of solving one model. */
  costs(count: number) {
    const { size, matrix } = this.#set;
    const form = this.#bestForm;
    const sorting = form === 'rows' && !matrix.hasRows ? 4 * matrix.x.entries : 0;
    const appending = (COST.double * size * size) / 2 + 8 * size;
    const factor = (size * appending) / 3;
    const building = size > MAX_ORDER ? Infinity : (size * this.#rowCost(form)) / 2 + sorting;
    const rowCost = size > MAX_ORDER ? Infinity : this.#rowCost(this.#form ?? form);
    return {
      build: building + factor,
      factor,
      // Some slots leave again, which costs more than to come.
      extension: count > 0 ? count * (rowCost + 4 * appending) : 0,
      solve: 8 * appending,
    };
  }

  discard(): void {
    const { calls } = this.#set;
    this.#form = undefined;
    calls.beginGram(0);
    calls.clearFactor(0);
  }

  /** Makes it anew at the current point. Its factor will have the ridge of this λ. */
  *build(lambda: number): Pausing {
    const { calls, size } = this.#set;
    this.#form = this.#bestForm;
    this.#packedBytes = 0;
    calls.beginGram(Number(this.isSingle));
    calls.clearFactor(lambda);
    calls.sortSlots();
    if (this.#form !== 'rows') {
      calls.takeRoots();
    }
    yield* this.#cover(0, size);
  }

  /** Adds the new slots, at the point where it was made. */
  extend(): Pausing {
    const { calls, size } = this.#set;
    return this.#cover(calls.countCovered(), size);
  }

  #makeRoom(): void {
    const set = this.#set;
    const before = this.#pitch;
    const pitch = (this.#pitch = Math.min(MAX_ORDER, 32 + 8 * Math.ceil(set.size / 5)) + 2);
    set.calls.growGram(set.room('gram', 8 * pitch ** 2, 8 * before ** 2), pitch);
    set.calls.placeFactor(
      set.room('factor', 4 * (pitch + 1) ** 2, 4 * (before + 1) ** 2 * Math.sign(before)),
    );
  }

  *#cover(first: number, size: number): Pausing {
    if (size > this.#pitch) {
      this.#makeRoom();
    }
    if (first < size) {
      yield* this.#form === 'rows' ? this.#byRows(first, size) : this.#byTiles(first, size);
    }
    this.#set.calls.coverAll();
  }

  *#byRows(first: number, size: number): Pausing {
    const set = this.#set;
    const { calls, matrix } = set;
    const { starts, entries } = yield* matrix.byRow(calls);
    const length = (matrix.x.shape[1] + 1) * set.problem.classes;
    const sums = set.room('sums', 8 * length);
    if (!this.#hasSums) {
      matrix.space.doubles.fill(0, sums / 8, sums / 8 + length);
      this.#hasSums = true;
    }
    const cost = Math.max(this.#rowCost('rows'), matrix.x.entries / 16);
    yield* inRanges(size - first, cost, (start, end) =>
      calls.gramByRows(starts, entries, sums, first + start, first + end),
    );
  }

  *#byTiles(first: number, size: number): Pausing {
    const set = this.#set;
    const { calls, matrix, problem } = set;
    const slotBytes = this.#slotBytes(this.#form ?? 'double');
    // Room that is never touched costs nothing, and a tall problem is likely to use all of its columns.
    const likely = Math.min(problem.coordinates.length, matrix.rows, MAX_ORDER) * slotBytes;
    const bytes = Math.max(set.mostSlots * slotBytes, Math.min(likely, MAX_PACKED_BYTES));
    const packed = set.room('packed', bytes, this.#packedBytes);
    this.#packedBytes = set.mostSlots * slotBytes;
    yield* inRanges(size - first, matrix.rows, (start, end) =>
      calls.packSlots(packed, first + start, first + end),
    );
    const panel = matrix.rows * size > 2 ** 24 ? 4 : PANEL;
    yield* inRanges(
      Math.ceil((size - first) / panel),
      (panel * matrix.rows * size) / 16,
      (start, end) =>
        calls.gramByTiles(packed, first + panel * start, Math.min(size, first + panel * end)),
    );
  }

  /** Minimises the model whose Hessian is `stiffness` times this. Returns whether a step was found. */
  *solve(lambda: number, tolerance: number, stiffness: number): Pausing<boolean> {
    const { calls, size } = this.#set;
    const moves = itemsPerStep(size ** 2 / 4);
    calls.beginActiveSet(lambda, tolerance, stiffness);
    for (;;) {
      const state = calls.solveByActiveSet(moves);
      if (state !== PAUSED) {
        yield* this.#set.multiplyChange();
        return state === FOUND;
      }
      yield;
    }
  }
}
