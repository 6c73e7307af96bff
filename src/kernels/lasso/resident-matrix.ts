/**
 * A matrix in a workspace. A sparse one is copied whole. Of a dense one there is a coarse copy, and an
 * exact one only of the columns that some problem has needed.
 */
import { isSparse, rowStart, type SparseMatrix } from '../../math/matrix.js';
import { copyInto, inRanges, type Pausing } from '../../math/pauses.js';
import type { TwoWayMatrix } from '../../math/two-way-matrix.js';
import { ROW_MULTIPLE } from './constants.js';
import type { LassoCalls, LassoWorkspace } from './workspace.js';

/** Columns are rounded from a copy of about so many entries, which stays in the cache. */
const STAGED_ENTRIES = 2 ** 13;

const loaded = /* @__PURE__ */ new WeakMap<LassoWorkspace, ResidentMatrix>();

export class ResidentMatrix {
  readonly space: LassoWorkspace;
  readonly x: TwoWayMatrix;
  /** With the padding. */
  readonly rows: number;
  readonly #denseAt: number;
  readonly #normsAt: number;
  #sparseAt = [0, 0, 0];
  #coarse: { columns: number; units: number } | undefined;
  #byRow: { starts: number; entries: number } | undefined;

  private constructor(space: LassoWorkspace, x: TwoWayMatrix, norms: Float64Array) {
    const [rows, columns] = x.shape;
    this.space = space;
    this.x = x;
    this.rows = ROW_MULTIPLE * Math.ceil(rows / ROW_MULTIPLE);
    this.#denseAt = space.allocate(4 * columns);
    this.#normsAt = space.allocate(8 * columns);
    space.words.fill(0, this.#denseAt / 4, this.#denseAt / 4 + columns);
    space.doubles.set(norms, this.#normsAt / 8);
  }

  /** The workspace's matrix, with `calls` pointed at it. */
  static *of(
    space: LassoWorkspace,
    { x, norms }: { x: TwoWayMatrix; norms: Float64Array },
    calls: LassoCalls,
  ): Pausing<ResidentMatrix> {
    const known = loaded.get(space);
    const matrix = known ?? new ResidentMatrix(space, x, norms);
    calls.useMatrix(x.shape[0], matrix.#denseAt, matrix.#normsAt);
    if (!known && isSparse(x.byColumn)) {
      yield* matrix.#copySparse(x.byColumn, calls);
    }
    calls.useSparse(...matrix.#sparseAt);
    loaded.set(space, matrix);
    return matrix;
  }

  *#copySparse({ indptr, indices, data }: SparseMatrix, calls: LassoCalls): Pausing {
    const { space } = this;
    this.#sparseAt = [indptr, indices, data].map(({ byteLength }) => space.allocate(byteLength));
    const [startsAt, indicesAt, dataAt] = this.#sparseAt;
    yield* copyInto(space.words.subarray(startsAt / 4), [indptr]);
    yield* copyInto(space.words.subarray(indicesAt / 4), [indices]);
    yield* copyInto(space.doubles.subarray(dataAt / 8), [data]);
    calls.useSparse(...this.#sparseAt);
    yield* inRanges(indices.length, 1, calls.scaleRows);
    yield* inRanges(indptr.length - 1, 2, (start, end) => {
      for (let column = start; column < end; column++) {
        if (indptr[column + 1] - indptr[column] === this.x.shape[0]) {
          this.fetch(column);
        }
      }
    });
  }

  /** Makes the exact copy of a column that has every row, with the room that dense-gram.ts needs after it. */
  fetch(column: number): void {
    const { space, rows, x } = this;
    const at = space.allocate(12 * rows + 4) / 8;
    space.words[2 * at + 3 * rows] = 0;
    const start = rowStart(x.byColumn, column);
    space.doubles
      .fill(0, at + x.shape[0], at + rows)
      .set(x.byColumn.data.subarray(start, start + x.shape[0]), at);
    space.words[this.#denseAt / 4 + column] = 8 * at;
  }

  /** The addresses of a dense matrix's rounded columns, and of their units. */
  *coarse(calls: LassoCalls) {
    if (!this.#coarse) {
      const { space } = this;
      const [rows, count] = this.x.shape;
      const { data } = this.x.byColumn;
      const stride = Math.ceil(STAGED_ENTRIES / rows);
      const staged = space.allocate(8 * rows * stride);
      const [columns, units] = [space.allocate(2 * this.rows * count), space.allocate(8 * count)];
      yield* inRanges(count, rows, (start, end) => {
        for (let first = start; first < end; first += stride) {
          const last = Math.min(end, first + stride);
          space.doubles.set(data.subarray(first * rows, last * rows), staged / 8);
          calls.roundColumns(staged, columns, units, first, last);
        }
      });
      this.#coarse = { columns, units };
    }
    return this.#coarse;
  }

  get hasRows(): boolean {
    return this.#byRow !== undefined;
  }

  /** The addresses of a sparse matrix by rows. */
  *byRow(calls: LassoCalls) {
    if (!this.#byRow) {
      const { space, x } = this;
      const [rows, columns] = x.shape;
      const [starts, entries] = [space.allocate(4 * rows + 8), space.allocate(12 * x.entries)];
      space.words.fill(0, starts / 4, starts / 4 + rows + 2);
      yield* inRanges(x.entries, 2, (start, end) => calls.countByRow(starts, start, end));
      yield* inRanges(columns, 8 * x.columnCost, (start, end) =>
        calls.placeByRow(starts, entries, start, end),
      );
      this.#byRow = { starts, entries };
    }
    return this.#byRow;
  }
}
