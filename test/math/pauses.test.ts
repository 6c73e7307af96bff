import { expect, test } from 'vitest';
import { LargeMap } from '../../src/math/large-map.js';
import { transposeGradually } from '../../src/math/matrix.js';
import { finish } from '../../src/math/pauses.js';
import { sortByGradually, sortGradually } from '../../src/math/sort.js';
import { uniforms } from '../support/random.js';

test('merged runs are in the order of the built-in sort, with its zeros and NaNs', () => {
  const uniform = uniforms(1);
  const odd = [0, -0, NaN, Infinity, -Infinity];
  const values = new Float64Array(200_001).map((_, i) => odd[i % 50] ?? uniform() - 0.5);
  const sorted = finish(sortGradually(values));
  expect(values.toSorted().findIndex((value, i) => !Object.is(value, sorted[i]))).toBe(-1);
});

test('equal items keep their order across runs', () => {
  const items = Array.from({ length: 20_001 }, (_, i) => i);
  const byDigit = (a, b) => (a % 10) - (b % 10);
  expect(finish(sortByGradually(items, byDigit)).join()).toBe(items.toSorted(byDigit).join());
});

test('a large map finds early and late keys, and takes −0 for 0', () => {
  const map = new LargeMap();
  const keys = Array.from({ length: 50_000 }, (_, i) => (i % 2 ? `key ${i}` : 1 + i / 7));
  keys.push(0, NaN, true);
  keys.forEach((key, i) => map.add(key, i));
  expect(keys.findIndex((key, i) => map.get(key) !== i)).toBe(-1);
  expect([map.get(-0), map.get('key 2')]).toEqual([50_000, undefined]);
});

test('a transpose is whole when its ranges end within a band', () => {
  const [rows, columns] = [37, 3001];
  const data = new Float64Array(rows * columns).map((_, at) => at);
  const turned = finish(transposeGradually({ shape: [rows, columns], data })).data;
  const isWrong = (value, at) => value !== (at % rows) * columns + Math.floor(at / rows);
  expect(turned.findIndex(isWrong)).toBe(-1);
});
