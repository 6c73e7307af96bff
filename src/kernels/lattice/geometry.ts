/**
 * The shape of a lattice and the layout of its labels, shared by the CPU and GPU kernels.
 *
 * A lattice is layers × rows × columns; in 2-D the first axis is the layers and there is one row.
 * A *line* is one row of one layer. Each line is stored as two *halves*, its even and its odd
 * columns, so that a checkerboard colour is contiguous. A half is cut into *words* of 32 sites, the
 * *lanes*. One word of one half is a *cell*, and holds one u32 *plane* for each bit of a label.
 */
import { lowBits } from '../../math/bits.js';

export type NeighbourCount = 4 | 6 | 8;

/** The line or column beyond a free boundary. As a u32 it is WGSL's NONE. */
export const NONE = -1;

export interface Axis {
  readonly size: number;
  readonly wraps: boolean;
}

export interface Geometry {
  readonly shape: readonly number[];
  readonly neighbours: NeighbourCount;
  readonly layers: Axis;
  readonly rows: Axis;
  readonly columns: Axis;
  readonly lines: number;
  readonly sites: number;
  /** Words in each half of a line. */
  readonly words: number;
  readonly cells: number;
}

/** A geometry with the labels that it holds. */
export interface Layout extends Geometry {
  readonly q: number;
  /** Bits in a label. */
  readonly planes: number;
  /** Words from one cell to the next: the planes, padded to a size that GPUs load at once. */
  readonly stride: number;
}

export function createGeometry(
  shape: readonly number[],
  neighbours: NeighbourCount,
  isPeriodic: boolean,
): Geometry {
  // Wrapping a side of 1 or 2 would join a site to itself or repeat an edge.
  const axis = (size: number) => ({ size, wraps: isPeriodic && size > 2 });
  const [layers, rows, columns] = shape.length === 3 ? shape : [shape[0], 1, shape[1]];
  const lines = layers * rows;
  const words = Math.ceil(columns / 64);
  return {
    shape: [...shape],
    neighbours,
    layers: axis(layers),
    rows: axis(rows),
    columns: axis(columns),
    lines,
    sites: lines * columns,
    words,
    cells: 2 * lines * words,
  };
}

export function createLayout(geometry: Geometry, q: number): Layout {
  const planes = Math.ceil(Math.log2(q));
  return { ...geometry, q, planes, stride: planes <= 2 ? planes : 4 * Math.ceil(planes / 4) };
}

/** Whether the first and last site along an axis are neighbours of the same checkerboard colour. */
export function hasOddWrap({ size, wraps }: Axis): boolean {
  return wraps && size % 2 === 1;
}

/** Whether every site has all of its neighbours. */
export function wrapsEverywhere({ layers, rows, columns, neighbours }: Geometry): boolean {
  return layers.wraps && columns.wraps && (rows.wraps || neighbours !== 6);
}

/** The coordinate one `step` (−1, 0 or 1) away from `at`, or NONE. */
export function stepAlong({ size, wraps }: Axis, at: number, step: number): number {
  const next = at + step;
  if (next >= 0 && next < size) {
    return next;
  }
  return wraps ? next - step * size : NONE;
}

/** The lanes of a cell that lie left of `column`. */
export function lanesBefore(column: number, half: number, word: number): number {
  return lowBits(Math.max(0, ((column + 1 - half) >> 1) - 32 * word));
}

export type Step = readonly [layer: number, row: number, column: number];

const LEFT: Step = [0, 0, -1];
const RIGHT: Step = [0, 0, 1];
const UP: Step = [-1, 0, 0];
const DOWN: Step = [1, 0, 0];

/** The steps to a site's neighbours, in the order of neighbours.wgsl. The first half point back. */
export const DIRECTIONS: Readonly<Record<NeighbourCount, readonly Step[]>> = {
  4: [LEFT, UP, RIGHT, DOWN],
  6: [LEFT, [0, -1, 0], UP, RIGHT, [0, 1, 0], DOWN],
  8: [LEFT, UP, [-1, 0, -1], [-1, 0, 1], RIGHT, DOWN, [1, 0, -1], [1, 0, 1]],
};

/** The line that `step` leads to, or NONE. */
export function lineToward(geometry: Geometry, layer: number, row: number, step: Step): number {
  const nextLayer = stepAlong(geometry.layers, layer, step[0]);
  const nextRow = stepAlong(geometry.rows, row, step[1]);
  return nextLayer === NONE || nextRow === NONE ? NONE : nextLayer * geometry.rows.size + nextRow;
}
