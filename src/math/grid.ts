/** Reads an array of any rank from the forms that users hold it in. */
import { invalidOption, isList, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { COST, finish, itemsPerStep, STEP_COST, type Pausing } from './pauses.js';

/** Lists within lists, one level for each axis. */
export type NestedArray = ArrayLike<number | boolean> | readonly NestedArray[];

/** Nested arrays; or the values in row-major order, alone or with their shape. */
export type GridInput =
  NestedArray | { readonly shape: readonly number[]; data: ArrayLike<number> };

export function formatShape(shape: readonly number[]): string {
  return shape.join(' × ');
}

export function wrongShape(name: string, expected: string, got: string): InputError {
  return new InputError('invalid-shape', `${name} must have ${expected}; got ${got}.`);
}

/** The error for entry number `index` of a row-major array. */
export function invalidEntry(
  name: string,
  shape: readonly number[],
  index: number,
  expected: string,
  got: unknown,
): InputError {
  const position = shape.map((size, axis) => {
    const step = shape.slice(axis + 1).reduce((a, b) => a * b, 1);
    return `[${Math.floor(index / step) % size}]`;
  });
  const message = `${name}${position.join('')} must be ${expected}; got ${show(got)}.`;
  return new InputError('invalid-value', message);
}

/** The innermost lists of a grid, in order, after checking that it has the given shape. */
function* leaves(
  name: string,
  grid: unknown,
  shape: readonly number[],
): Generator<ArrayLike<unknown>> {
  if (!isList(grid)) {
    throw wrongShape(name, `${shape[0]} entries`, show(grid));
  }
  const isNested = shape.length > 1 && isList(grid[0]);
  const length = isNested ? shape[0] : shape.reduce((a, b) => a * b);
  if (grid.length !== length) {
    const whole = shape.length > 1 ? `, for the shape ${formatShape(shape)}` : '';
    throw wrongShape(name, `${length} entries${whole}`, String(grid.length));
  }
  if (!isNested) {
    yield grid;
    return;
  }
  for (let i = 0; i < length; i++) {
    yield* leaves(`${name}[${i}]`, grid[i], shape.slice(1));
  }
}

/** What the entries of a grid must be: a test, and the words for it. */
export interface EntryRule {
  readonly expected: string;
  accepts(value: number): boolean;
}

export const FLAG: EntryRule = {
  expected: '0 or 1',
  accepts: (value) => value === 0 || value === 1,
};

export const NOT_NEGATIVE: EntryRule = {
  expected: 'a finite number of 0 or more',
  accepts: (value) => value >= 0 && value < Infinity,
};

export const FINITE: EntryRule = { expected: 'a finite number', accepts: Number.isFinite };

export const POSITIVE: EntryRule = {
  expected: 'a finite number above 0',
  accepts: (value) => value > 0 && value < Infinity,
};

export const FINITE_OR_MISSING: EntryRule = {
  expected: 'a finite number, or NaN if it is missing',
  accepts: (value) => Math.abs(value) !== Infinity,
};

/** The commonest check, on the largest arrays. */
export function isAllFinite(values: Float64Array, start: number, end: number): boolean {
  let i = start;
  while (i < end && values[i] - values[i] === 0) {
    i++;
  }
  return i === end;
}

type GridArray = Uint8Array | Uint32Array | Float64Array;

/** Copies the entries of a list from `start` up to `end`, `offset` further on. Returns the first that breaks the rule, or −1. */
function copyChecked(
  list: ArrayLike<unknown>,
  start: number,
  end: number,
  rule: EntryRule,
  target: GridArray,
  offset: number,
): number {
  if (rule === FINITE && list instanceof Float64Array && isAllFinite(list, start, end)) {
    target.set(end - start === list.length ? list : list.subarray(start, end), offset + start);
    return -1;
  }
  for (let i = start; i < end; i++) {
    const entry = list[i];
    const value = typeof entry === 'boolean' ? Number(entry) : entry;
    if (typeof value !== 'number' || !rule.accepts(value)) {
      return i;
    }
    target[offset + i] = value;
  }
  return -1;
}

/** Copies a grid of a known shape into `target`, checking each entry. Booleans count as 0 and 1. */
export function* readGridGradually<Target extends GridArray>(
  target: Target,
  name: string,
  grid: unknown,
  shape: readonly number[],
  rule: EntryRule,
): Pausing<Target> {
  let values = grid;
  if (!isList(grid)) {
    if (!(grid instanceof Object && 'shape' in grid && 'data' in grid && isList(grid.shape))) {
      throw invalidOption(name, 'an array, nested arrays or { shape, data }', grid);
    }
    const given = formatShape(Array.from(grid.shape, Number));
    if (given !== formatShape(shape)) {
      throw wrongShape(name, `the shape ${formatShape(shape)}`, given);
    }
    values = grid.data;
  }
  const stride = itemsPerStep(COST.call);
  let [offset, spent] = [0, 0];
  for (const leaf of leaves(name, values, shape)) {
    for (let start = 0; start < leaf.length; start += stride) {
      const end = Math.min(leaf.length, start + stride);
      const wrong = copyChecked(leaf, start, end, rule, target, offset);
      if (wrong >= 0) {
        throw invalidEntry(name, shape, offset + wrong, rule.expected, leaf[wrong]);
      }
      spent += COST.lookup + COST.call * (end - start);
      if (spent >= STEP_COST) {
        spent = 0;
        yield;
      }
    }
    offset += leaf.length;
  }
  return target;
}

/** The same without a pause. */
export function readGridInto<Target extends GridArray>(
  target: Target,
  name: string,
  grid: unknown,
  shape: readonly number[],
  rule: EntryRule,
): Target {
  return finish(readGridGradually(target, name, grid, shape, rule));
}

/** A checked copy of a list of `length` numbers. */
export function readVectorGradually(name: string, given: unknown, length: number, rule: EntryRule) {
  return readGridGradually<Float64Array>(new Float64Array(length), name, given, [length], rule);
}

export function readVector(name: string, given: unknown, length: number, rule: EntryRule) {
  return finish(readVectorGradually(name, given, length, rule));
}
