/**
 * The order of a Gibbs sweep: passes over sets of sites of which no two are neighbours.
 *
 * A checkerboard needs two colours, and 8 neighbours need four. An odd periodic side breaks both
 * patterns, so its last coordinate is set apart as a box of its own, coloured in the same way.
 */
import { DIRECTIONS, hasOddWrap, type Axis, type Geometry } from './geometry.js';

/** The sites of a box whose layer + row + column has the given parity. */
export interface Pass {
  readonly startLayer: number;
  readonly endLayer: number;
  /** 2 with 8 neighbours, where a pass takes every other layer. */
  readonly layerStep: number;
  readonly startRow: number;
  readonly endRow: number;
  readonly startColumn: number;
  readonly endColumn: number;
  readonly parity: number;
  /** Bit d is set if edges in direction d count towards S in this pass. */
  readonly counted: number;
}

type Range = readonly [start: number, end: number];

/** A range in two, if `at` lies within it. */
function cut([start, end]: Range, at: number): Range[] {
  const before: Range = [start, at];
  return start < at && at < end ? [before, [at, end]] : [[start, end]];
}

function ranges(axis: Axis): Range[] {
  return hasOddWrap(axis) ? cut([0, axis.size], axis.size - 1) : [[0, axis.size]];
}

/**
 * Across an odd wrap, column 0 reads the cell that holds the last column, and the other lanes of
 * that cell have column 0's colour. Giving the cell its own pass changes no result, and keeps the
 * GPU from reading it while it is written.
 */
function splitAtLastWord(range: Range, { columns, words }: Geometry): Range[] {
  return hasOddWrap(columns) ? cut(range, 64 * (words - 1)) : [range];
}

/** Whether a sweep can count each edge when it updates the later end, and needs no `measuring`. */
export function countsAsItGoes({ layers, rows, columns }: Geometry): boolean {
  return ![layers, rows, columns].some(hasOddWrap);
}

function directionsWhere(geometry: Geometry, test: (layer: number, at: number) => boolean) {
  return DIRECTIONS[geometry.neighbours].reduce(
    (bits, [layer], at) => (test(layer, at) ? bits | (1 << at) : bits),
    0,
  );
}

function coloursOf(geometry: Geometry) {
  const all = directionsWhere(geometry, () => true);
  if (geometry.neighbours !== 8) {
    return [
      { layerOffset: 0, layerStep: 1, parity: 0, counted: 0 },
      { layerOffset: 0, layerStep: 1, parity: 1, counted: all },
    ];
  }
  const alongLine = directionsWhere(geometry, (layer) => layer === 0);
  return [
    { layerOffset: 0, layerStep: 2, parity: 0, counted: 0 },
    { layerOffset: 0, layerStep: 2, parity: 1, counted: alongLine },
    { layerOffset: 1, layerStep: 2, parity: 0, counted: all & ~alongLine },
    { layerOffset: 1, layerStep: 2, parity: 1, counted: all },
  ];
}

export function gibbsPasses(geometry: Geometry): Pass[] {
  const passes: Pass[] = [];
  for (const [firstLayer, endLayer] of ranges(geometry.layers)) {
    for (const [startRow, endRow] of ranges(geometry.rows)) {
      for (const columns of ranges(geometry.columns)) {
        for (const { layerOffset, ...colour } of coloursOf(geometry)) {
          const box = { startLayer: firstLayer + layerOffset, endLayer, startRow, endRow };
          for (const [startColumn, endColumn] of splitAtLastWord(columns, geometry)) {
            passes.push({ ...box, startColumn, endColumn, ...colour });
          }
        }
      }
    }
  }
  return passes.filter((pass) => pass.startLayer < pass.endLayer);
}

/** Passes that visit every site once and count every edge once. */
export function measuringPasses(geometry: Geometry): Pass[] {
  const counted = directionsWhere(geometry, (_, at) => at < geometry.neighbours / 2);
  return [0, 1].map((parity) => ({
    startLayer: 0,
    endLayer: geometry.layers.size,
    layerStep: 1,
    startRow: 0,
    endRow: geometry.rows.size,
    startColumn: 0,
    endColumn: geometry.columns.size,
    parity,
    counted,
  }));
}
