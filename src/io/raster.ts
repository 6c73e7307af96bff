/** A decoded picture, read as its stored numbers. math/brightness.ts reads it as brightness. */
import type { Bitmap } from '../math/brightness.js';
import { COST, foldRanges, type Pausing } from '../math/pauses.js';
import { zerosLike, type GridData, type GridLike } from './grid.js';
import type { Report } from './report.js';

export type Raster = Bitmap<GridData>;

/** Labels, masks and the like. Many programs save grey as RGB or with alpha, so only true colour is refused. */
export function* storedValues(
  { shape, channels, data, palette = [] }: Raster,
  report: Report,
): Pausing<GridLike> {
  // Optimisers store grey pictures with a palette, whose indices are then not the grey levels.
  const isGrey = palette.every(([red, green, blue]) => red === green && red === blue);
  if (isGrey && palette.some(([grey], index) => grey !== index)) {
    report.warn(
      'The image has a palette of greys, and its indices were read. For the grey levels themselves, save it as a grey image.',
    );
  }
  if (channels === 1) return { shape, data };
  const width = shape[shape.length - 1];
  const grey = zerosLike(data, data.length / channels);
  const opaque = 256 ** data.BYTES_PER_ELEMENT - 1;
  const isWhollyOpaque = yield* foldRanges(grey.length, COST.call, true, (start, end, isOpaque) => {
    for (let i = start, k = start * channels; i < end; i++, k += channels) {
      grey[i] = data[k];
      if (channels >= 3 && (data[k + 1] !== data[k] || data[k + 2] !== data[k])) {
        throw report.invalid('this is a colour image. Convert it to grey first.', {
          line: Math.floor(i / width) + 1,
          column: (i % width) + 1,
        });
      }
      if (channels % 2 === 0 && data[k + channels - 1] !== opaque) isOpaque = false;
    }
    return isOpaque;
  });
  if (!isWhollyOpaque) report.warn('The image has transparent pixels, which were read as opaque.');
  return { shape, data: grey };
}
