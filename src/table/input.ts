/** The forms in which callers hold a table. docs/tables.md describes them. */
import type { SparseInput } from '../math/matrix-input.js';

/** A category: a finite number, a word or a truth value. */
export type ClassLabel = number | string | boolean;

/** NaN, null, undefined and an empty word are missing. */
export type Cell = ClassLabel | bigint | null | undefined;

/** A column with `levels` holds categories, even if they look like numbers. */
export type ColumnInput =
  | { readonly name: string; readonly values: ArrayLike<Cell> }
  | {
      readonly name: string;
      readonly codes: ArrayLike<number>;
      readonly levels: readonly ClassLabel[];
    };

/** One column: a list, in which numbers may be written as text, or an Arrow vector. */
export type ListInput = ArrayLike<Cell> | ArrowVector;

/** What is used of an Apache Arrow vector. */
export interface ArrowVector {
  readonly length: number;
  get(row: number): unknown;
}

/** What is used of an Apache Arrow table. */
export interface ArrowTable {
  readonly numRows: number;
  readonly schema: { readonly fields: readonly { readonly name: string }[] };
  getChildAt(column: number): { get(row: number): unknown } | null | undefined;
}

/** What is used of an Arquero table. */
export interface ArqueroTable {
  columnNames(): string[];
  array(name: string): ArrayLike<unknown>;
}

/**
 * A list of rows, each a list or an object; a dense or sparse matrix; an object of columns; an Arrow or
 * Arquero table; or the result of `readTable` or `sampleGraph`.
 */
export type TableInput =
  | readonly ArrayLike<Cell>[]
  | readonly object[]
  | { readonly shape: readonly number[]; readonly data: ArrayLike<number> }
  | SparseInput
  | Readonly<Record<string, ArrayLike<Cell>>>
  | { readonly columns: readonly ColumnInput[] }
  | ArrowTable
  | ArqueroTable;
