import { expect, test } from 'vitest';
import { readMatrixGradually } from '../../src/math/matrix-input.js';
import { finish } from '../../src/math/pauses.js';

const readMatrix = (name, input) => finish(readMatrixGradually(name, input));

const sparse = { shape: [2, 3], data: [1, 2, 3], indices: [0, 2, 1], indptr: [0, 2, 3] };

test('rows, typed rows and flat data give the same matrix, and never the caller’s array', () => {
  const data = Float64Array.of(1, 0, 2, 3);
  const expected = { shape: [2, 2], data };
  expect(readMatrix('x', [[true, false], Float32Array.of(2, 3)])).toEqual(expected);
  expect(readMatrix('x', expected)).toEqual(expected);
  expect(readMatrix('x', expected).data).not.toBe(data);
});

test('a sparse row’s columns are put in order', () => {
  const shuffled = { ...sparse, data: [2, 1, 3], indices: [2, 0, 1] };
  expect(readMatrix('x', shuffled)).toEqual(readMatrix('x', sparse));
});

test.each([
  [[[1, 2], [3]], 'invalid-shape', /x\[1\] must have 2 entries; got 1/],
  [[[1, NaN]], 'invalid-value', /x\[0\]\[1\] must be a finite number; got NaN/],
  [[[1], ['2']], 'invalid-value', /x\[1\]\[0\].*"2"/],
  [[], 'invalid-shape', /at least one row/],
  [[1, 2], 'invalid-option', /a list of rows/],
  [null, 'invalid-option', /got null/],
  [{ shape: [2, 2], data: [1, 2, 3] }, 'invalid-shape', /4 entries/],
  [{ shape: [1e6, 1e6], data: [] }, 'too-large', /1000000 × 1000000/],
  [{ ...sparse, indices: [0, 3, 1] }, 'invalid-value', /indices\[1\].*0 to 2/],
  [{ ...sparse, indices: [2, 2, 1] }, 'invalid-value', /two entries in row 0, column 2/],
  [{ ...sparse, indptr: [0, 2, 2] }, 'invalid-value', /indptr\[2\]/],
  [{ ...sparse, indptr: [0, 3] }, 'invalid-shape', /indptr must have 3 entries/],
])('%j is refused', (x, code, message) => {
  expect(() => readMatrix('x', x)).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  );
});
