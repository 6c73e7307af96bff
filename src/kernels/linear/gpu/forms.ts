/**
 * The forms of the kernels. Software adapters pay dearly for barriers and workgroup memory, and get
 * kernels whose invocations work alone. Hardware gets tiles for dense products, and teams of lanes
 * for other sums.
 */
import type { Gpu } from '../../../engine/gpu.js';

/** How a sum is made: by one invocation, or by a team that joins its parts in one of two ways. */
export type Sharing = 'alone' | 'workgroup' | 'subgroups';

/** What a workgroup takes of a dense product. */
export interface Tile {
  readonly quads: number;
  /** Shorter segments would move nearly as many bytes in partial sums as in X. */
  readonly shortestSegment: number;
}

export interface Form {
  /** Of problems, in each group. */
  readonly quads: number;
  readonly sharing: Sharing;
  readonly tile: Tile | undefined;
}

/** The outputs of every tile, and the terms that it takes at a step. That needs at most 9 KiB. */
export const TILE_OUTPUTS = 64;
export const TILE_DEPTH = 16;

/** None is narrower, since with 16 problems or fewer a product waits only for X. */
export const TILES: readonly Tile[] = [
  { quads: 4, shortestSegment: 128 },
  { quads: 8, shortestSegment: 128 },
  { quads: 16, shortestSegment: 256 },
];

export function formFor({ tuning, hasSubgroups }: Gpu, quads: number): Form {
  if (tuning === 'software') {
    return { quads, sharing: 'alone', tile: undefined };
  }
  const tile = TILES.find((narrowest) => narrowest.quads >= quads) ?? TILES[TILES.length - 1];
  return { quads, sharing: hasSubgroups ? 'subgroups' : 'workgroup', tile };
}
