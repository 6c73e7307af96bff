/**
 * The columns that the lanes iterate on. On a wide matrix few are ever used, so the products are
 * made with those alone, and a product with the whole matrix says at each look which must join them.
 */
import { range } from '../../../math/vector.js';
import type { Walk } from '../kernel.js';
import { NONE } from './shaders.js';

/** A column stays while its gradient in some lane is this share of what would make it enter. */
const STAYING = 0.97;
/** The columns that may enter at once: this many, and this share of those that stay. */
const GROWTH = { least: 64, share: 0.5 };
/** Sets are padded to few sizes, since each size has a program of its own. */
const SIZE_RATIO = 1.3;

export interface WorkingSet {
  /** The column at each place, or NONE. */
  readonly members: Uint32Array;
  /** The place of each column, or NONE. */
  readonly places: Uint32Array;
  readonly isWhole: boolean;
}

export function wholeSet(columns: number): WorkingSet {
  const all = range(columns);
  return { members: all, places: all, isWhole: true };
}

export function emptySet(columns: number): WorkingSet {
  const places = new Uint32Array(columns).fill(NONE);
  return { members: new Uint32Array(), places, isWhole: false };
}

function paddedSize(count: number): number {
  let size = GROWTH.least;
  while (size < count) {
    size = 4 * Math.ceil((SIZE_RATIO * size) / 4);
  }
  return size;
}

/** The set after `old`, given the `urgencies` of screen.wgsl and the walks that begin. */
export function nextSet(old: WorkingSet, urgencies: Float32Array, walks: readonly Walk[]) {
  const places = new Uint32Array(urgencies.length).fill(NONE);
  const chosen: number[] = [];
  const choose = (column: number) => {
    if (places[column] === NONE) {
      places[column] = chosen.push(column) - 1;
    }
  };
  new Set(walks.map(({ start }) => start)).forEach(({ coordinates }) =>
    coordinates.forEach(choose),
  );
  const waiting = [];
  for (let column = 0; column < urgencies.length; column++) {
    if (urgencies[column] > STAYING) {
      if (old.places[column] === NONE) {
        waiting.push(column);
      } else {
        choose(column);
      }
    }
  }
  const room = paddedSize(GROWTH.least + (1 + GROWTH.share) * chosen.length) - chosen.length;
  if (waiting.length > room) {
    waiting.sort((a, b) => urgencies[b] - urgencies[a]);
  }
  waiting.slice(0, room).forEach(choose);
  const members = new Uint32Array(paddedSize(chosen.length)).fill(NONE);
  members.set(chosen);
  return { members, places, isWhole: false };
}

/** For each place of `set`, the place that its column had in `old`. */
export function oldPlacesOf(set: WorkingSet, old: WorkingSet): Uint32Array {
  return set.members.map((column) => (column === NONE ? NONE : old.places[column]));
}
