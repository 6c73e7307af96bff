import { csvParse } from 'd3-dsv';
import { expect, test } from 'vitest';
import { finish } from '../../src/math/pauses.js';
import { categoriesOf, findColumn, labelsOf, numbersOf } from '../../src/table/columns.js';
import { openTable } from '../../src/table/forms.js';
import { matrixOf } from '../../src/table/matrix.js';
import { formsOf } from '../support/table-forms.js';

const open = (input) => finish(openTable('data', input));

function cellsOf(table, read = categoriesOf) {
  return table.names.map((_, j) => {
    const { labels, codes } = finish(read(table, j));
    return Array.from(codes, (code) => labels[code] ?? null);
  });
}

test('every form gives the same cells', async () => {
  const columns = { age: [1.5, null, -2e-3], sex: ['f', 'm', null], visits: [3, 0, 3] };
  const { named, positional } = await formsOf(columns);
  for (const [form, input] of Object.entries({ ...named, ...positional })) {
    const table = open(input);
    expect(cellsOf(table), form).toEqual(Object.values(columns));
    expect(table.hasNames && table.names, form).toEqual(form in named && Object.keys(columns));
  }
});

test('every form gives the same matrix', async () => {
  const { named, positional } = await formsOf({ a: [1, 2, 3], b: [0.5, 0, -1] });
  for (const [form, input] of Object.entries({ ...named, ...positional })) {
    expect(finish(matrixOf(open(input))), form).toEqual({
      shape: [3, 2],
      data: Float64Array.of(1, 0.5, 2, 0, 3, -1),
    });
  }
});

test("row objects keep the file's order of columns, and may lack keys", () => {
  expect(open(csvParse('id,2020,2019\na,1,2')).names).toEqual(['id', '2020', '2019']);
  expect(open(csvParse('a,b\n1,2', ({ b }) => ({ b, c: 1 }))).names).toEqual(['b', 'c']);
  expect(cellsOf(open([{ a: 1 }, { b: 2 }]))).toEqual([
    [1, null],
    [null, 2],
  ]);
});

test('text is a number only if its whole column is, and never among levels', () => {
  const table = open({ a: ['1', ' 1.0', 'NA'], b: ['1', 'NA', 'x'], c: ['0x1', '1', '2'] });
  expect(cellsOf(table)).toEqual([
    [1, 1, null],
    ['1', 'NA', 'x'],
    ['0x1', '1', '2'],
  ]);
  expect(cellsOf(open(csvParse('a,b\n007,x\n7,NA')), labelsOf)).toEqual([
    ['007', '7'],
    ['x', null],
  ]);
  const coded = { columns: [{ name: 'zip', codes: [1, 0], levels: ['01', '1'] }] };
  expect(cellsOf(open(coded))).toEqual([['1', '01']]);
});

test('a column is found in any case, unless that is ambiguous', () => {
  const table = open({ Ab: [1], AB: [2], c: [3] });
  expect(['AB', 'C'].map((name) => findColumn(table, 'target', name))).toEqual([1, 2]);
  expect(() => findColumn(table, 'target', 'ab')).toThrow(/any of "Ab", "AB"/);
});

test('columns may be named shape, data and columns', () => {
  const columns = { shape: [1, 2, 3], data: [4, 5, 6], columns: [7, 8, 9] };
  expect(cellsOf(open(columns))).toEqual(Object.values(columns));
});

test.each([
  [[1, 2, 3], /one list of 3 values.*\[\[1\]/],
  [{ a: [1, 2], b: [1] }, /2 in "a" and 1 in "b"/],
  [{ a: [1], b: 2 }, /Column "b" of data must be a list/],
  [[{ a: 1 }, null], /data\[1\] must be an object/],
  [[{}], /at least one row and one column/],
  [Promise.resolve([[1]]), /not a promise/],
  ['a,b\n1,2', /must be a table: a list of rows/],
  [{ a: [1, '1,5'] }, /Row 2, column "a": expected a finite number; got "1,5"/],
  [{ a: [1, 'NA'] }, /Row 2, column "a": the value is missing/],
])('%j is refused with its cause', (input, message) => {
  expect(() => finish(numbersOf(open(input), 0))).toThrow(message);
});
