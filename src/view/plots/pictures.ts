/** Labels and grey levels as images within a page. */
import { labelColours } from '../../io/formats/palette.js';
import { encodeGreyPng, encodeLabelsPng } from '../../io/formats/png-write.js';
import { latin1 } from '../../io/bytes/signatures.js';
import { escapeMarkup } from '../../io/markup.js';
import { legend, type Figure } from './figure.js';

/** A larger image is shown by every so many of its pixels. */
const LONGEST_SIDE = 1200;
const MOST_IN_LEGEND = 12;

export interface Picture {
  readonly shape: readonly number[];
  readonly data: ArrayLike<number>;
}

/** The middle layer of a volume, at no more than the longest side. */
export function flatPart({ shape, data }: Picture) {
  const [rows, columns] = shape.slice(-2);
  const first = shape.length > 2 ? (shape[0] >> 1) * rows * columns : 0;
  const step = Math.ceil(Math.max(rows, columns) / LONGEST_SIDE);
  const [height, width] = [rows, columns].map((side) => Math.ceil(side / step));
  const part = new Float64Array(height * width).map(
    (_, at) => data[first + step * (Math.floor(at / width) * columns + (at % width))],
  );
  return { shape: [height, width], data: part };
}

function pictureOf(
  title: string,
  caption: string,
  shape: readonly number[],
  png: Uint8Array,
  key = '',
): Figure {
  const layer = shape.length > 2 ? ` Layer ${(shape[0] >> 1) + 1} of ${shape[0]}.` : '';
  const image = `<img alt="${escapeMarkup(title)}" src="data:image/png;base64,${btoa(latin1(png))}">`;
  return { title, caption: (caption + layer).trim(), markup: image + key };
}

export function cssColours(q: number): string[] {
  return labelColours(q).map((colour) => `rgb(${colour.join()})`);
}

export async function labelPicture(
  title: string,
  labels: Picture,
  names: readonly string[],
  mask?: ArrayLike<number>,
): Promise<Figure> {
  const { shape, data } = flatPart(labels);
  const kept = mask && Uint8Array.from(flatPart({ shape: labels.shape, data: mask }).data);
  const png = await encodeLabelsPng({ shape, data: Uint8Array.from(data) }, names.length, {
    mask: kept,
  });
  const key =
    names.length <= MOST_IN_LEGEND
      ? legend(cssColours(names.length).map((colour, k) => [names[k], colour]))
      : '';
  return pictureOf(title, '', labels.shape, png, key);
}

/** Labels from 0 to q − 1. Of a volume, the middle layer is shown. */
export function plotLabels(labels: Picture, q: number, title = 'Labels'): Promise<Figure> {
  const names = Array.from({ length: q }, (_, label) => String(label));
  return labelPicture(title, labels, names);
}

export async function greyPicture(
  title: string,
  caption: string,
  levels: Picture,
  [black, white]: readonly number[],
): Promise<Figure> {
  const { shape, data } = flatPart(levels);
  const scaled = data.map((level) => (level - black) / (white - black));
  return pictureOf(title, caption, levels.shape, await encodeGreyPng({ shape, data: scaled }));
}
