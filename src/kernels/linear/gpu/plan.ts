/**
 * Splits a batch so that no buffer exceeds the device's binding limit: the problems into groups,
 * and the matrix into blocks of rows whose contributions are added up on the device.
 */
import { exceedsBinding } from '../../../engine/buffers.js';
import type { Gpu } from '../../../engine/gpu.js';
import { isSparse, rowStart, type Matrix } from '../../../math/matrix.js';
import { clamp } from '../../../math/vector.js';
import type { LinearSpec } from '../kernel.js';
import { formFor, TILE_DEPTH, TILE_OUTPUTS, type Form } from './forms.js';

export type Range = readonly [start: number, end: number];

export interface Plan {
  /** Quads of problems in each group. The last group is padded to the same size. */
  readonly quads: number;
  readonly form: Form;
  readonly groups: readonly Range[];
  readonly blocks: readonly Range[];
}

/** A sum of `terms` terms, in segments of `length`. */
export interface SegmentedSum {
  readonly terms: number;
  readonly length: number;
}

const SEGMENT_LENGTH = 256;
/** Tiles that already fill a device take longer ones. The bound on rounding grows with them. */
const LONGEST_TILE_SEGMENT = 1024;
/** Several for each core of a large GPU. */
const WANTED_WORKGROUPS = 1024;
/** A loss takes longer than a product, so its segments are shorter. */
const LOSSES_PER_SEGMENT = 32;
/** Keeps the loop that adds up a sum's segments far below llvmpipe's limit of 65,535 turns. */
export const MAX_SEGMENTS = 2 ** 14;

export function roundUpToFour(count: number): number {
  return 4 * Math.ceil(count / 4);
}

/** The length, a multiple of four, of the segments of a sum of `terms` terms. */
export function segmentLength(terms: number, usual = SEGMENT_LENGTH): number {
  return Math.max(usual, roundUpToFour(terms / MAX_SEGMENTS));
}

/** The same for `sums` dense sums. With few tiles, short segments give a device enough to do. */
export function denseSegmentLength({ tile, quads }: Form, sums: number, terms: number): number {
  if (!tile) {
    return segmentLength(terms);
  }
  const tiles = Math.ceil(sums / TILE_OUTPUTS) * Math.ceil(quads / tile.quads);
  const steps = Math.ceil(terms / Math.ceil(WANTED_WORKGROUPS / tiles) / TILE_DEPTH);
  return segmentLength(
    terms,
    clamp(steps * TILE_DEPTH, tile.shortestSegment, LONGEST_TILE_SEGMENT),
  );
}

/** The sum of the losses of a block of rows. */
export function lossSum([start, end]: Range): SegmentedSum {
  return { terms: end - start, length: segmentLength(end - start, LOSSES_PER_SEGMENT) };
}

/** The words in the largest buffer that a block of rows needs. */
function blockWords(x: Matrix, [start, end]: Range, form: Form): number {
  const { quads } = form;
  const rows = roundUpToFour(end - start);
  const columns = roundUpToFour(x.shape[1]);
  if (isSparse(x)) {
    const entries = rowStart(x, end) - rowStart(x, start);
    return Math.max(2 * entries, 4 * quads * (Math.max(rows, columns) + entries / SEGMENT_LENGTH));
  }
  const segments = Math.max(
    rows * Math.ceil(columns / denseSegmentLength(form, rows, columns)),
    columns * Math.ceil(rows / denseSegmentLength(form, columns, rows)),
  );
  return Math.max(rows * columns, 4 * quads * segments);
}

export function planLinear(gpu: Gpu, spec: LinearSpec): Plan {
  const { size } = spec;
  const x = spec.x.byRow;
  const limit = Math.floor(gpu.maxBufferBytes / 4);
  // Room for a vector of each problem, and as much again for the segments of its sums.
  const wordsPerQuad = 8 * roundUpToFour(x.shape[1] + 1);
  if (wordsPerQuad > limit) {
    throw exceedsBinding(gpu, `A matrix of ${x.shape[1]} columns`, 4 * wordsPerQuad);
  }
  const allQuads = Math.ceil(size / 4);
  const quads = Math.ceil(allQuads / Math.ceil(allQuads / Math.floor(limit / wordsPerQuad)));
  const groups = Array.from({ length: Math.ceil(allQuads / quads) }, (_, i): Range => {
    return [4 * quads * i, Math.min(4 * quads * (i + 1), size)];
  });

  const form = formFor(gpu, quads);
  const split = ([start, end]: Range): Range[] => {
    const words = blockWords(x, [start, end], form);
    if (words <= limit) {
      return [[start, end]];
    }
    if (end - start === 1) {
      throw exceedsBinding(gpu, `Row ${start} of the matrix`, 4 * words);
    }
    const middle = (start + end) >> 1;
    return [...split([start, middle]), ...split([middle, end])];
  };
  return { quads, form, groups, blocks: split([0, x.shape[0]]) };
}
