/** A decoded picture, and the two ways to read it: as stored numbers, or as brightness. */
import type { GridData, GridLike } from './grid.js';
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
export function storedValues(
  { shape, channels, data, palette = [] }: Raster,
  report: Report,
): GridLike {
  // Optimisers store grey pictures with a palette, whose indices are then not the grey levels.
  const isGrey = palette.every(([red, green, blue]) => red === green && red === blue);
  if (isGrey && palette.some(([grey], index) => grey !== index)) {
    report.warn(
      'The image has a palette of greys, and its indices were read. For the grey levels themselves, save it as a grey image.',
    );
  }
  if (channels === 1) return { shape, data };
  const width = shape[shape.length - 1];
  const grey = data.slice(0, data.length / channels);
  const opaque = 256 ** data.BYTES_PER_ELEMENT - 1;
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
  if (!isOpaque) report.warn('The image has transparent pixels, which were read as opaque.');
  return { shape, data: grey };
}

/** Colours count by their luma, and pixels that are wholly transparent or blank are NaN. */
export function brightness(
  { shape, channels, data, palette, blank }: Raster,
  report: Report,
): GridLike {
  if (channels === 1 && !palette && !blank) return { shape, data };
  const values = new Float64Array(data.length / channels);
  const [green, blue] = channels >= 3 ? [1, 2] : [0, 0];
  let [hasColour, blanks] = [false, 0];
  for (let i = 0, k = 0; i < values.length; i++, k += channels) {
    const entry = palette?.[data[k]];
    const [from, at] = entry ? [entry, 0] : [data, k];
    const [r, g, b] = [from[at], from[at + (entry ? 1 : green)], from[at + (entry ? 2 : blue)]];
    const isBlank =
      blank?.[0] === data[k] &&
      (blank.at(green) ?? blank[0]) === data[k + green] &&
      (blank.at(blue) ?? blank[0]) === data[k + blue];
    if (isBlank || entry?.[3] === 0 || (channels % 2 === 0 && data[k + channels - 1] === 0)) {
      values[i] = NaN;
      blanks++;
    } else {
      values[i] = luma(r, g, b);
      hasColour ||= values[i] !== r && !Number.isNaN(r);
    }
  }
  if (hasColour)
    report.warn('The image has colour, and was read as 0.299 red + 0.587 green + 0.114 blue.');
  if (blanks > 0)
    report.warn(
      `${blanks} pixels are transparent or marked as having no data, and were read as missing.`,
    );
  return { shape, data: values };
}
