/** Reads a PNG's stored values, unscaled. */
import { decode, type DecodedPng } from 'fast-png';
import { gather, viewOf, type Peeked } from '../bytes/source.js';
import { checkArraySize } from '../limits.js';
import type { Raster } from '../raster.js';
import type { Report } from '../report.js';

/** Offsets in the file of the fields of IHDR, which is always the first chunk. */
const IHDR = { width: 16, height: 20, depth: 24, colourType: 25, interlace: 28, end: 33 };

/** By colour type: grey, -, RGB, palette, grey and alpha, -, RGBA. */
const CHANNELS = [1, 0, 3, 1, 2, 0, 4];

const DAMAGED = 'the PNG is cut short or damaged. Copy or save it again.';

export async function readPng({ head, blocks }: Peeked, report: Report): Promise<Raster> {
  checkHeader(head, report);
  const bytes = await gather(blocks, report.job);

  let image: DecodedPng;
  try {
    image = decode(bytes, { checkCrc: true });
  } catch {
    throw report.invalid(DAMAGED);
  }
  const { height, width, depth, channels, palette, transparency } = image;
  const stored = image.data instanceof Uint8ClampedArray ? new Uint8Array(image.data) : image.data;
  const data = depth < 8 ? unpack(image) : stored;
  // In a colour PNG a palette is only a hint for small displays.
  const colours = channels === 1 ? palette : undefined;
  const blank = transparency && !colours ? Array.from(transparency) : undefined;
  return { shape: [height, width], channels, data, palette: colours, blank };
}

function checkHeader(head: Uint8Array, report: Report): void {
  if (head.length < IHDR.end) throw report.invalid(DAMAGED);
  const shape = [viewOf(head).getUint32(IHDR.height), viewOf(head).getUint32(IHDR.width)];
  const depth = head[IHDR.depth];
  const channels = CHANNELS.at(head[IHDR.colourType]) ?? 0;
  if (shape.includes(0) || channels === 0 || (depth < 8 && channels > 1)) {
    throw report.invalid(DAMAGED);
  }
  checkArraySize(shape, channels * Math.ceil(depth / 8), report);
  // fast-png 8 takes every interlaced pixel for a whole byte, and so would misread these.
  if (depth < 8 && head[IHDR.interlace] !== 0) {
    throw report.invalid(`interlaced ${depth}-bit PNG is not read. Save it without interlacing.`);
  }
}

/** Rows of 1, 2 or 4 bits a pixel, highest bits first, each padded to whole bytes. */
function unpack({ width, height, depth, data }: DecodedPng): Uint8Array {
  const rowBytes = Math.ceil((width * depth) / 8);
  const mask = (1 << depth) - 1;
  const pixels = new Uint8Array(width * height);
  for (let row = 0; row < height; row++) {
    for (let column = 0, bit = 0; column < width; column++, bit += depth) {
      const byte = data[row * rowBytes + (bit >>> 3)];
      pixels[row * width + column] = (byte >> (8 - depth - (bit & 7))) & mask;
    }
  }
  return pixels;
}
