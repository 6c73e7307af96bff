import { readFileSync } from 'node:fs';
import { decode } from 'fast-png';
import { describe, expect, it } from 'vitest';
import { encodeGreyPng, encodeNpy, readGrid, readImage } from '../../src/io/index.js';
import { bytes, expectRefusal } from './support.js';

// ImageMagick and libtiff's tiffcp wrote these, from the levels below and the colour (v, 255 − v, ⌊v/2⌋).
const file = (name) =>
  new Uint8Array(readFileSync(new URL(`../fixtures/images/${name}`, import.meta.url)));
const LEVELS = Array.from(
  { length: 360 },
  (_, at) => (7 * Math.floor(at / 20) + 11 * (at % 20)) % 200,
);
const LUMAS = LEVELS.map((v) => 0.299 * v + 0.587 * (255 - v) + 0.114 * (v >> 1));

const expectClose = (data, expected) =>
  expect([...data]).toEqual(
    expected.map((value) => (Number.isNaN(value) ? NaN : expect.closeTo(value, 5))),
  );

describe('images', () => {
  it.each([
    ['grey.tif', 1],
    ['grey-packbits.tif', 1],
    ['grey-big-tiled.tif', 1],
    ['grey-white-is-zero.tif', 1],
    ['grey16-lzw.tif', 257],
    ['grey16.png', 257],
    ['float.tif', 1 / 255],
  ])('reads the stored levels of %s', async (name, scale) => {
    for (const read of [readImage, readGrid]) {
      const { shape, data, warnings } = await read(file(name));
      expect({ shape, warnings }).toEqual({ shape: [18, 20], warnings: [] });
      expectClose(
        data,
        LEVELS.map((level) => level * scale),
      );
    }
  });

  it.each([
    'colour.tif',
    'colour-planar.tif',
    'colour-palette.tif',
    'colour.png',
    'colour-palette.png',
  ])('reads %s by its luma, and says so', async (name) => {
    const { data, warnings } = await readImage(file(name));
    expectClose(data, LUMAS);
    expect(warnings).toEqual([expect.stringMatching(/0.299 red/)]);
  });

  it.each(['transparent.png', 'transparent-palette.png', 'transparent.tif'])(
    'has holes where %s is clear',
    async (name) => {
      const { data, warnings } = await readImage(file(name));
      expectClose(
        data,
        LUMAS.map((luma, at) => (LEVELS[at] === 0 ? NaN : luma)),
      );
      expect(warnings[1]).toMatch(/read as missing/);
    },
  );

  it('takes pages for layers, and stops at a page that leads back', async () => {
    const stack = await readImage(file('stack.tif'));
    expect([stack.shape, [...stack.data]]).toEqual([
      [3, 18, 20],
      [...LEVELS, ...LEVELS, ...LEVELS],
    ]);
    const looped = file('grey.tif');
    const view = new DataView(looped.buffer);
    const first = view.getUint32(4, true);
    view.setUint32(first + 2 + 12 * view.getUint16(first, true), first, true);
    expect((await readImage(looped)).shape).toEqual([18, 20]);
  });

  it('refuses a TIFF that is cut short anywhere, or declares a huge size', async () => {
    for (const name of ['grey.tif', 'grey-big-tiled.tif', 'colour.tif']) {
      for (const length of [6, 40, 200, 400]) {
        await expectRefusal(readImage(file(name).subarray(0, length)), /TIFF is cut short/);
      }
    }
    const huge = file('grey16-lzw.tif');
    const view = new DataView(huge.buffer);
    [0, 1].forEach((entry) => view.setUint16(view.getUint32(4) + 2 + 12 * entry + 8, 65535));
    await expectRefusal(readImage(huge), /more than the limit/, 'too-large');
  });

  it('takes a last axis of three bytes for colour, and other arrays for volumes', async () => {
    const shape = [2, 2, 3];
    const colour = await readImage(encodeNpy({ shape, data: new Uint8Array(12).fill(9) }));
    expect([colour.shape, colour.warnings.length]).toEqual([[2, 2], 1]);
    expect((await readImage(encodeNpy({ shape, data: new Float32Array(12) }))).shape).toEqual(
      shape,
    );
  });

  it('writes grey levels', async () => {
    const png = decode(await encodeGreyPng({ shape: [2, 2], data: Float32Array.of(0, 0.5, 1, 7) }));
    expect([png.channels, [...png.data]]).toEqual([1, [0, 128, 255, 255]]);
  });
});

describe('lists of sites', () => {
  const read = async (text, options) => {
    const { shape, data, warnings } = await readImage(bytes(text), options);
    return [shape, [...data], ...warnings];
  };

  it('are laid out by their coordinates, in any order and steps, with holes', async () => {
    expect(await read('col,row,v\n2,1,5\n1,1,4\n1,2,6\n3,2,7\n')).toEqual([
      [2, 3],
      [4, 5, NaN, 6, NaN, 7],
    ]);
    expect(await read('x,y,z\n0.5,10,1\n0.75,10,2\n0.5,20,3\n0.75,20,4\n')).toEqual([
      [2, 2],
      [1, 2, 3, 4],
    ]);
    expect(await read('x,y,z,v\n0,0,0,1\n1,0,0,2\n0,0,1,3\n1,0,1,4\n')).toEqual([
      [2, 1, 2],
      [1, 2, 3, 4],
    ]);
  });

  it('may hold words', async () => {
    expect(await read('row,col,ill\n1,1,Y\n1,2,n\n1,3,y\n')).toEqual([
      [1, 3],
      [1, 0, 1],
      expect.stringMatching(/"n", "y"/),
    ]);
  });

  it('need one value at each site', async () => {
    const two = 'row,col,a,b\n1,1,1,2\n1,2,3,4\n';
    expect(await read(two, { column: 'b' })).toEqual([
      [1, 2],
      [2, 4],
    ]);
    expect((await read('row,col,v,note\n1,1,4,ok\n'))[2]).toMatch(/only column of numbers/);
    await expectRefusal(read('row,col\n1,1\n'), /no column of values/);
    await expectRefusal(read(two), /several values: "a", "b"/, 'invalid-option');
    await expectRefusal(read('row,col,v\n1,1,1\n1,2,1\n1,1,0\n'), /line 4: .*also on line 2/);
    await expectRefusal(
      read('row,col,v\n1,1,1\n1,2,1\n1,3.4,0\n'),
      /line 4, column "col": .*even grid/,
    );
    await expectRefusal(read('row,col,v\n1,1,1\n,2,1\n2,1,0\n'), /line 3, column "row"/);
    await expectRefusal(read('row,col,v\n1,1,1\n2,2,1\n9999,9999,0\n'), /scattered/);
    await expectRefusal(readGrid(bytes('row,col,v\n1,1,1\n2,2,1\n')), /missing/);
  });
});
