/** Reads a PNG's stored values, unscaled. */
import { CancelledError } from '../../core/errors.js';
import { runAside } from '../../engine/threads/errands.js';
import { gather, viewOf, type Peeked } from '../bytes/blocks.js';
import { checkArraySize } from '../limits.js';
import type { Raster } from '../raster.js';
import type { Report } from '../report.js';
import { PNG_DECODING } from './png-decode.js';

/** Offsets in the file of the fields of IHDR, which is always the first chunk. */
const IHDR = { width: 16, height: 20, depth: 24, colourType: 25, interlace: 28, end: 33 };

/** By colour type: grey, -, RGB, palette, grey and alpha, -, RGBA. */
const CHANNELS = [1, 0, 3, 1, 2, 0, 4];

const DAMAGED = 'the PNG is cut short or damaged. Copy or save it again.';

/** An image of fewer bytes is decoded in about the time of a pause. */
const LEAST_BYTES_ASIDE = 2 ** 21;

export async function readPng({ head, blocks }: Peeked, report: Report): Promise<Raster> {
  const size = checkHeader(head, report);
  const file = await gather(blocks, report.job);

  let image: ReturnType<typeof PNG_DECODING.run>;
  try {
    image =
      size < LEAST_BYTES_ASIDE
        ? PNG_DECODING.run(file)
        : await runAside(PNG_DECODING, file, size + file.length, report.job);
  } catch (error) {
    throw error instanceof CancelledError ? error : report.invalid(DAMAGED);
  }
  const { bytes, details } = image;
  const { shape, depth, channels, palette, transparency } = details;
  const data =
    depth === 16 ? new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2) : bytes;
  // In a colour PNG a palette is only a hint for small displays.
  const colours = channels === 1 ? palette : undefined;
  return { shape, channels, data, palette: colours, blank: colours ? undefined : transparency };
}

/** Returns the bytes of the decoded image. */
function checkHeader(head: Uint8Array, report: Report): number {
  if (head.length < IHDR.end) throw report.invalid(DAMAGED);
  const shape = [viewOf(head).getUint32(IHDR.height), viewOf(head).getUint32(IHDR.width)];
  const depth = head[IHDR.depth];
  const channels = CHANNELS.at(head[IHDR.colourType]) ?? 0;
  if (shape.includes(0) || channels === 0 || (depth < 8 && channels > 1)) {
    throw report.invalid(DAMAGED);
  }
  const pixelBytes = channels * Math.ceil(depth / 8);
  checkArraySize(shape, pixelBytes, report);
  // fast-png 8 takes every interlaced pixel for a whole byte, and so would misread these.
  if (depth < 8 && head[IHDR.interlace] !== 0) {
    throw report.invalid(`interlaced ${depth}-bit PNG is not read. Save it without interlacing.`);
  }
  return shape[0] * shape[1] * pixelBytes;
}
