/** The Gram matrix of a resident working set, and the active-set method on its factor. Costs are about nanoseconds. */
import { inRanges, itemsPerStep, repeatGradually, type Pausing } from '../../math/pauses.js';
import { FOUND, PAUSED } from './constants.js';
import type { ResidentSet } from './resident-set.js';

const MAX_ORDER = 4000;
/** That of a multiply-add in a tile of f32 or of f64; of a sparse entry with a panel; and of one in a row. */
const COST = { single: 0.065, double: 0.13, panel: 1, scattered: 0.7 };
/** So many slots go through the tiles together, and share one reading of the others. */
const BAND = 16;

export class ResidentGram {
  readonly #set: ResidentSet;
  /** Whether the next one may be in f32, and this one is. */
  mayBeSingle: boolean;
  isSingle = false;
  exists = false;
  #pitch = 0;
  readonly #zeroed = new Set<string>();

  constructor(set: ResidentSet) {
    this.#set = set;
    this.mayBeSingle = set.problem.loss !== 'squares' && !set.matrix.x.isSparse;
  }

  /** That of making the entries of `count` new slots, by columns and by rows. */
  #coverCosts(count: number) {
    const { matrix, problem, size, entries } = this.#set;
    const { x, rows } = matrix;
    const [fours, classes] = [Math.ceil(count / 4), problem.classes];
    // Entries between two new slots are made only once.
    const share = 1 - count / size / 2;
    if (!x.isSparse) {
      const product = this.mayBeSingle ? COST.single : COST.double;
      const curving = classes > 1 ? 0.7 * classes : 0.4;
      return {
        byColumns: rows * (4 * fours * share * size * product + count * curving),
        byRows: Infinity,
      };
    }
    const ofNew = (count * entries) / size;
    const perRow =
      8 + 3 * (classes - 1) + (share * COST.scattered * x.entries * (1 + classes)) / 2 / rows;
    return {
      byColumns: fours * share * (COST.panel * entries + 10 * size) + 2 * ofNew * (1 + classes),
      byRows: ofNew * perRow + 4 * count * size + (matrix.hasRows ? 0 : x.entries),
    };
  }

  /** Of making the matrix anew, and its factor; of `count` more slots; and of solving one model by the factor. */
  costs(count: number) {
    const { size } = this.#set;
    const covering = (slots: number) => {
      const { byColumns, byRows } = this.#coverCosts(Math.min(size, slots));
      return size > MAX_ORDER ? Infinity : Math.min(byColumns, byRows);
    };
    // Groups have no use for a factor.
    const appending = this.#set.problem.groups ? 0 : (COST.double * size * size) / 2 + 8 * size;
    const factor = (size * appending) / 3;
    return {
      build: covering(size) + factor,
      factor,
      // Some slots leave again, which costs more than to come.
      extension: count > 0 ? covering(count) + 2 * count * appending : 0,
      exact: 8 * appending,
    };
  }

  discard(): void {
    const { calls } = this.#set;
    this.exists = false;
    calls.beginGram(0);
    calls.clearFactor(0);
  }

  /** Makes it anew at the current point. Its factor will have the ridge of this λ. */
  build(lambda: number): Pausing {
    const { calls } = this.#set;
    this.exists = true;
    this.isSingle = this.mayBeSingle;
    calls.beginGram(Number(this.isSingle));
    calls.clearFactor(lambda);
    return this.extend();
  }

  /** Adds the new slots, at the point where it was made. */
  *extend(): Pausing {
    const { calls, size, matrix } = this.#set;
    const first = calls.countCovered();
    if (first === size) {
      return;
    }
    if (size > this.#pitch) {
      this.#makeRoom();
    }
    const { byColumns, byRows } = this.#coverCosts(size - first);
    if (byRows < byColumns) {
      yield* this.#byRows(first, byRows);
    } else {
      yield* matrix.x.isSparse ? this.#byPanels(first) : this.#byTiles(first);
    }
    calls.coverAll();
  }

  #makeRoom(): void {
    const set = this.#set;
    const before = this.#pitch;
    const pitch = (this.#pitch = Math.min(MAX_ORDER, 32 + 8 * Math.ceil(set.size / 5)) + 2);
    const factorBytes = (order: number) => 4 * order * (order + 2);
    set.calls.growGram(set.room('gram', 8 * pitch ** 2, 8 * before ** 2), pitch);
    set.calls.placeFactor(set.room('factor', factorBytes(pitch), factorBytes(before)));
  }

  /** A room of so many numbers, which are zeros the first time. */
  #zeros(name: string, length: number): number {
    const address = this.#set.room(name, 8 * length);
    if (!this.#zeroed.has(name)) {
      this.#zeroed.add(name);
      this.#set.matrix.space.doubles.fill(0, address / 8, address / 8 + length);
    }
    return address;
  }

  *#byRows(first: number, cost: number): Pausing {
    const { calls, matrix, problem, size } = this.#set;
    const { starts, entries } = yield* matrix.byRow(calls);
    const sums = this.#zeros('sums', (matrix.x.shape[1] + 1) * problem.classes);
    yield* inRanges(size - first, cost / (size - first), (start, end) =>
      calls.gramByRows(starts, entries, sums, first + start, first + end),
    );
  }

  #byPanels(first: number): Pausing {
    const { calls, matrix, size, entries } = this.#set;
    const panel = this.#zeros('panel', 4 * matrix.rows);
    return repeatGradually(Math.ceil((size - first) / 4), entries, (four) =>
      calls.gramByPanel(panel, first + 4 * four, Math.min(size, first + 4 * four + 4)),
    );
  }

  #byTiles(first: number): Pausing {
    const { calls, size, entries } = this.#set;
    const band = entries > 2 ** 24 ? 4 : BAND;
    return inRanges(Math.ceil((size - first) / band), entries, (start, end) =>
      calls.gramByTiles(first + band * start, Math.min(size, first + band * end)),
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
