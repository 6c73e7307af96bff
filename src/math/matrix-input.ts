/** Checks a caller's matrix once, and puts it in one of the two forms of matrix.ts. */
import { checkInteger, invalidOption, isList } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { FINITE, formatShape, invalidEntry, wrongShape, type EntryRule } from './grid.js';
import { readGridGradually, readVectorGradually } from './grid.js';
import {
  MAX_MATRIX_ENTRIES,
  MAX_MATRIX_SIDE,
  rowCost,
  transposeDense,
  transposeSparseGradually,
  type Matrix,
  type SparseMatrix,
} from './matrix.js';
import { foldRanges, type Pausing } from './pauses.js';

/** A list of rows, or the entries row after row with their shape. */
export type DenseInput =
  | readonly ArrayLike<number | boolean>[]
  | { readonly shape: readonly number[]; readonly data: ArrayLike<number> };

/** Compressed sparse rows, as SciPy has them. A row's columns may come in any order, each once. */
export interface SparseInput {
  readonly shape: readonly number[];
  readonly data: ArrayLike<number>;
  readonly indices: ArrayLike<number>;
  readonly indptr: ArrayLike<number>;
}

export type MatrixInput = DenseInput | SparseInput;

const FORMS = 'a list of rows, { shape, data } or { shape, data, indices, indptr }';

/** The shape of a matrix in any form, and how many entries it stores. It reads none of them. */
export function measureMatrix(name: string, input: unknown) {
  let sides: ArrayLike<unknown>;
  let stored: number | undefined;
  if (isList(input) && (input.length === 0 || isList(input[0]))) {
    sides = [input.length, isList(input[0]) ? input[0].length : 0];
  } else if (
    input instanceof Object &&
    'shape' in input &&
    'data' in input &&
    isList(input.shape)
  ) {
    sides = input.shape;
    stored = 'indptr' in input && isList(input.data) ? input.data.length : undefined;
  } else {
    throw invalidOption(name, FORMS, input);
  }
  const shape = Array.from(sides, (side, axis) => checkInteger(`${name}.shape[${axis}]`, side, 0));
  if (shape.length !== 2 || shape.includes(0)) {
    throw wrongShape(name, 'two axes, with at least one row and one column', formatShape(shape));
  }
  const [rows, columns] = shape;
  const entries = stored ?? rows * columns;
  if (Math.max(rows, columns) > MAX_MATRIX_SIDE || entries > MAX_MATRIX_ENTRIES) {
    throw new InputError(
      'too-large',
      `A matrix may have ${MAX_MATRIX_SIDE} rows or columns and store ${MAX_MATRIX_ENTRIES} ` +
        `entries; ${name} is ${formatShape(shape)} and stores ${entries}.`,
    );
  }
  return { rows, columns, entries };
}

function readIndices(name: string, given: unknown, length: number, max: number) {
  return readGridGradually(new Uint32Array(length), name, given, [length], {
    expected: `a whole number from 0 to ${max}`,
    accepts: (value) => Number.isInteger(value) && value >= 0 && value <= max,
  });
}

/** The row and column of the first entry whose column does not exceed the one before it in its row. */
function firstDisorder(matrix: SparseMatrix): Pausing<[number, number] | undefined> {
  const { shape, indices, indptr } = matrix;
  const search = (start: number, end: number): [number, number] | undefined => {
    for (let i = start; i < end; i++) {
      for (let k = indptr[i] + 1; k < indptr[i + 1]; k++) {
        if (indices[k] <= indices[k - 1]) {
          return [i, indices[k]];
        }
      }
    }
    return undefined;
  };
  return foldRanges<ReturnType<typeof search>>(
    shape[0],
    rowCost(matrix),
    undefined,
    (start, end, found) => found ?? search(start, end),
  );
}

function* readSparse(
  name: string,
  input: Record<'data' | 'indptr', unknown>,
): Pausing<SparseMatrix> {
  const { rows, columns, entries } = measureMatrix(name, input);
  const indptr = yield* readIndices(`${name}.indptr`, input.indptr, rows + 1, entries);
  const wrong = indptr.findIndex((k, i) => (i === 0 ? k !== 0 : k < indptr[i - 1]));
  if (wrong >= 0 || indptr[rows] !== entries) {
    const at = wrong >= 0 ? wrong : rows;
    const expected = `part of a sequence that rises from 0 to ${entries}, the length of data`;
    throw invalidEntry(`${name}.indptr`, [rows + 1], at, expected, indptr[at]);
  }
  const given = 'indices' in input ? input.indices : undefined;
  const matrix = {
    shape: [rows, columns] as const,
    data: yield* readVectorGradually(`${name}.data`, input.data, entries, FINITE),
    indices: yield* readIndices(`${name}.indices`, given, entries, columns - 1),
    indptr,
  };
  if (!(yield* firstDisorder(matrix))) {
    return matrix;
  }
  const sorted = yield* transposeSparseGradually(yield* transposeSparseGradually(matrix));
  const twice = yield* firstDisorder(sorted);
  if (twice) {
    const message = `${name} has two entries in row ${twice[0]}, column ${twice[1]}. Keep one.`;
    throw new InputError('invalid-value', message);
  }
  return sorted;
}

/** A checked copy of a matrix. */
export function* readMatrixGradually(name: string, input: unknown): Pausing<Matrix> {
  if (input instanceof Object && 'indptr' in input && 'data' in input) {
    return yield* readSparse(name, input);
  }
  const { rows, columns } = measureMatrix(name, input);
  const shape = [rows, columns] as const;
  const data = new Float64Array(rows * columns);
  return { shape, data: yield* readGridGradually(data, name, input, shape, FINITE) };
}

/** How many columns a dense matrix has. A plain list of numbers is one column. */
export function countColumns(name: string, input: unknown): number {
  return isList(input) && !isList(input[0]) ? 1 : measureMatrix(name, input).columns;
}

/** A checked copy of each column of a dense matrix of known shape. */
export function* readColumns(
  name: string,
  input: unknown,
  shape: readonly [rows: number, columns: number],
  rule: EntryRule,
): Pausing<Float64Array[]> {
  const [rows, columns] = shape;
  const isVector = columns === 1 && isList(input) && !isList(input[0]);
  const data = new Float64Array(rows * columns);
  yield* readGridGradually(data, name, input, isVector ? [rows] : shape, rule);
  const byColumn = (yield* transposeDense({ shape, data })).data;
  return Array.from({ length: columns }, (_, j) => byColumn.subarray(j * rows, (j + 1) * rows));
}
