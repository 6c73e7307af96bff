import { deflateSync } from 'node:zlib';
import { decode } from 'fast-png';
import { expect, test } from 'vitest';
import { readGrid } from '../../src/io/index.js';
import { updateCrc } from '../../src/math/crc32.js';
import { uniforms } from '../support/random.js';

/** The pass of each pixel in a tile of 8 × 8, as the standard prints it. */
const ADAM7 = '16462646 77777777 56565656 77777777 36463646 77777777 56565656 77777777'.split(' ');

const PREDICTORS = [
  () => 0,
  (left) => left,
  (_, up) => up,
  (left, up) => Math.floor((left + up) / 2),
  (...near) => {
    const distance = (value) => Math.abs(near[0] + near[1] - near[2] - value);
    return near.toSorted((a, b) => distance(a) - distance(b))[0];
  },
];

function chunk(type, content) {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), content, Buffer.alloc(4)]);
  whole.writeUint32BE(content.length);
  whole.writeUint32BE(updateCrc(0, whole.subarray(4, -4)), whole.length - 4);
  return whole;
}

function packed(samples, depth) {
  const bits = samples.map((sample) => sample.toString(2).padStart(depth, '0')).join('');
  return bits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, '0'), 2));
}

/** Grey levels as a PNG, in which the rows take the filters in turn. */
function pngOf(levels, { depth, channels = 1, isInterlaced = false, spoil = (bytes) => bytes }) {
  const passOf = (i, j) => (isInterlaced ? Number(ADAM7[i % 8][j % 8]) : 1);
  const back = Math.ceil((depth * channels) / 8);
  const filtered = [1, 2, 3, 4, 5, 6, 7].flatMap((pass) => {
    const rows = levels
      .map((row, i) => row.filter((_, j) => passOf(i, j) === pass))
      .filter((row) => row.length > 0)
      .map((row) =>
        packed(
          row.flatMap((level) => Array(channels).fill(level)),
          depth,
        ),
      );
    return rows.flatMap((row, i) => {
      const filter = (i + pass) % 5;
      const near = (at) => [row[at - back], rows[i - 1]?.[at], rows[i - 1]?.[at - back]];
      const predicted = (at) => PREDICTORS[filter](...near(at).map((byte) => byte ?? 0));
      return [filter, ...row.map((byte, at) => byte - predicted(at))];
    });
  });
  const header = Buffer.from([
    0,
    0,
    0,
    levels[0].length,
    0,
    0,
    0,
    levels.length,
    depth,
    channels - 1,
    0,
    0,
    Number(isInterlaced),
  ]);
  const deflated = deflateSync(Uint8Array.from(spoil(filtered)));
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', header),
    chunk('IDAT', deflated.subarray(0, 5)),
    chunk('IDAT', deflated.subarray(5)),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}

function levelsOf(rows, columns, depth) {
  const uniform = uniforms(rows);
  return Array.from({ length: rows }, () =>
    Array.from({ length: columns }, () => Math.floor(2 ** depth * uniform())),
  );
}

test.each([
  [1, 1],
  [2, 1],
  [4, 1],
  [8, 1],
  [16, 1],
  [8, 3],
  [16, 3],
])('every filter and pass is undone at %i bits in %i channels', async (depth, channels) => {
  for (const [rows, columns] of [
    [1, 1],
    [3, 2],
    [45, 37],
  ]) {
    const levels = levelsOf(rows, columns, depth);
    for (const isInterlaced of [false, true]) {
      const { shape, data } = await readGrid(pngOf(levels, { depth, channels, isInterlaced }));
      expect([shape, Array.from(data)]).toEqual([[rows, columns], levels.flat()]);
    }
  }
});

test('another decoder reads the files of this test alike', () => {
  const levels = levelsOf(45, 37, 8);
  const { data } = decode(pngOf(levels, { depth: 8, isInterlaced: true }), { checkCrc: true });
  expect(Array.from(data)).toEqual(levels.flat());
});

test('a missing byte, an unknown filter and a wrong checksum are refused', async () => {
  const levels = levelsOf(4, 4, 8);
  const flipped = pngOf(levels, { depth: 8 });
  flipped[flipped.length - 13] ^= 1;
  for (const file of [
    pngOf(levels, { depth: 8, spoil: (bytes) => bytes.slice(0, -1) }),
    pngOf(levels, { depth: 8, spoil: (bytes) => bytes.with(0, 5) }),
    flipped,
  ]) {
    await expect(readGrid(file)).rejects.toThrow(/cut short or damaged/);
  }
});
