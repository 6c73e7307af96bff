/** A decoded picture, and the two ways to read it: as stored numbers, or as brightness. */
import { COST, foldRanges, inRanges, type Pausing } from '../math/pauses.js';
import { zerosLike, type GridData, type GridLike } from './grid.js';
import type { Report } from './report.js';

export interface Raster {
  /** [rows, columns], or [pages, rows, columns]. */
  readonly shape: readonly number[];
  /** Grey or an index, or red, green and blue; with 2 or 4, alpha follows. */
  readonly channels: number;
  /** Pixel after pixel. */
  readonly data: GridData;
  /** Red, green, blue and perhaps alpha of each index. */
  readonly palette?: readonly (readonly number[])[];
  /** The stored value, or colour, that means "no data". */
  readonly blank?: readonly number[];
}

/** Rec. 601, arranged so that a grey keeps exactly its level. */
function luma(red: number, green: number, blue: number): number {
  return red + 0.587 * (green - red) + 0.114 * (blue - red);
}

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

/** Colours count by their luma, and pixels that are wholly transparent or blank are NaN. */
export function* brightness(
  { shape, channels, data, palette, blank }: Raster,
  report: Report,
): Pausing<GridLike> {
  if (channels === 1 && !palette && !blank) return { shape, data };
  const values = new Float64Array(data.length / channels);
  const [green, blue] = channels >= 3 ? [1, 2] : [0, 0];
  const seen = { hasColour: false, blanks: 0 };
  yield* inRanges(values.length, COST.call, (start, end) => {
    for (let i = start, k = start * channels; i < end; i++, k += channels) {
      const entry = palette?.[data[k]];
      const [from, at] = entry ? [entry, 0] : [data, k];
      const [r, g, b] = [from[at], from[at + (entry ? 1 : green)], from[at + (entry ? 2 : blue)]];
      const isBlank =
        blank?.[0] === data[k] &&
        (blank.at(green) ?? blank[0]) === data[k + green] &&
        (blank.at(blue) ?? blank[0]) === data[k + blue];
      if (isBlank || entry?.[3] === 0 || (channels % 2 === 0 && data[k + channels - 1] === 0)) {
        values[i] = NaN;
        seen.blanks++;
      } else {
        values[i] = luma(r, g, b);
        seen.hasColour ||= values[i] !== r && !Number.isNaN(r);
      }
    }
  });
  const { hasColour, blanks } = seen;
  if (hasColour)
    report.warn('The image has colour, and was read as 0.299 red + 0.587 green + 0.114 blue.');
  if (blanks > 0)
    report.warn(
      `${blanks} pixels are transparent or marked as having no data, and were read as missing.`,
    );
  return { shape, data: values };
}
