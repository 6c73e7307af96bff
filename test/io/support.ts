/** Builds files in memory, and puts results in forms that are easy to compare. */
import { expect } from 'vitest';
import { InputError } from '../../src/core/errors.js';
import { readTable } from '../../src/io/index.js';

export const SEEDED = { seed: 20_240_607, numRuns: 150 };

export const bytes = (text) => new TextEncoder().encode(text);

export async function* chunked(file, sizes) {
  for (let start = 0, i = 0; start < file.length; i++) {
    const end = start + sizes[i % sizes.length];
    yield file.subarray(start, end);
    start = end;
  }
}

/** A dense or sparse matrix as nested arrays. */
export function rowsOf({ shape: [rows, columns], data, indices, indptr }) {
  return Array.from({ length: rows }, (_, i) => {
    if (!indptr) return [...data.subarray(i * columns, (i + 1) * columns)];
    const row = new Array(columns).fill(0);
    for (let k = indptr[i]; k < indptr[i + 1]; k++) row[indices[k]] = data[k];
    return row;
  });
}

/** A table's cells by column name, with null for a missing word. */
export function cellsOf({ columns }) {
  const cells = (column) =>
    column.kind === 'numeric'
      ? [...column.values]
      : Array.from(column.codes, (code) => column.levels[code] ?? null);
  return Object.fromEntries(columns.map((column) => [column.name, cells(column)]));
}

export async function readCells(text, options = {}) {
  return cellsOf(await readTable(bytes(text), options));
}

export async function expectRefusal(promise, message, code = 'invalid-file') {
  const error = await promise.catch((reason) => reason);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
}

/** A .npy file with the given header fields and raw values. */
export function npy(descr, shape, values, { fortran = false, version = 1 } = {}) {
  const order = fortran ? 'True' : 'False';
  const header = `{'descr': ${descr}, 'fortran_order': ${order}, 'shape': (${shape}), }\n`;
  const length = version === 1 ? [header.length, 0] : [header.length, 0, 0, 0];
  return Uint8Array.of(0x93, ...bytes('NUMPY'), version, 0, ...length, ...bytes(header), ...values);
}
