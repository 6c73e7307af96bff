/** A table of numbers, in any form, as a matrix. */
import { isList } from '../core/checks.js';
import { FINITE, type EntryRule } from '../math/grid.js';
import { measureMatrix } from '../math/matrix-input.js';
import { transposeDense, type DenseMatrix } from '../math/matrix.js';
import type { Pausing } from '../math/pauses.js';
import { numbersOf } from './columns.js';
import { isMatrixInput, openTable, type DataTable } from './forms.js';

/** Some columns of a table, by default all, side by side. */
export function* matrixOf(
  table: DataTable,
  columns: readonly number[] = table.names.map((_, j) => j),
  rule = FINITE,
): Pausing<DenseMatrix> {
  const { rows } = table;
  const { entries } = measureMatrix('The table', { shape: [rows, columns.length], data: [] });
  const data = new Float64Array(entries);
  for (const [place, column] of columns.entries()) {
    data.set(yield* numbersOf(table, column, rule), place * rows);
  }
  return yield* transposeDense({ shape: [columns.length, rows], data });
}

/**
 * What math/matrix-input.ts and math/grid.ts can read. A matrix, or lists of numbers, is returned as it
 * is, so that it is copied only once and a sparse one stays sparse. So is a plain list.
 */
export function* asMatrixInput(name: string, input: unknown, rule?: EntryRule): Pausing<unknown> {
  const first = isList(input) ? input[0] : undefined;
  const isPlainList = isList(input) && !(first instanceof Object);
  const isText = isList(first) && typeof first[0] === 'string';
  return isPlainList || (isMatrixInput(input) && !isText)
    ? input
    : yield* matrixOf(yield* openTable(name, input), undefined, rule);
}
