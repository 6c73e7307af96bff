/** Reads a TIFF or BigTIFF, with its pages as the layers of a volume. */
import { fromArrayBuffer, type GeoTIFFImage } from 'geotiff';
import { IsinglassError, messageOf } from '../../core/errors.js';
import { COST, repeatGradually } from '../../math/pauses.js';
import { range } from '../../math/vector.js';
import { gather, type Peeked } from '../bytes/blocks.js';
import { sizeOf, type GridData } from '../grid.js';
import { checkArraySize } from '../limits.js';
import type { Raster } from '../raster.js';
import type { Report } from '../report.js';

/** Values of the tag PhotometricInterpretation. */
const WHITE_IS_ZERO = 0;
const BLACK_IS_ZERO = 1;
const RGB = 2;
const PALETTE = 3;
/** Bits of NewSubfileType that mark a thumbnail or a mask. */
const NOT_A_PAGE = 5;
const UNCOMPRESSED = 1;
const BAND_PIXELS = 2 ** 16;
/** A tag, and two of its values. */
const PREDICTOR = 317;
const NO_PREDICTOR = 1;
const DIFFERENCES = 2;

/** A damaged file may lead from its last page back to an earlier one. */
async function pagesOf(bytes: Uint8Array<ArrayBuffer>): Promise<GeoTIFFImage[]> {
  const file = await fromArrayBuffer(bytes.buffer);
  const pages = [];
  for (const seen = new Set([0, file.firstIFDOffset]); ;) {
    const page = await file.getImage(pages.length);
    pages.push(page);
    if (seen.has(page.fileDirectory.nextIFDByteOffset)) {
      return pages.filter(
        (image, k) =>
          k === 0 || !(Number(image.fileDirectory.getValue('NewSubfileType')) & NOT_A_PAGE),
      );
    }
    seen.add(page.fileDirectory.nextIFDByteOffset);
  }
}

/** The decoder would pad a file that was cut short with zeros. */
async function checkExtent({ fileDirectory, isTiled }: GeoTIFFImage, length: number) {
  const [offsets, counts] = await Promise.all(
    isTiled
      ? [fileDirectory.loadValue('TileOffsets'), fileDirectory.loadValue('TileByteCounts')]
      : [fileDirectory.loadValue('StripOffsets'), fileDirectory.loadValue('StripByteCounts')],
  );
  if (!offsets || !counts || Array.from(offsets).some((offset, k) => offset + counts[k] > length)) {
    throw new Error('its pixels lie beyond its end');
  }
}

/** geotiff 3 adds up a predictor's differences in the machine's byte order, so in the other we do it here. */
async function samplesReaderOf(page: GeoTIFFImage, channels: number) {
  const { fileDirectory, littleEndian } = page;
  const isOurs =
    !littleEndian &&
    page.getBitsPerSample() > 8 &&
    (await fileDirectory.loadValue(PREDICTOR)) === DIFFERENCES;
  if (isOurs) fileDirectory.actualizedFields.set(PREDICTOR, NO_PREDICTOR);
  const samples = Array.from(range(channels));
  return async (window: number[]) => {
    const data = await page.readRasters({ window, interleave: true, samples });
    const sums = data instanceof Float32Array ? new Uint32Array(data.buffer) : data;
    const [width, tileWidth] = [page.getWidth(), page.getTileWidth()];
    for (let at = 0; isOurs && at < sums.length; at++) {
      sums[at] += (Math.floor(at / channels) % width) % tileWidth > 0 ? sums[at - channels] : 0;
    }
    return data;
  };
}

/** Windows of whole strips or rows of tiles, since the decoder cannot pause within one. */
function* bandsOf(page: GeoTIFFImage): Generator<number[], void> {
  const [width, height, tileHeight] = [page.getWidth(), page.getHeight(), page.getTileHeight()];
  const rows = tileHeight * Math.ceil(BAND_PIXELS / (width * tileHeight));
  for (let top = 0; top < height; top += rows) yield [0, top, width, Math.min(height, top + rows)];
}

async function paletteOf({ fileDirectory }: GeoTIFFImage): Promise<number[][]> {
  const map = Array.from((await fileDirectory.loadValue('ColorMap')) ?? []);
  const count = map.length / 3;
  // Entries have 16 bits, whose upper byte is the 8-bit level however the writer scaled it.
  const shift = map.some((level) => level > 255) ? 8 : 0;
  return Array.from({ length: count }, (_, index) =>
    [0, 1, 2].map((k) => map[k * count + index] >> shift),
  );
}

function describe(page: GeoTIFFImage): string {
  return `${page.getHeight()} × ${page.getWidth()} × ${page.getSamplesPerPixel()} of ${page.getBitsPerSample()} bits`;
}

async function rasterOf(bytes: Uint8Array<ArrayBuffer>, report: Report): Promise<Raster> {
  const pages = await pagesOf(bytes);
  const [first] = pages;
  const odd = pages.findIndex((page) => describe(page) !== describe(first));
  if (odd >= 0) {
    throw report.invalid(
      `page ${odd + 1} is ${describe(pages[odd])}, and page 1 is ${describe(first)}. The pages of a volume must be alike.`,
    );
  }
  const { fileDirectory } = first;
  const kind = fileDirectory.getValue('PhotometricInterpretation') ?? BLACK_IS_ZERO;
  const [samples, bits] = [first.getSamplesPerPixel(), first.getBitsPerSample()];
  const extra = (await fileDirectory.loadValue('ExtraSamples'))?.[0];
  const colours = kind === RGB || kind > PALETTE ? 3 : 1;
  const channels = colours + Number(kind <= PALETTE && (extra === 1 || extra === 2));
  if (colours === 1 && samples > channels) {
    throw report.invalid(
      `this image has ${samples} bands. Save one of them, or an index made from them.`,
    );
  }
  const shape = [...(pages.length > 1 ? [pages.length] : []), first.getHeight(), first.getWidth()];
  checkArraySize(shape, samples * Math.ceil(bits / 8), report);
  const isRaw = (fileDirectory.getValue('Compression') ?? UNCOMPRESSED) === UNCOMPRESSED;
  if (!(sizeOf(shape) > 0) || (isRaw && (sizeOf(shape) * bits) / 8 > bytes.length)) {
    throw new Error('it does not hold the pixels that it declares');
  }
  const data: GridData = first.getArrayForSample(0, sizeOf(shape) * channels);
  let filled = 0;
  for (const page of pages) {
    await checkExtent(page, bytes.length);
    const read =
      kind > PALETTE
        ? (window: number[]) => page.readRGB({ window, interleave: true })
        : await samplesReaderOf(page, channels);
    for (const window of bandsOf(page)) {
      const band = await read(window);
      data.set(band, filled);
      filled += band.length;
      await report.job.checkpoint();
    }
  }
  if (kind === WHITE_IS_ZERO) {
    await report.job.drive(
      repeatGradually(sizeOf(shape), COST.call, (pixel) => {
        data[pixel * channels] = 2 ** bits - 1 - data[pixel * channels];
      }),
    );
  }
  if (((await fileDirectory.loadValue('Orientation')) ?? 1) !== 1) {
    report.warn('The TIFF asks to be shown turned or mirrored, and was read as it is stored.');
  }
  const blank = first.getGDALNoData();
  return {
    shape,
    channels,
    data,
    palette: kind === PALETTE ? await paletteOf(first) : undefined,
    blank: blank === null ? undefined : [data instanceof Float32Array ? Math.fround(blank) : blank],
  };
}

export async function readTiff({ blocks }: Peeked, report: Report): Promise<Raster> {
  const bytes = await gather(blocks, report.job);
  try {
    return await rasterOf(bytes, report);
  } catch (error) {
    if (error instanceof IsinglassError) throw error;
    throw report.invalid(
      `the TIFF is cut short, damaged or of a kind that cannot be read (${messageOf(error)}). Save it again, with LZW or no compression.`,
    );
  }
}
