/** Reads a PNG's stored values, unscaled. fast-png is not used, since it cannot pause within an image. */
import { Unzlib } from 'fflate';
import { IsinglassError } from '../../core/errors.js';
import { updateCrc } from '../../math/crc32.js';
import { foldRanges, type Pausing } from '../../math/pauses.js';
import { Pieces } from '../bytes/pieces.js';
import { latin1, PNG_SIGNATURE } from '../bytes/signatures.js';
import { gather, viewOf, type Peeked } from '../bytes/source.js';
import { checkArraySize } from '../limits.js';
import type { Raster } from '../raster.js';
import type { Report } from '../report.js';
import { filteredLength, samplesOf, type PngHeader } from './png-pixels.js';

/** Offsets in the file of the fields of IHDR, which is always the first chunk. */
const IHDR = {
  width: 16,
  height: 20,
  depth: 24,
  colourType: 25,
  compression: 26,
  filter: 27,
  interlace: 28,
  end: 33,
};

/** By colour type: grey, -, RGB, palette, grey and alpha, -, RGBA. */
const CHANNELS = [1, 0, 3, 1, 2, 0, 4];
const INDEXED_COLOUR = 3;
const DEPTHS = [1, 2, 4, 8, 16];
const OPAQUE = 255;
const CRC_COST = 4;

const DAMAGED = 'the PNG is cut short or damaged. Copy or save it again.';

interface Chunk {
  readonly type: string;
  readonly content: Uint8Array;
}

export async function readPng({ head, blocks }: Peeked, report: Report): Promise<Raster> {
  const header = readHeader(head, report);
  const bytes = await gather(blocks, report.job);
  try {
    return await report.job.drive(rasterOf(bytes, header));
  } catch (error) {
    throw error instanceof IsinglassError ? error : report.invalid(DAMAGED);
  }
}

function readHeader(head: Uint8Array, report: Report): PngHeader {
  if (head.length < IHDR.end) throw report.invalid(DAMAGED);
  const [height, width] = [IHDR.height, IHDR.width].map((at) => viewOf(head).getUint32(at));
  const depth = head[IHDR.depth];
  const channels = CHANNELS.at(head[IHDR.colourType]) ?? 0;
  const hasKnownMethods =
    head[IHDR.compression] === 0 && head[IHDR.filter] === 0 && head[IHDR.interlace] <= 1;
  const hasKnownDepth = DEPTHS.includes(depth) && (depth >= 8 || channels === 1);
  if (height * width * channels === 0 || !hasKnownMethods || !hasKnownDepth)
    throw report.invalid(DAMAGED);
  checkArraySize([height, width], channels * Math.ceil(depth / 8), report);
  return { width, height, depth, channels, isInterlaced: head[IHDR.interlace] === 1 };
}

/** A chunk is its length, its type, its content and a checksum of those two. Reading past the file's end throws. */
function* chunksOf(bytes: Uint8Array): Pausing<Chunk[]> {
  const view = viewOf(bytes);
  const chunks: Chunk[] = [];
  for (let at = PNG_SIGNATURE.length; chunks.at(-1)?.type !== 'IEND';) {
    const end = at + 8 + view.getUint32(at);
    const checked = bytes.subarray(at + 4, end);
    const crc = yield* foldRanges(checked.length, CRC_COST, 0, (from, to, before) =>
      updateCrc(before, checked.subarray(from, to)),
    );
    if (crc !== view.getUint32(end)) throw new Error('The checksum does not match.');
    chunks.push({ type: latin1(checked.subarray(0, 4)), content: checked.subarray(4) });
    at = end + 4;
  }
  return chunks;
}

/** Whatever follows the first `length` bytes is left out. */
function* inflate(chunks: readonly Chunk[], length: number): Pausing<Uint8Array> {
  const whole = new Uint8Array(length);
  const pieces = new Pieces();
  let filled = 0;
  const inflater = new Unzlib((bytes) => {
    const part = bytes.subarray(0, length - filled);
    whole.set(part, filled);
    filled += part.length;
    pieces.noteOutput(bytes);
  });
  for (const { content } of chunks) {
    for (const piece of pieces.of(content)) {
      inflater.push(piece);
      yield;
    }
  }
  inflater.push(new Uint8Array(), true);
  if (filled < length) throw new Error('Some rows are missing.');
  return whole;
}

/** Red, green and blue for each index, and its opacity if the file gives any. */
function paletteOf(colours: Uint8Array, opacities: Uint8Array | undefined): number[][] {
  return Array.from({ length: colours.length / 3 }, (_, index) => [
    ...colours.subarray(3 * index, 3 * index + 3),
    ...(opacities ? [opacities.at(index) ?? OPAQUE] : []),
  ]);
}

/** The grey level or the colour that stands for a transparent pixel. */
function blankOf(content: Uint8Array): number[] {
  return Array.from({ length: content.length / 2 }, (_, k) => viewOf(content).getUint16(2 * k));
}

function* rasterOf(bytes: Uint8Array, header: PngHeader): Pausing<Raster> {
  const chunks = yield* chunksOf(bytes);
  const ofType = (wanted: string) => chunks.filter(({ type }) => type === wanted);
  const data = yield* samplesOf(yield* inflate(ofType('IDAT'), filteredLength(header)), header);
  const [colours, transparency] = ['PLTE', 'tRNS'].map((type) => ofType(type).at(0)?.content);
  // In a colour PNG a palette is only a hint for small displays.
  const palette =
    bytes[IHDR.colourType] === INDEXED_COLOUR && colours
      ? paletteOf(colours, transparency)
      : undefined;
  const blank = transparency && !palette ? blankOf(transparency) : undefined;
  return { shape: [header.height, header.width], channels: header.channels, data, palette, blank };
}
