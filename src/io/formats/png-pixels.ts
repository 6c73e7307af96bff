/** Turns the inflated data of a PNG into samples: undoes the rows' filters and the interlacing. */
import { repeatGradually, type Pausing } from '../../math/pauses.js';

export interface PngHeader {
  readonly width: number;
  readonly height: number;
  /** Bits in a sample. */
  readonly depth: number;
  readonly channels: number;
  readonly isInterlaced: boolean;
}

/** For each pass over the image: its first column and row, and its steps across and down. */
const WHOLE = [[0, 0, 1, 1]];
const ADAM7 = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];

const FILTER = { none: 0, left: 1, up: 2, average: 3, paeth: 4 };
const BYTE_COST = 10;

function passesOf({ width, height, depth, channels, isInterlaced }: PngHeader) {
  return (isInterlaced ? ADAM7 : WHOLE)
    .map(([left, top, across, down]) => {
      const [columns, rows] = [
        Math.ceil((width - left) / across),
        Math.ceil((height - top) / down),
      ];
      const rowBytes = Math.ceil((columns * channels * depth) / 8);
      return { left, top, across, down, columns, rows, rowBytes };
    })
    .filter(({ columns, rows }) => columns > 0 && rows > 0);
}

/** Each row starts with a byte that names its filter. */
export function filteredLength(header: PngHeader): number {
  return passesOf(header).reduce((sum, { rows, rowBytes }) => sum + rows * (1 + rowBytes), 0);
}

/** The neighbour that is nearest to left + up − corner. */
function paeth(left: number, up: number, corner: number): number {
  const [toLeft, toUp] = [Math.abs(up - corner), Math.abs(left - corner)];
  const toCorner = Math.abs(left + up - 2 * corner);
  if (toLeft <= toUp && toLeft <= toCorner) return left;
  return toUp <= toCorner ? up : corner;
}

/** In place. `back` is the distance to the same byte of the pixel on the left. */
function unfilter(filter: number, row: Uint8Array, above: Uint8Array, back: number): void {
  const { length } = row;
  if (filter === FILTER.left) {
    for (let at = back; at < length; at++) row[at] += row[at - back];
  } else if (filter === FILTER.up) {
    for (let at = 0; at < length; at++) row[at] += above[at];
  } else if (filter === FILTER.average) {
    for (let at = 0; at < back; at++) row[at] += above[at] >> 1;
    for (let at = back; at < length; at++) row[at] += (row[at - back] + above[at]) >> 1;
  } else if (filter === FILTER.paeth) {
    for (let at = 0; at < back; at++) row[at] += above[at];
    for (let at = back; at < length; at++)
      row[at] += paeth(row[at - back], above[at], above[at - back]);
  } else if (filter !== FILTER.none) {
    throw new RangeError(`There is no filter ${filter}.`);
  }
}

/** Samples are packed highest bits first. */
function sampleAt(row: Uint8Array, index: number, depth: number): number {
  if (depth === 8) return row[index];
  if (depth === 16) return (row[2 * index] << 8) | row[2 * index + 1];
  const bit = index * depth;
  return (row[bit >>> 3] >> (8 - depth - (bit & 7))) & ((1 << depth) - 1);
}

/** The samples, row after row. `filtered` is overwritten. */
export function* samplesOf(
  filtered: Uint8Array,
  header: PngHeader,
): Pausing<Uint8Array | Uint16Array> {
  const { width, height, depth, channels } = header;
  const samples = new (depth === 16 ? Uint16Array : Uint8Array)(width * height * channels);
  let at = 0;
  for (const { left, top, across, down, columns, rows, rowBytes } of passesOf(header)) {
    let above: Uint8Array = new Uint8Array(rowBytes);
    yield* repeatGradually(rows, Math.max(rowBytes, columns) * BYTE_COST, (i) => {
      const row = filtered.subarray(at + 1, at + 1 + rowBytes);
      unfilter(filtered[at], row, above, Math.ceil((channels * depth) / 8));
      above = row;
      at += 1 + rowBytes;
      const first = ((top + i * down) * width + left) * channels;
      if (depth === 8 && across === 1) {
        samples.set(row, first);
        return;
      }
      for (let j = 0; j < columns; j++) {
        for (let k = 0; k < channels; k++) {
          samples[first + j * across * channels + k] = sampleAt(row, j * channels + k, depth);
        }
      }
    });
  }
  return samples;
}
