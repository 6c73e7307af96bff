/**
 * Writes labels as an indexed PNG and levels as a grey one, a stripe of rows at a time, so that a large lattice is never
 * copied. fast-png is not used: it copies the image twice, and version 8 can make only the first
 * palette entries transparent.
 */
import { checkInteger, checkOptionNames } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { updateCrc } from '../../math/crc32.js';
import { clamp } from '../../math/vector.js';
import { bytesOfLatin1, PNG_SIGNATURE } from '../bytes/signatures.js';
import { joinBytes, viewOf } from '../bytes/blocks.js';
import { checkGrid, type GridLike } from '../grid.js';

import { Job } from '../../engine/job.js';

export interface LabelsPngOptions {
  /**
   * A byte a site. Sites where it is 0 get index q, which is transparent. With q = 256 no index
   * is free, and they are drawn like the others.
   */
  readonly mask?: Uint8Array;
}

const MAX_COLOURS = 256;
const STRIPE_BYTES = 2 ** 17;
const GREY = 0;
const INDEXED_COLOUR = 3;
/** Shown by viewers that ignore transparency. */
const NEUTRAL = [0xbb, 0xbb, 0xbb];

/**
 * A picture of labels from 0 to q − 1, in which each pixel's palette index is its label, so that
 * `readGrid` gives the labels back. It takes 1, 2, 4 or 8 bits a pixel, as q needs.
 */
export async function encodeLabelsPng(
  labels: GridLike<Uint8Array>,
  q: number,
  options: LabelsPngOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  checkGrid(labels, 2);
  checkInteger('q', q, 2, MAX_COLOURS);
  checkOptionNames('encodeLabelsPng', options, ['mask']);
  if (options.mask) checkGrid({ shape: labels.shape, data: options.mask });
  const mask = q < MAX_COLOURS ? options.mask : undefined;
  const { labelColours } = await import('./palette.js');
  const colours = mask ? [...labelColours(q), NEUTRAL] : labelColours(q);
  const depth = [1, 2, 4].find((bits) => colours.length <= 2 ** bits) ?? 8;
  const tables = [
    ...chunk('PLTE', Uint8Array.from(colours.flat())),
    ...(mask ? chunk('tRNS', new Uint8Array(q + 1).fill(0xff, 0, q)) : []),
  ];
  return encodePng(labels.shape, { depth, type: INDEXED_COLOUR, tables }, (target, row) =>
    packRow(target, labels, row, { q, depth, mask }),
  );
}

/** A grey picture of 8 bits, in which 0 is black and 1 is white. Values beyond are clipped. */
export function encodeGreyPng(levels: GridLike): Promise<Uint8Array<ArrayBuffer>> {
  checkGrid(levels, 2);
  const { shape, data } = levels;
  return encodePng(shape, { depth: 8, type: GREY, tables: [] }, (target, row) => {
    for (let column = 0; column < shape[1]; column++) {
      target[column] = Math.round(255 * clamp(data[row * shape[1] + column], 0, 1));
    }
  });
}

async function encodePng(
  [rows, columns]: readonly number[],
  { depth, type, tables }: { depth: number; type: number; tables: Uint8Array[] },
  fillRow: (target: Uint8Array, row: number) => void,
): Promise<Uint8Array<ArrayBuffer>> {
  const { Zlib } = await import('fflate');
  const job = new Job();
  const header = Uint8Array.of(...uint32(columns), ...uint32(rows), depth, type, 0, 0, 0);
  const parts = [bytesOfLatin1(PNG_SIGNATURE), ...chunk('IHDR', header), ...tables];
  const deflater = new Zlib({ level: 1 }, (bytes) => parts.push(...chunk('IDAT', bytes)));
  // Each row starts with a byte for its filter, which stays 0: differences of labels mean nothing.
  const rowBytes = 1 + Math.ceil((columns * depth) / 8);
  const stripeRows = Math.ceil(STRIPE_BYTES / rowBytes);
  for (let top = 0; top < rows; top += stripeRows) {
    const height = Math.min(stripeRows, rows - top);
    const stripe = new Uint8Array(height * rowBytes);
    for (let row = 0; row < height; row++) {
      fillRow(stripe.subarray(row * rowBytes + 1), top + row);
    }
    deflater.push(stripe, top + height === rows);
    await job.checkpoint();
  }
  return job.drive(joinBytes([...parts, ...chunk('IEND', new Uint8Array())]));
}

function packRow(
  target: Uint8Array,
  { shape, data }: GridLike<Uint8Array>,
  row: number,
  { q, depth, mask }: { q: number; depth: number; mask: Uint8Array | undefined },
): void {
  const columns = shape[1];
  for (let column = 0, bit = 0; column < columns; column++, bit += depth) {
    const site = row * columns + column;
    let index = data[site];
    if (mask && mask[site] === 0) {
      index = q;
    } else if (index >= q) {
      const message = `Labels must be below q = ${q}; got ${index} at site [${row}, ${column}].`;
      throw new InputError('invalid-value', message);
    }
    target[bit >>> 3] |= index << (8 - depth - (bit & 7));
  }
}

function chunk(type: string, content: Uint8Array): Uint8Array[] {
  const name = bytesOfLatin1(type);
  return [uint32(content.length), name, content, uint32(updateCrc(updateCrc(0, name), content))];
}

function uint32(value: number): Uint8Array {
  const bytes = new Uint8Array(4);
  viewOf(bytes).setUint32(0, value);
  return bytes;
}
