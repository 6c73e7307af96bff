import { describe, expect, it } from 'vitest';
import { readDataset } from '../../src/io/index.js';
import { bytes, expectRefusal, readCells, rowsOf } from './support.js';

const read = (text, options = {}) => readDataset(bytes(text), options);
const market = (kind, body) => `%%MatrixMarket matrix ${kind}\n% a note\n${body}`;

describe('LIBSVM', () => {
  it('takes comments, qid, unsorted indices and rows with no features', async () => {
    const data = await read('# note\n-1\n+1 qid:3 3:0.5\t1:-2 # why: 1:1\n\n-1 2:1e3 \n');
    expect(data).toMatchObject({
      x: {
        shape: [3, 3],
        data: Float64Array.of(-2, 0.5, 1000),
        indices: Uint32Array.of(0, 2, 1),
        indptr: Uint32Array.of(0, 0, 2, 3),
      },
      y: Float64Array.of(-1, 1, -1),
      lines: Uint32Array.of(2, 3, 5),
      featureNames: undefined,
      warnings: [],
    });
  });

  it('is recognised after many rows with no features', async () => {
    expect((await read(`${'-1\n'.repeat(300)}1 4:1\n`)).x.shape).toEqual([301, 4]);
  });

  it('names features as the file does when it counts from 0', async () => {
    const data = await read('1 1:5\n0 0:7\n');
    expect(rowsOf(data.x)).toEqual([
      [0, 5],
      [7, 0],
    ]);
    expect(data.featureNames).toEqual(['0', '1']);
  });

  it('sets dropped and extra columns apart', async () => {
    const data = await read('1 1:5 2:6 3:7\n0 3:8 4:9\n', { drop: ['1'], extra: ['3'] });
    expect(rowsOf(data.x)).toEqual([
      [6, 0],
      [0, 9],
    ]);
    expect(data).toMatchObject({ featureNames: ['2', '4'], extra: { 3: Float64Array.of(7, 8) } });
  });

  it('can be read as a table', async () => {
    expect(await readCells('1 2:5\n0 1:7\n')).toEqual({ label: [1, 0], 1: [0, 7], 2: [5, 0] });
  });

  it.each([
    ['1 1:1\n1 2:1 1:1 2:3\n', /line 2: index 2 occurs twice/],
    ['1 1:1\n1 2:x\n', /line 2, column 3: .*"2:x"/],
    ['1 1:1\n1 7 2:1\n', /line 2, column 3: .*"7"/],
    ['1 1:1\n1 -2:1\n', /line 2, column 3/],
    ['1 1:nan\n', /finite value/],
    ['1,2 1:1\n', /one label/],
    ['1 1:1\n2:1\n', /line 2, column 1: expected a label/],
  ])('refuses %j', async (text, message) => {
    await expectRefusal(read(text), message);
  });

  it('refuses an index past the limit', async () => {
    await expectRefusal(read('1 4294967297:1\n'), /limit/, 'too-large');
  });
});

describe('the design of a sparse file', () => {
  const predict = async (training, text) =>
    read(text, { design: (await read(training)).design, target: null });

  it('fits files with fewer or more features, or no labels', async () => {
    expect(rowsOf((await predict('1 3:1\n', '1:5\n')).x)).toEqual([[5, 0, 0]]);
    const wider = await predict('1 2:1\n', '0 1:5 9:1\n0 2:6 3:1\n');
    expect(rowsOf(wider.x)).toEqual([
      [5, 0],
      [0, 6],
    ]);
    expect(wider.warnings[0]).toMatch(/2 values past index 2/);
  });

  it('remembers where indices start', async () => {
    expect(rowsOf((await predict('1 0:1 2:1\n', '0 1:5\n')).x)).toEqual([[0, 5, 0]]);
    await expectRefusal(predict('1 2:1\n', '0 0:5\n'), /index 0/);
  });

  it('fits a table without a header', async () => {
    expect(rowsOf((await predict('1 2:1\n', '3,4\n5,6\n')).x)).toEqual([
      [3, 4],
      [5, 6],
    ]);
  });
});

describe('Matrix Market', () => {
  it.each([
    [
      'coordinate real general',
      '2 3 3\n2 3 1.5\n1 2 -1\n2 1 4\n',
      [
        [0, -1, 0],
        [4, 0, 1.5],
      ],
    ],
    [
      'coordinate pattern symmetric',
      '2 2 2\n1 1\n2 1\n',
      [
        [1, 1],
        [1, 0],
      ],
    ],
    [
      'coordinate integer skew-symmetric',
      '2 2 1\n2 1 3\n',
      [
        [0, -3],
        [3, 0],
      ],
    ],
    [
      'array real general',
      '2 2\n1\n2\n3\n4\n',
      [
        [1, 3],
        [2, 4],
      ],
    ],
    [
      'array real symmetric',
      '2 2\n1\n2\n3\n',
      [
        [1, 2],
        [2, 3],
      ],
    ],
    [
      'array real skew-symmetric',
      '2 2\n5\n',
      [
        [0, -5],
        [5, 0],
      ],
    ],
  ])('reads %s', async (kind, body, rows) => {
    expect(rowsOf((await read(market(kind, body), { target: null })).x)).toEqual(rows);
  });

  it('takes the target from a column and stays sparse', async () => {
    const file = market('coordinate real general', '2 3 3\n1 1 1\n1 2 5\n2 3 6\n');
    const data = await read(file, { target: '1' });
    expect(data).toMatchObject({ y: Float64Array.of(1, 0), featureNames: ['2', '3'] });
    expect(data.x).toMatchObject({ shape: [2, 2], indices: Uint32Array.of(0, 1) });
  });

  it.each([
    ['coordinate complex general', '1 1 0\n', /line 1: expected/],
    ['coordinate real general', '2 2 2\n1 1 1\n', /after 1 of the 2/],
    ['coordinate real general', '2 2 1\n1 1 1\n2 2 1\n', /line 5: .*more entries/],
    ['coordinate real general', '2 2 1\n3 1 1\n', /line 4: expected a row from 1 to 2/],
    ['coordinate real general', '2 2 1\n1 1\n', /line 4: expected 3 finite numbers/],
    ['coordinate real symmetric', '2 2 2\n2 1 1\n1 2 1\n', /\(1, 2\) is given twice/],
    ['array real symmetric', '2 3\n', /square/],
  ])('refuses %s with %j', async (kind, body, message) => {
    await expectRefusal(read(market(kind, body), { target: null }), message);
  });

  it('refuses a declared size past the limit', async () => {
    await expectRefusal(
      read(market('array real general', '900000 900000\n')),
      /limit/,
      'too-large',
    );
  });
});
