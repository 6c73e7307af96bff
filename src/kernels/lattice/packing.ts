/** Converts between a byte a site, in row-major order, and the cells of geometry.ts. */
import { countOneBits } from '../../math/bits.js';
import { inRanges, repeatGradually, type Pausing } from '../../math/pauses.js';
import { lanesBefore, type Geometry, type Layout } from './geometry.js';

type Packing = Geometry & Pick<Layout, 'planes' | 'stride'>;

/** Packs one line of labels, which starts at `labels[from]`, into the cells from `cells[to]`. */
export function packLine(
  layout: Packing,
  labels: Uint8Array | Int32Array,
  from: number,
  cells: Int32Array,
  to: number,
): void {
  const { words, planes, stride } = layout;
  const end = from + layout.columns.size;
  for (let half = 0; half < 2; half++) {
    for (let word = 0; word < words; word++) {
      const first = from + 64 * word + half;
      const lanes = Math.min(32, (end - first + 1) >> 1);
      for (let plane = 0; plane < planes; plane++) {
        let bits = 0;
        for (let lane = 0; lane < lanes; lane++) {
          bits |= ((labels[first + 2 * lane] >> plane) & 1) << lane;
        }
        cells[to + (half * words + word) * stride + plane] = bits;
      }
    }
  }
}

function packLabels(layout: Packing, labels: Uint8Array, cells: Int32Array): Pausing {
  return repeatGradually(layout.lines, 2 * layout.planes * layout.columns.size, (line) => {
    const to = 2 * line * layout.words * layout.stride;
    packLine(layout, labels, line * layout.columns.size, cells, to);
  });
}

function unpackLines(
  layout: Layout,
  cells: Int32Array,
  labels: Uint8Array,
  start: number,
  end: number,
): void {
  const { words, planes, stride } = layout;
  const columns = layout.columns.size;
  let at = 2 * start * words * stride;
  for (let line = start; line < end; line++) {
    for (let half = 0; half < 2; half++) {
      for (let word = 0; word < words; word++, at += stride) {
        const first = line * columns + 64 * word + half;
        const lanes = Math.min(32, (columns - 64 * word - half + 1) >> 1);
        for (let plane = 0; plane < planes; plane++) {
          const bits = cells[at + plane];
          for (let lane = 0; lane < lanes; lane++) {
            labels[first + 2 * lane] |= ((bits >>> lane) & 1) << plane;
          }
        }
      }
    }
  }
}

export function* unpackLabels(layout: Layout, cells: Int32Array): Pausing<Uint8Array> {
  const labels = new Uint8Array(layout.sites);
  yield* inRanges(layout.lines, 2 * layout.planes * layout.columns.size, (start, end) =>
    unpackLines(layout, cells, labels, start, end),
  );
  return labels;
}

/** For each cell, the lanes that hold a site. `mask` has a 1 for each site that takes part. */
export function* packPresence(
  geometry: Geometry,
  mask: Uint8Array | undefined,
): Pausing<Int32Array> {
  const { words, columns } = geometry;
  const presence = new Int32Array(geometry.cells);
  if (mask) {
    yield* packLabels({ ...geometry, planes: 1, stride: 1 }, mask, presence);
    return presence;
  }
  for (let cell = 0; cell < 2 * words; cell++) {
    presence[cell] = lanesBefore(columns.size, cell < words ? 0 : 1, cell % words);
  }
  for (let filled = 2 * words; filled < presence.length; filled *= 2) {
    presence.copyWithin(filled, 0, filled);
  }
  return presence;
}

/** The number of sites that take part. */
export function countSites(presence: Int32Array): number {
  return presence.reduce((total, lanes) => total + countOneBits(lanes), 0);
}

/** The label in one lane of the cell whose planes start at `cells[at]`. */
export function labelAt(cells: Int32Array, at: number, planes: number, lane: number): number {
  let label = 0;
  for (let plane = 0; plane < planes; plane++) {
    label |= ((cells[at + plane] >>> lane) & 1) << plane;
  }
  return label;
}

/** The lanes in which two cells have equal labels. */
export function sameLabel(a: Int32Array, at: number, b: Int32Array, bAt: number, planes: number) {
  let differences = 0;
  for (let plane = 0; plane < planes; plane++) {
    differences |= a[at + plane] ^ b[bAt + plane];
  }
  return ~differences;
}

/** Sets a line's absent sites to label 0, in the chain that starts at `cells[at]`. */
export function clearAbsentInLine(
  layout: Layout,
  presence: Int32Array,
  line: number,
  cells: Int32Array,
  at: number,
): void {
  const { words, planes, stride } = layout;
  for (let cell = 2 * line * words; cell < 2 * (line + 1) * words; cell++) {
    for (let plane = 0; plane < planes; plane++) {
      cells[at + cell * stride + plane] &= presence[cell];
    }
  }
}
