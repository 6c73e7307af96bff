/** Reads an array of any rank from the forms that users hold it in. */
import { invalidOption, isList, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';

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
function isAllFinite(values: Float64Array): boolean {
  let i = 0;
  while (i < values.length && values[i] - values[i] === 0) {
    i++;
  }
  return i === values.length;
}

/** Copies a grid of a known shape into `target`, checking each entry. Booleans count as 0 and 1. */
export function readGridInto<Target extends Uint8Array | Uint32Array | Float64Array>(
  target: Target,
  name: string,
  grid: unknown,
  shape: readonly number[],
  rule: EntryRule,
): Target {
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
  let index = 0;
  for (const leaf of leaves(name, values, shape)) {
    if (rule === FINITE && leaf instanceof Float64Array && isAllFinite(leaf)) {
      target.set(leaf, index);
      index += leaf.length;
      continue;
    }
    for (let i = 0; i < leaf.length; i++, index++) {
      const entry = leaf[i];
      const value = typeof entry === 'boolean' ? Number(entry) : entry;
      if (typeof value !== 'number' || !rule.accepts(value)) {
        throw invalidEntry(name, shape, index, rule.expected, entry);
      }
      target[index] = value;
    }
  }
  return target;
}

/** A checked copy of a list of `length` numbers. */
export function readVector(name: string, given: unknown, length: number, rule: EntryRule) {
  return readGridInto<Float64Array>(new Float64Array(length), name, given, [length], rule);
}
