/** Reads the stored values of a grey PNG, or the indices of one with a palette, unscaled. */
import { decode, type DecodedPng } from 'fast-png';
import { concatenate, viewOf, type Peeked } from '../bytes/source.js';
import type { GridData, GridLike } from '../grid.js';
import { checkArraySize } from '../limits.js';
import type { Report } from '../report.js';

/** Offsets in the file of the fields of IHDR, which is always the first chunk. */
const IHDR = { width: 16, height: 20, depth: 24, colourType: 25, interlace: 28, end: 33 };

/** By colour type: grey, -, RGB, palette, grey and alpha, -, RGBA. */
const CHANNELS = [1, 0, 3, 1, 2, 0, 4];

const DAMAGED = 'the PNG is cut short or damaged. Copy or save it again.';

export async function readPng({ head, blocks }: Peeked, report: Report): Promise<GridLike> {
  checkHeader(head, report);
  const parts: Uint8Array[] = [];
  for await (const block of blocks) parts.push(block);

  let image: DecodedPng;
  try {
    image = decode(concatenate(parts.splice(0)), { checkCrc: true });
  } catch {
    throw report.invalid(DAMAGED);
  }
  warnOfGreyPalette(image, report);
  const data = image.depth < 8 ? unpack(image) : greyChannel(image, report);
  return { shape: [image.height, image.width], data };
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

/** Optimisers store grey pictures with a palette, whose indices are then not the grey levels. */
function warnOfGreyPalette({ palette = [] }: DecodedPng, report: Report): void {
  const isGrey = palette.every(([red, green, blue]) => red === green && red === blue);
  if (isGrey && palette.some(([grey], index) => grey !== index)) {
    report.warn(
      'The PNG has a palette of greys, and its indices were read. ' +
        'For the grey levels themselves, save it as a grey PNG.',
    );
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

/** Many programs save grey pictures as RGB or with alpha, so only true colour is refused. */
function greyChannel(
  { width, height, depth, channels, data }: DecodedPng,
  report: Report,
): GridData {
  if (channels === 1 && !(data instanceof Uint8ClampedArray)) return data;
  const grey = depth === 16 ? new Uint16Array(width * height) : new Uint8Array(width * height);
  const opaque = 2 ** depth - 1;
  let isOpaque = true;
  for (let i = 0, k = 0; i < grey.length; i++, k += channels) {
    grey[i] = data[k];
    if (channels >= 3 && (data[k + 1] !== data[k] || data[k + 2] !== data[k])) {
      throw report.invalid('this is a colour image. Convert it to grey first.', {
        line: Math.floor(i / width) + 1,
        column: (i % width) + 1,
      });
    }
    if (channels % 2 === 0 && data[k + channels - 1] !== opaque) isOpaque = false;
  }
  if (!isOpaque) report.warn('The PNG has transparent pixels, which were read as opaque.');
  return grey;
}
