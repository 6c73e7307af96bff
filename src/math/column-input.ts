/**
 * Reads a caller's matrix into columns, with one copy where its form allows. The checks here only look
 * for signs of trouble: matrix-input.ts then reads the matrix again, and says what is wrong.
 */
import { isList } from '../core/checks.js';
import { isAllFinite } from './grid.js';
import { measureMatrix, readMatrixGradually } from './matrix-input.js';
import { inFasterForm, isSparse, rowCost, type Matrix, type SparseMatrix } from './matrix.js';
import { COST, findGradually, foldRanges, type Pausing } from './pauses.js';
import { TILE, tilesOf, transposeCompressed, transposeTiles } from './transposition.js';
import type { TileReader } from './transposition.js';

/** If this share of a sample of the entries are not 0, the rest need not be counted. */
const SAMPLE = { size: 256, dense: 0.7 };
/** Multiples of it fall evenly, and in step with no row or column. */
const GOLDEN_RATIO = 0.618033988749895;

type Shape = Matrix['shape'];

function isWellOrdered({ shape, indices, indptr }: SparseMatrix, start: number, end: number) {
  for (let i = start; i < end; i++) {
    const last = indptr[i + 1];
    if (last < indptr[i] || last > indices.length) {
      return false;
    }
    let column = -1;
    for (let k = indptr[i]; k < last; k++) {
      if (indices[k] <= column) {
        return false;
      }
      column = indices[k];
    }
    if (column >= shape[1]) {
      return false;
    }
  }
  return true;
}

/** A negative index becomes one that is too large. */
function asUnsigned(given: unknown, length: number): Uint32Array | undefined {
  return (given instanceof Uint32Array || given instanceof Int32Array) && given.length === length
    ? new Uint32Array(given.buffer, given.byteOffset, length)
    : undefined;
}

function hasShape(input: unknown): input is { shape: unknown; data: unknown } {
  return input instanceof Object && !isList(input) && 'data' in input;
}

/** The caller's own arrays, if they are a valid `Matrix` as they stand. */
function* borrow(input: unknown, shape: Shape): Pausing<Matrix | undefined> {
  if (!hasShape(input) || !(input.data instanceof Float64Array)) {
    return undefined;
  }
  const { data } = input;
  const all = (count: number, cost: number, test: (start: number, end: number) => boolean) =>
    foldRanges<boolean>(count, cost, true, (start, end, isSo) => isSo && test(start, end));
  if (!(yield* all(data.length, 2, (start, end) => isAllFinite(data, start, end)))) {
    return undefined;
  }
  if (!('indptr' in input)) {
    return data.length === shape[0] * shape[1] ? { shape, data } : undefined;
  }
  const indptr = asUnsigned(input.indptr, shape[0] + 1);
  const indices = 'indices' in input ? asUnsigned(input.indices, data.length) : undefined;
  if (!indices || indptr?.[0] !== 0 || indptr[shape[0]] !== data.length) {
    return undefined;
  }
  const matrix = { shape, data, indices, indptr };
  const isValid = yield* all(shape[0], rowCost(matrix), (start, end) =>
    isWellOrdered(matrix, start, end),
  );
  return isValid ? matrix : undefined;
}

/** A checked matrix, which may be the caller's own: it must be neither changed nor kept. */
export function* viewMatrix(name: string, input: unknown): Pausing<Matrix> {
  const { rows, columns } = measureMatrix(name, input);
  return (yield* borrow(input, [rows, columns])) ?? (yield* readMatrixGradually(name, input));
}

/** What is neither a number nor a boolean becomes NaN. */
function copyNumbers(
  list: ArrayLike<unknown>,
  from: number,
  count: number,
  to: Float64Array,
  at: number,
) {
  for (let j = 0; j < count; j++) {
    const entry = list[from + j];
    to[at + j] =
      typeof entry === 'number' ? entry : typeof entry === 'boolean' ? Number(entry) : NaN;
  }
}

/** Row i is in `listOf(i)`, from `i * pitch` on. */
function stagedTiles(listOf: (row: number) => ArrayLike<unknown>, pitch: number): TileReader {
  const data = new Float64Array(TILE.height * TILE.width);
  return (top, left, height, width) => {
    for (let i = 0; i < height; i++) {
      copyNumbers(listOf(top + i), (top + i) * pitch + left, width, data, i * width);
    }
    return { data, at: 0, pitch: width };
  };
}

/** Undefined unless the input is dense and has lists of the right lengths. */
function* openTiles(input: unknown, [rows, columns]: Shape): Pausing<TileReader | undefined> {
  if (isList(input)) {
    const listOf = (i: number) => {
      const row = input[i];
      return isList(row) ? row : [];
    };
    const ragged = yield* findGradually(rows, COST.call, (i) => listOf(i).length !== columns);
    return ragged < 0 ? stagedTiles(listOf, 0) : undefined;
  }
  const data = hasShape(input) && !('indptr' in input) ? input.data : undefined;
  if (!isList(data) || data.length !== rows * columns) {
    return undefined;
  }
  return data instanceof Float64Array ? tilesOf(data, columns) : stagedTiles(() => data, columns);
}

function looksDense(read: TileReader, [rows, columns]: Shape): boolean {
  let count = 0;
  for (let k = 0; k < SAMPLE.size; k++) {
    const row = Math.floor((k * rows) / SAMPLE.size);
    const { data, at } = read(row, Math.floor(((k * GOLDEN_RATIO) % 1) * columns), 1, 1);
    count += Number(data[at] !== 0);
  }
  return count >= SAMPLE.dense * SAMPLE.size;
}

function denseColumns(data: Float64Array, [rows, columns]: Shape): Matrix {
  return { shape: [columns + 1, rows], data };
}

/** A new matrix in the faster form, with a row for each column of `matrix`, and room for one more that is full. */
export function* columnsWithRoom(matrix: Matrix): Pausing<Matrix> {
  const source = yield* inFasterForm(matrix);
  const { shape } = source;
  const [rows, columns] = shape;
  if (!isSparse(source)) {
    const { data } = yield* transposeTiles(shape, tilesOf(source.data, columns), rows);
    return denseColumns(data, shape);
  }
  const { data, indices, indptr } = yield* transposeCompressed(source, columns, rows);
  return { shape: [columns + 1, rows], data, indices, indptr };
}

/** The same in one pass over a caller's matrix. Undefined unless that is plainly dense and valid. */
export function* readDenseColumns(name: string, input: unknown): Pausing<Matrix | undefined> {
  const { rows, columns } = measureMatrix(name, input);
  const shape = [rows, columns] as const;
  const read = yield* openTiles(input, shape);
  if (!read || !looksDense(read, shape)) {
    return undefined;
  }
  const { data, total } = yield* transposeTiles(shape, read, rows);
  return Number.isFinite(total) ? denseColumns(data, shape) : undefined;
}
