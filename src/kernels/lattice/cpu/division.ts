/** How a batch's sweeps are divided among threads, and cut into pieces between which a thread can pause. */
import type { Engine } from '../../../engine/engine.js';
import { partOfRange } from '../../../math/shared.js';
import type { Layout } from '../geometry.js';
import type { LatticeSpec } from '../kernel.js';

export interface Division {
  /** The threads that can be of use. */
  readonly threads: number;
  /** Whether threads share the slabs of one chain at a time. Otherwise each takes whole chains. */
  readonly isBySlab: boolean;
  readonly slabs: number;
}

/** Consecutive lines: some whole layers, or some rows of one layer. */
export interface Piece {
  readonly startLayer: number;
  readonly endLayer: number;
  readonly startRow: number;
  readonly endRow: number;
  readonly startLine: number;
  readonly endLine: number;
}

/** Some whole layers. */
export interface Slab extends Piece {
  readonly pieces: readonly Piece[];
}

/** The slowest rule takes a few milliseconds over a piece. */
export const SITES_PER_PIECE = 2 ** 15;
/** A smaller slab is not worth a thread, and between thinner ones there would be too many bonds to join. */
const SMALLEST_SLAB = { sites: 2 ** 14, layers: 16 };
/** With several each, a thread that falls behind holds the others up less. */
const SLABS_PER_THREAD = 4;
/** Slabs have to wait for each other at every pass, which whole chains do not. */
const SLAB_EFFICIENCY = 0.9;
/** From this size, the clusters of a chain for each thread would take too much memory. */
const ALWAYS_BY_SLAB = 2 ** 22;
const FOREST_BYTES_PER_SITE = 5;

export type Resources = Pick<Engine, 'threads' | 'memoryLimit'>;

export function mostSlabs({ sites, layers }: Layout): number {
  const fitting = Math.min(sites / SMALLEST_SLAB.sites, layers.size / SMALLEST_SLAB.layers);
  return Math.max(1, Math.floor(fitting));
}

export function divide(
  { layout, chains }: LatticeSpec,
  { threads, memoryLimit }: Resources,
): Division {
  const { sites } = layout;
  const fitting = mostSlabs(layout);
  const slabThreads = Math.min(threads, fitting);
  const speedByChain = chains / Math.ceil(chains / threads);
  if (
    slabThreads > 1 &&
    (sites >= ALWAYS_BY_SLAB || SLAB_EFFICIENCY * slabThreads > speedByChain)
  ) {
    const slabsEach = Math.min(SLABS_PER_THREAD, Math.floor(fitting / slabThreads));
    return { threads: slabThreads, isBySlab: true, slabs: slabsEach * slabThreads };
  }
  const forests = Math.max(1, Math.floor(memoryLimit / 4 / (FOREST_BYTES_PER_SITE * sites)));
  const chainThreads = sites >= ALWAYS_BY_SLAB ? 1 : Math.min(threads, chains, forests);
  return { threads: chainThreads, isBySlab: false, slabs: 1 };
}

function pieceOf(
  { rows }: Layout,
  [startLayer, endLayer]: readonly [number, number],
  [startRow, endRow] = [0, rows.size],
): Piece {
  const startLine = startLayer * rows.size + startRow;
  const endLine = (endLayer - 1) * rows.size + endRow;
  return { startLayer, endLayer, startRow, endRow, startLine, endLine };
}

export function slabsOf(layout: Layout, count: number): Slab[] {
  const { layers, rows, words } = layout;
  const linesPerPiece = Math.ceil(SITES_PER_PIECE / (64 * words));
  const layersPerPiece = Math.ceil(linesPerPiece / rows.size);
  return Array.from({ length: count }, (_, slab) => {
    const [start, end] = partOfRange(layers.size, slab, count);
    const pieces = [];
    for (let layer = start; layer < end; layer += layersPerPiece) {
      const span = [layer, Math.min(end, layer + layersPerPiece)] as const;
      for (let row = 0; row < rows.size; row += linesPerPiece) {
        pieces.push(pieceOf(layout, span, [row, Math.min(rows.size, row + linesPerPiece)]));
      }
    }
    return { ...pieceOf(layout, [start, end]), pieces };
  });
}
