import fc from 'fast-check';
import { decode, encode } from 'fast-png';
import { describe, expect, it } from 'vitest';
import { labelColours } from '../../src/io/formats/palette.js';
import { encodeGridCsv, encodeLabelsPng, encodeNpy, readGrid } from '../../src/io/index.js';
import { bytes, expectRefusal, npy, SEEDED } from './support.js';

const side = fc.integer({ min: 1, max: 11 });
const gridOf = (shapes, values) =>
  shapes.chain((shape) => {
    const size = shape.reduce((a, b) => a * b);
    return values({ minLength: size, maxLength: size }).map((data) => ({ shape, data }));
  });

describe('a grid in CSV', () => {
  it.each(['1,2,3\n4,5,6\n', 'c1,c2,c3\n1,2,3\n4,5,6\n', '1 2 3\n4 5 6'])(
    'reads %j',
    async (text) => {
      const data = Float64Array.of(1, 2, 3, 4, 5, 6);
      expect(await readGrid(bytes(text))).toEqual({ shape: [2, 3], data, warnings: [] });
    },
  );

  it('may be a mask of TRUE and FALSE', async () => {
    expect([...(await readGrid(bytes('TRUE,FALSE\nFALSE,TRUE\n'))).data]).toEqual([1, 0, 0, 1]);
  });

  it('warns of a header that suggests another kind of table', async () => {
    expect((await readGrid(bytes('age,sex,z\n1,1,5\n'))).warnings[0]).toMatch(/"age", "sex"/);
  });

  it('may have no hole', async () => {
    await expectRefusal(readGrid(bytes('1,2\n3,NA\n')), /line 2, column 2: a value is missing/);
  });

  it('reads back what was written', async () => {
    const grids = gridOf(fc.tuple(side, side), (size) => fc.float64Array({ ...size, noNaN: true }));
    const property = fc.asyncProperty(grids, async ({ shape, data }) => {
      const grid = await readGrid(new Blob([...encodeGridCsv({ shape, data })]));
      expect(grid).toMatchObject({ shape, data: data.map((value) => value + 0) });
    });
    await fc.assert(property, SEEDED);
  });
});

describe('.npy', () => {
  it.each([
    ["'|b1'", [1, 0], Uint8Array.of(1, 0)],
    ["'>i2'", [0xff, 0xfe, 1, 0], Int16Array.of(-2, 256)],
    ["'>f4'", [0x3f, 0xc0, 0, 0, 0xc0, 0, 0, 0], Float32Array.of(1.5, -2)],
    ["'<f2'", [0, 0xbe, 1, 0], Float32Array.of(-1.5, 2 ** -24)],
    [
      "'<i8'",
      new Uint8Array(BigInt64Array.of(-3n, 2n ** 40n).buffer),
      Float64Array.of(-3, 2 ** 40),
    ],
  ])('reads the type %s', async (descr, values, data) => {
    expect((await readGrid(npy(descr, '1, 2', values, { version: 2 }))).data).toEqual(data);
  });

  it('puts Fortran order into C order', async () => {
    const values = Array.from({ length: 12 }, (_, i) => i);
    const { data } = await readGrid(npy("'|u1'", '2, 3, 2', values, { fortran: true }));
    expect([...data]).toEqual([0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11]);
  });

  it.each([
    [npy("'|u1'", '2, 2', [1, 2, 3]), /cut short/],
    [npy("'|u1'", '1, 1', [1, 2]), /more data follow/],
    [npy("'|u1'", '2,', [1, 2]), /2 to 4 dimensions/],
    [npy("'|O'", '1, 1', []), /the type '\|O'/],
    [npy("[('a', '<f8')]", '1,', []), /structured/],
    [npy("'<u8'", '1, 1', new Array(8).fill(255)), /too large to hold exactly/],
    [encodeNpy({ shape: [2, 2], data: Float32Array.of(0, 0, NaN, 0) }), /index \[1, 0\]/],
  ])('refuses a bad array (%#)', async (file, message) => {
    await expectRefusal(readGrid(file), message);
  });

  it('refuses a declared size past the limit', async () => {
    await expectRefusal(readGrid(npy("'<f8'", '1000000, 1000000', [])), /limit/, 'too-large');
  });

  it('reads an array of many blocks', async () => {
    const data = new Int32Array(40_000).map((_, i) => i * 7919);
    const grid = await readGrid(encodeNpy({ shape: [200, 200], data }));
    expect(grid.data.every((value, i) => value === data[i])).toBe(true);
  });

  it('writes the header that NumPy writes', () => {
    const file = encodeNpy({ shape: [1], data: Int32Array.of(0, 258).subarray(1) });
    const fields = "{'descr': '<i4', 'fortran_order': False, 'shape': (1,), }";
    const expected = `\x93NUMPY\x01\0v\0${fields.padEnd(117)}\n\x02\x01\0\0`;
    expect(Buffer.from(file).toString('latin1')).toBe(expected);
    expect(() => encodeNpy({ shape: [2, 2], data: new Uint8Array(3) })).toThrow(/4 values/);
  });

  it('reads back what was written', async () => {
    const shapes = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 2, maxLength: 4 });
    const types = [fc.uint8Array, fc.int8Array, fc.uint16Array, fc.int32Array];
    const grids = fc.oneof(...types.map((values) => gridOf(shapes, values)));
    const property = fc.asyncProperty(grids, async (grid) => {
      expect(await readGrid(encodeNpy(grid))).toMatchObject(grid);
    });
    await fc.assert(property, SEEDED);
  });
});

describe('PNG', () => {
  const png = (channels, data, more = {}) =>
    encode({ width: 2, height: 1, channels, data, ...more });

  it('gives the stored grey values', async () => {
    const deep = Uint16Array.of(300, 65_535);
    expect((await readGrid(png(1, deep, { depth: 16 }))).data).toEqual(deep);
    expect([...(await readGrid(png(1, Uint8Array.of(0x3c), { depth: 4 }))).data]).toEqual([3, 12]);
  });

  it('may be grey saved as RGBA, but not colour', async () => {
    const grid = await readGrid(png(4, Uint8Array.of(7, 7, 7, 255, 9, 9, 9, 0)));
    expect(grid).toMatchObject({ data: Uint8Array.of(7, 9), warnings: [expect.any(String)] });
    await expectRefusal(readGrid(png(3, Uint8Array.of(7, 7, 7, 9, 9, 8))), /column 2: .*colour/);
  });

  it('is refused when cut short or past the limit', async () => {
    const file = png(1, Uint8Array.of(1, 2));
    await expectRefusal(readGrid(file.subarray(0, -14)), /cut short/);
    await expectRefusal(readGrid(file.fill(0x7f, 16, 24)), /limit/, 'too-large');
  });

  it('gives labels back for any q', async () => {
    const grids = gridOf(fc.tuple(side, side), fc.uint8Array);
    const property = fc.asyncProperty(
      grids,
      fc.constantFrom(2, 3, 4, 5, 16, 17, 256),
      async (grid, q) => {
        const labels = { shape: grid.shape, data: grid.data.map((value) => value % q) };
        expect(await readGrid(await encodeLabelsPng(labels, q))).toEqual({
          ...labels,
          warnings: [],
        });
      },
    );
    await fc.assert(property, { ...SEEDED, numRuns: 20 });
  });

  it('writes a lattice of several stripes, at one bit a site', async () => {
    const data = new Uint8Array(3000 * 3000).fill(1, 4_000_001, 8_999_990);
    const file = await encodeLabelsPng({ shape: [3000, 3000], data }, 2);
    expect(decode(file).depth).toBe(1);
    expect(Buffer.compare((await readGrid(file)).data, data)).toBe(0);
  });

  it('draws masked sites transparent, and refuses other labels past q', async () => {
    const labels = { shape: [1, 3], data: Uint8Array.of(1, 255, 0) };
    const file = await encodeLabelsPng(labels, 2, { mask: Uint8Array.of(1, 0, 1) });
    expect([...(await readGrid(file)).data]).toEqual([1, 2, 0]);
    expect(decode(file).palette.map((colour) => colour[3])).toEqual([255, 255, 0]);
    await expectRefusal(encodeLabelsPng(labels, 2), /255 at site \[0, 1\]/, 'invalid-value');
  });

  it('has a colour of its own for each label, the same for every q', () => {
    const colours = labelColours(256);
    expect(new Set(colours.map(String)).size).toBe(256);
    expect(labelColours(12)).toEqual(colours.slice(0, 12));
  });
});
