/** The loops that transpose a matrix. Each result may have `spare` more entries, for a row that the caller adds. */
import { foldRanges, inRanges, type Pausing } from './pauses.js';

/** A tile's rows are long enough to be prefetched, and a cache line for each of its columns stays at hand. */
export const TILE = { height: 64, width: 256 };
/** That of writing an entry far from the last, perhaps on a fresh page. */
const SCATTER_COST = 8;

/** Entry (i, j) of a tile is `data[at + i * pitch + j]`. */
export interface Tile {
  readonly data: Float64Array;
  readonly at: number;
  readonly pitch: number;
}

export type TileReader = (top: number, left: number, height: number, width: number) => Tile;

export function tilesOf(data: Float64Array, columns: number): TileReader {
  return (top, left) => ({ data, at: top * columns + left, pitch: columns });
}

/** Four rows at a time. Returns the sum of the entries. */
function transposeTile(
  { data, at, pitch }: Tile,
  height: number,
  width: number,
  result: Float64Array,
  corner: number,
  rows: number,
): number {
  let total = 0;
  let i = 0;
  for (; i + 4 <= height; i += 4) {
    for (let k = at + i * pitch, end = k + width, to = corner + i; k < end; k++, to += rows) {
      const a = data[k];
      const b = data[k + pitch];
      const c = data[k + 2 * pitch];
      const d = data[k + 3 * pitch];
      result[to] = a;
      result[to + 1] = b;
      result[to + 2] = c;
      result[to + 3] = d;
      total += a + b + (c + d);
    }
  }
  for (; i < height; i++) {
    for (let k = at + i * pitch, end = k + width, to = corner + i; k < end; k++, to += rows) {
      total += result[to] = data[k];
    }
  }
  return total;
}

/** The entries column after column, and their sum, which is finite only if they all are. */
export function* transposeTiles(
  [rows, columns]: readonly [number, number],
  read: TileReader,
  spare = 0,
): Pausing<{ data: Float64Array; total: number }> {
  const data = new Float64Array(rows * columns + spare);
  const down = Math.ceil(rows / TILE.height);
  const tiles = down * Math.ceil(columns / TILE.width);
  const cost = SCATTER_COST * TILE.height * Math.min(columns, TILE.width);
  const total = yield* foldRanges(tiles, cost, 0, (start, end, sum) => {
    for (let tile = start; tile < end; tile++) {
      const top = (tile % down) * TILE.height;
      const left = Math.floor(tile / down) * TILE.width;
      const height = Math.min(TILE.height, rows - top);
      const width = Math.min(TILE.width, columns - left);
      const source = read(top, left, height, width);
      sum += transposeTile(source, height, width, data, left * rows + top, rows);
    }
    return sum;
  });
  return { data, total };
}

interface Compressed {
  readonly data: Float64Array;
  readonly indices: Uint32Array;
  readonly indptr: Uint32Array;
}

function countByColumn(indices: Uint32Array, counts: Uint32Array, start: number, end: number) {
  for (let k = start; k < end; k++) {
    counts[indices[k] + 2]++;
  }
}

function accumulate(counts: Uint32Array, start: number, end: number): void {
  for (let j = start; j < end; j++) {
    counts[j + 1] += counts[j];
  }
}

/** Entry `start` is in `row` or a later one. Returns the row of the last. */
function scatterEntries(from: Compressed, to: Compressed, start: number, end: number, row: number) {
  const { data, indices, indptr } = from;
  const { data: values, indices: rows, indptr: next } = to;
  for (let k = start; k < end;) {
    while (k >= indptr[row + 1]) {
      row++;
    }
    for (const last = Math.min(end, indptr[row + 1]); k < last; k++) {
      const at = next[indices[k] + 1]++;
      rows[at] = row;
      values[at] = data[k];
    }
  }
  return row;
}

/** Compressed columns from compressed rows. `indptr` has one more entry, where the spare ones end. */
export function* transposeCompressed(
  from: Compressed,
  columns: number,
  spare = 0,
): Pausing<Compressed> {
  const entries = from.data.length;
  // Counted two places on, each column's start is moved to its end by the scattering, and so lands in place.
  const indptr = new Uint32Array(columns + 2);
  yield* inRanges(entries, SCATTER_COST, (start, end) =>
    countByColumn(from.indices, indptr, start, end),
  );
  yield* inRanges(columns, 2, (start, end) => accumulate(indptr, start, end));
  const [data, indices] = [new Float64Array(entries + spare), new Uint32Array(entries + spare)];
  const to = { data, indices, indptr };
  yield* foldRanges(entries, 4 * SCATTER_COST, 0, (start, end, row) =>
    scatterEntries(from, to, start, end, row),
  );
  indptr[columns + 1] = entries + spare;
  return to;
}
