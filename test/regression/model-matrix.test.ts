import { describe, expect, it } from 'vitest';
import { finish } from '../../src/math/pauses.js';
import { addRow } from '../../src/math/products.js';
import { readModelMatrix } from '../../src/regression/model-matrix.js';
import { normals, toSparse, uniforms } from '../support/random.js';

/** Both sides end inside a tile, and inside a group of four rows. */
const [ROWS, COLUMNS] = [71, 261];
const weights = new Float64Array(ROWS).map((_, i) => i % 3);
const rowWeights = weights.map((weight) => weight / weights.reduce((a, b) => a + b));
const read = (x, more = {}) =>
  finish(readModelMatrix(x, { rowWeights, standardize: true, intercept: true, ...more }));

function rowsOf(density) {
  const [normal, uniform] = [normals(1), uniforms(2)];
  return Array.from({ length: ROWS }, (_, i) =>
    Array.from({ length: COLUMNS }, (_, j) => {
      const value = uniform() < density || i === 1 ? normal() : 0;
      const special = [0, 0.1, weights[i] ? 7 : i, 1e9 + value, 1e-300 * value, 1e300 * value];
      return special[j - 2] ?? value;
    }),
  );
}

const flat = (rows, Type) => ({ shape: [ROWS, COLUMNS], data: Type.from(rows.flat()) });
const FORMS = {
  'lists of rows': (rows) => rows,
  'a typed array': (rows) => flat(rows, Float64Array),
  'a plain array': (rows) => flat(rows, Array),
  'compressed rows': (rows) => {
    const { shape, data, indices, indptr } = toSparse(rows);
    const pattern = { indices: Int32Array.from(indices), indptr: Int32Array.from(indptr) };
    return { shape, data: Float64Array.from(data), ...pattern };
  },
};

function expectStandardised({ x, features, centres, scales, norms }, rows) {
  features.forEach((feature, j) => {
    const column = new Float64Array(ROWS);
    addRow(x.byColumn, j, 1, column);
    const mean = column.reduce((total, value, i) => total + rowWeights[i] * value, 0);
    const squares = column.map((value, i) => rowWeights[i] * (value - mean) ** 2);
    const errors = column.map((value, i) => value - (rows[i][feature] - centres[j]) / scales[j]);
    expect(squares.reduce((a, b) => a + b)).toBeCloseTo(1, 10);
    expect(Math.hypot(...errors)).toBeLessThan(1e-13);
    expect(norms[j]).toBeCloseTo(Math.hypot(...column), 10);
    expect(centres[j] === 0 || Math.abs(mean) < 1e-5).toBe(true);
  });
  const ones = new Float64Array(ROWS);
  addRow(x.byColumn, features.length, 1, ones);
  expect(new Set(ones)).toEqual(new Set([1]));
}

describe.each(Object.entries(FORMS))('a model matrix from %s', (_, formOf) => {
  it.each([1, 0.2])('has the columns that vary, at any scale (density %f)', (density) => {
    const rows = rowsOf(density);
    const x = formOf(rows);
    const matrix = read(x);
    expect(matrix.x.isSparse).toBe(density < 1);
    expect(matrix.features).toEqual([...rows[0].keys()].filter((j) => j < 2 || j > 4));
    expectStandardised(matrix, rows);
    const reordered = read(x, { order: Uint32Array.of(260, 3, 0, 7) });
    expect(reordered.features).toEqual([260, 0, 7]);
    expectStandardised(reordered, rows);
    expect(x).toEqual(formOf(rows));
  });

  it.each([1, 0.2])('refuses a bad entry that no fit would use (density %f)', (density) => {
    const rows = rowsOf(density);
    rows[69][258] = Infinity;
    expect(() => read(formOf(rows), { order: Uint32Array.of(0) })).toThrow(
      /^x(\[69\]\[258\]|\.data\[\d+\]) must be a finite number/,
    );
  });
});

it('refuses a negative index, a word and a short row', () => {
  const rows = rowsOf(1);
  const sparse = FORMS['compressed rows'](rows);
  sparse.indices[sparse.indices.length - 1] = -1;
  expect(() => read(sparse)).toThrow(/x.indices\[\d+\] must be a whole number/);
  expect(() => read(rows.with(9, rows[9].with(8, '1')))).toThrow('x[9][8] must be a finite');
  expect(() => read(rows.with(9, [1]))).toThrow('x[9] must have 261 entries');
});
