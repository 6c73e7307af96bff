/** Arrays with a shape: lattices, images, masks and fields. */
import { isList, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';

/** The typed arrays that a grid may be stored in. */
export type GridData =
  | Uint8Array
  | Int8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | Float32Array
  | Float64Array;

/** Values stored with the last axis varying fastest: for an image, row after row. */
export interface GridLike<Data extends GridData = GridData> {
  readonly shape: readonly number[];
  readonly data: Data;
}

const ARRAY_TYPES = [
  Uint8Array,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
];

/** A new array of the same type as `data`. */
export function zerosLike(data: GridData, length: number): GridData {
  return new (ARRAY_TYPES.find((type) => data instanceof type) ?? Float64Array)(length);
}

export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((product, side) => product * side, 1);
}

/** Checks a grid that is to be written. If `dimensions` is given, it must have that many. */
export function checkGrid({ shape, data }: GridLike, dimensions?: number): void {
  const smallest = dimensions === undefined ? 0 : 1;
  const isShape =
    Array.isArray(shape) &&
    shape.length === (dimensions ?? shape.length) &&
    shape.every((side) => Number.isInteger(side) && side >= smallest);
  if (!isShape) {
    const expected = dimensions === undefined ? 'whole numbers' : `${dimensions} positive integers`;
    throw new InputError('invalid-shape', `shape must be ${expected}; got ${show(shape)}.`);
  }
  if (!isList(data) || data.length !== sizeOf(shape)) {
    throw new InputError(
      'invalid-shape',
      `data must hold ${sizeOf(shape)} values for the shape ${show(shape)}; got ${show(data)}.`,
    );
  }
}
