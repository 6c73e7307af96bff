import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/core/errors.js';
import {
  encodeLabelsPng,
  encodeNpy,
  readDataset,
  readGrid,
  readTable,
} from '../../src/io/index.js';
import { bytes, chunked, rowsOf, SEEDED } from './support.js';

const observations = fc.array(
  fc.tuple(
    fc.constantFrom('yes', 'no'),
    fc.integer({ min: -99_999, max: 99_999 }).map((hundredths) => hundredths / 100),
    fc.constantFrom('Zürich', 'New York', 'a;b', 'c,d'),
    fc.integer({ min: 0, max: 9 }),
  ),
  { minLength: 2, maxLength: 80, size: 'max' },
);

const styles = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', ' '),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r', '\n\n'),
  encoding: fc.constantFrom('utf8', 'utf16le', 'latin1'),
  hasMark: fc.boolean(),
  hasTitle: fc.boolean(),
  hasRowNames: fc.boolean(),
  hasDecimalComma: fc.boolean(),
  isZipped: fc.boolean(),
  chunkSizes: fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 }),
});

function save(rows, style) {
  const cell = (value) => {
    const isComma = typeof value === 'number' && style.hasDecimalComma;
    const text = isComma ? String(value).replace('.', ',') : String(value);
    return text === '' || text.includes(style.delimiter) ? `"${text}"` : text;
  };
  const lines = [['y', 'dose', 'city', 'visits'], ...rows].map((row, i) =>
    [...(style.hasRowNames ? [i || ''] : []), ...row].map(cell).join(style.delimiter),
  );
  const mark = style.hasMark && style.encoding !== 'latin1' ? '\ufeff' : '';
  const text = [...(style.hasTitle ? ['Results 2024'] : []), ...lines].join(style.lineEnd);
  const file = Buffer.from(mark + text, style.encoding);
  return style.isZipped ? gzipSync(file) : file;
}

describe('however a table is saved and chunked', () => {
  it('gives the data set of the clean file', async () => {
    const property = fc.asyncProperty(observations, styles, async (rows, style) => {
      const clean = await readDataset(save(rows, { delimiter: ',', lineEnd: '\n' }));
      expect(rowsOf(clean.x).map(([dose]) => dose)).toEqual(rows.map(([, dose]) => dose));
      const { x, y, design } = await readDataset(chunked(save(rows, style), style.chunkSizes));
      expect({ x, y, design }).toEqual({ x: clean.x, y: clean.y, design: clean.design });
    });
    await fc.assert(property, SEEDED);
  });
});

describe('a mangled file', async () => {
  const table = 'Title\n"",y,a,g\n1,1,0.5,u\n2,0,NA,"v,w"\n3,1,-2e3,u\n';
  const labels = { shape: [2, 3], data: Uint8Array.of(0, 1, 2, 2, 1, 0) };
  const edits = fc.array(
    fc.record({
      at: fc.nat(),
      removed: fc.constantFrom(0, 0, 1, 1, 5, 1000),
      inserted: fc.oneof(
        fc.uint8Array({ maxLength: 3 }),
        fc.constantFrom(...'",;:#\n\r\t -.e09').map(bytes),
      ),
    }),
    { minLength: 1, maxLength: 4 },
  );
  const edit = (file, { at, removed, inserted }) => {
    const start = at % (file.length + 1);
    return Buffer.concat([file.subarray(0, start), inserted, file.subarray(start + removed)]);
  };
  const refused = (error) => expect(error).toBeInstanceOf(InputError);

  it.each([
    ['CSV', bytes(table)],
    ['a grid', bytes('1 2 3\n4 5 6\n7 8 9\n')],
    ['UTF-16', Buffer.from(table, 'utf16le')],
    ['gzip', gzipSync(table)],
    ['LIBSVM', bytes('1 qid:1 1:0.5 3:1\n-1 2:1 # note\n1\n')],
    [
      'Matrix Market',
      bytes('%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n1 1 2\n3 2 1\n'),
    ],
    ['.npy', encodeNpy(labels)],
    ['PNG', await encodeLabelsPng(labels, 3)],
  ])('gives a sound result or a typed error: %s', async (_, original) => {
    const property = fc.asyncProperty(edits, async (edits) => {
      const file = edits.reduce(edit, original);
      await readDataset(file, { target: null, missing: 'mean' }).then(({ x, lines }) => {
        expect(lines).toHaveLength(x.shape[0]);
        expect(x.data).toHaveLength(x.indptr?.at(-1) ?? x.shape[0] * x.shape[1]);
        expect(x.data.every(Number.isFinite)).toBe(true);
      }, refused);
      await readGrid(file).then(({ shape, data }) => {
        expect(data).toHaveLength(shape.reduce((a, b) => a * b));
      }, refused);
      await readTable(file).catch(refused);
    });
    await fc.assert(property, SEEDED);
  });
});
