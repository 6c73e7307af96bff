/** The grey levels of a picture, the same from a file as from a canvas. */
import { COST, inRanges, type Pausing } from './pauses.js';

export interface Bitmap<Data extends ArrayLike<number>> {
  /** [rows, columns], or [pages, rows, columns]. */
  readonly shape: readonly number[];
  /** Grey or an index, or red, green and blue; with 2 or 4, alpha follows. */
  readonly channels: number;
  /** Pixel after pixel. */
  readonly data: Data;
  /** Red, green, blue and perhaps alpha of each index. */
  readonly palette?: readonly (readonly number[])[];
  /** The stored value, or colour, that means "no data". */
  readonly blank?: readonly number[];
}

/** Rec. 601, arranged so that a grey keeps exactly its level. */
function luma(red: number, green: number, blue: number): number {
  return red + 0.587 * (green - red) + 0.114 * (blue - red);
}

/** Colours count by their luma, and pixels that are wholly transparent or blank are NaN. */
export function* brightness<Data extends ArrayLike<number>>(
  { shape, channels, data, palette, blank }: Bitmap<Data>,
  report: { warn(message: string): void },
): Pausing<{ shape: readonly number[]; data: Data | Float64Array }> {
  if (channels === 1 && !palette && !blank) {
    return { shape, data };
  }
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
  if (seen.hasColour) {
    report.warn('The image has colour, and was read as 0.299 red + 0.587 green + 0.114 blue.');
  }
  if (seen.blanks > 0) {
    report.warn(
      `${seen.blanks} pixels are transparent or marked as having no data, and were read as missing.`,
    );
  }
  return { shape, data: values };
}
