/** A matrix that is read both by row and by column. The second form is made when first needed. */
import {
  isSparse,
  rowCost,
  rowStart,
  transpose,
  transposeGradually,
  type Matrix,
} from './matrix.js';
import type { Pausing } from './pauses.js';

export class TwoWayMatrix {
  readonly shape: readonly [rows: number, columns: number];
  /** The number of stored entries. */
  readonly entries: number;
  readonly isSparse: boolean;
  /** The cost of a pass over one column. */
  readonly columnCost: number;
  readonly #given: Matrix;
  readonly #isGivenByRow: boolean;
  #other: Matrix | undefined;

  /** With `column`, `matrix` is the transpose: it has a row for each column. */
  constructor(matrix: Matrix, by: 'row' | 'column') {
    this.#given = matrix;
    this.#isGivenByRow = by === 'row';
    this.shape = by === 'row' ? matrix.shape : [matrix.shape[1], matrix.shape[0]];
    this.entries = matrix.data.length;
    this.isSparse = isSparse(matrix);
    this.columnCost = by === 'column' ? rowCost(matrix) : this.shape[0];
  }

  get byRow(): Matrix {
    return this.#isGivenByRow ? this.#given : (this.#other ??= transpose(this.#given));
  }

  get byColumn(): Matrix {
    return this.#isGivenByRow ? (this.#other ??= transpose(this.#given)) : this.#given;
  }

  /** Makes the second form, which the getters would make without a pause. */
  *makeBothForms(): Pausing {
    this.#other ??= yield* transposeGradually(this.#given);
  }

  /** One of the forms, made with pauses if it has to be. */
  *form(by: 'row' | 'column'): Pausing<Matrix> {
    if (this.#isGivenByRow !== (by === 'row')) {
      yield* this.makeBothForms();
    }
    return by === 'row' ? this.byRow : this.byColumn;
  }

  transposed(): TwoWayMatrix {
    const result = new TwoWayMatrix(this.byColumn, 'row');
    result.#other = this.byRow;
    return result;
  }

  entriesInColumn(column: number): number {
    return this.isSparse
      ? rowStart(this.byColumn, column + 1) - rowStart(this.byColumn, column)
      : this.shape[0];
  }

  /** The number of entries stored in `columns`. */
  entriesIn(columns: Uint32Array): number {
    let total = 0;
    for (let a = 0; a < columns.length; a++) {
      total += this.entriesInColumn(columns[a]);
    }
    return total;
  }
}
