/**
 * The Gram matrix: the loss's Hessian among the covered slots, at the curvatures of the `basis`. Here its
 * rows are made from *packed* columns, which are times the roots of those curvatures. They are in f32
 * where the Hessian is only an approximation anyway. Several classes have a second packed column each,
 * for the entries between two classes.
 */
import { BASIS, CROSS_ROOTS, ROOTS, SHELVES } from '../../src/kernels/lasso/constants';
import { add, at, pairAt, set, setPair } from '../doubles';
import { wordAt } from '../words';
import { rowOffset } from './columns';
import {
  allNorms,
  classes,
  countSlots,
  covered,
  curvatures,
  indicesOf,
  lengthOf,
  offsetOf,
  order,
  placeOf,
  rowArray,
  rows,
  rowWeights,
  size,
  slotArray,
  span,
  valuesOf,
} from './state';
import { fourByTwo, tile } from './tiles';

/** So many bytes of four columns stay in the nearest cache, and are few enough terms for a sum in f32. */
const CHUNK = 4096;
/** In f32, smaller roots than this share of the largest are dropped, since their products would be subnormal. */
const LEAST_ROOT = 1e-10;

let gram: usize = 0;
let pitch = 0;
export let isSingle = false;
/** The largest curvature, which the roots are relative to. */
let unit: f64 = 1;

export function gramRow(slot: i32): usize {
  return gram + 8 * slot * pitch;
}

/** `address` has what the matrix held before, and now room for more. */
export function growGram(address: usize, room: i32): void {
  for (let slot = covered - 1; slot > 0; slot--) {
    memory.copy(address + 8 * slot * room, address + 8 * slot * pitch, 8 * covered);
  }
  gram = address;
  pitch = room;
}

/** Each covered slot takes the entries of its source, which is not before it. */
export function moveGram(sources: usize): void {
  let first = 0;
  while (first < covered && wordAt(sources, first) === first) {
    first++;
  }
  for (let a = 0; a < covered; a++) {
    const from = gramRow(wordAt(sources, a));
    const to = gramRow(a);
    for (let b = a < first ? first : 0; b < covered; b++) {
      set(to, b, at(from, wordAt(sources, b)));
    }
  }
}

/** Begins anew at the current point. */
export function beginGram(single: bool): void {
  isSingle = single;
  countSlots(size, 0);
  memory.copy(rowArray(BASIS), curvatures, 8 * span);
}

export function countCovered(): i32 {
  return covered;
}

export function coverAll(): void {
  countSlots(size, size);
}

function rootOf(squares: v128, least: v128): v128 {
  const root = f64x2.sqrt(f64x2.mul(squares, f64x2.splat(1 / unit)));
  return v128.and(root, f64x2.gt(root, least));
}

export function takeRoots(): void {
  let largest = f64x2.splat(f64.MIN_NORMAL_VALUE);
  for (let i = 0; i < span; i += 2) {
    largest = f64x2.pmax(largest, pairAt(curvatures, i));
  }
  unit = max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
  const least = f64x2.splat(isSingle ? LEAST_ROOT : 0);
  for (let first = 0; first < span; first += rows) {
    for (let i = 0; i < rows; i += 2) {
      let within = pairAt(curvatures, first + i);
      if (classes > 1) {
        const across = f64x2.div(f64x2.mul(within, within), pairAt(rowWeights, i));
        setPair(rowArray(CROSS_ROOTS), first + i, rootOf(across, least));
        within = f64x2.sub(within, across);
      }
      setPair(rowArray(ROOTS), first + i, rootOf(within, least));
    }
  }
}

function columnBytes(): usize {
  return rows * (isSingle ? 4 : 8);
}

function packedOf(packed: usize, slot: i32): usize {
  return packed + columnBytes() * min(classes, 2) * wordAt(slotArray(SHELVES), slot);
}

function normOf(slot: i32): f64 {
  return at(allNorms, placeOf(slot));
}

function pack(slot: i32, roots: usize, target: usize): void {
  const values = valuesOf(slot);
  const indices = indicesOf(slot);
  const inverse = 1 / normOf(slot);
  if (indices !== 0) {
    memory.fill(target, 0, columnBytes());
    for (let k = 0; k < lengthOf(slot); k++) {
      const row = rowOffset(indices, k);
      const value = inverse * at(values, k) * at(roots + row, 0);
      if (isSingle) {
        store<f32>(target + (row >> 1), f32(value));
      } else {
        store<f64>(target + row, value);
      }
    }
    return;
  }
  for (let i = 0, end = rows, single = isSingle; i < end; i += 2) {
    const pair = f64x2.mul(f64x2.mul(f64x2.splat(inverse), pairAt(values, i)), pairAt(roots, i));
    if (single) {
      v128.store64_lane(target + 4 * i, f32x4.demote_f64x2_zero(pair), 0);
    } else {
      setPair(target, i, pair);
    }
  }
}

export function packSlots(packed: usize, first: i32, end: i32): void {
  for (let slot = first; slot < end; slot++) {
    pack(slot, rowArray(ROOTS) + offsetOf(slot), packedOf(packed, slot));
    if (classes > 1) {
      pack(slot, rowArray(CROSS_ROOTS) + offsetOf(slot), packedOf(packed, slot) + columnBytes());
    }
    memory.fill(gramRow(slot), 0, 8 * size);
  }
}

/** Where a run of up to `most` slots of one class ends in the order, if it begins at `first`. */
function runEnd(first: i32, most: i32, end: i32): i32 {
  let position = first + 1;
  const offset = offsetOf(wordAt(order, first));
  while (position < min(end, first + most) && offsetOf(wordAt(order, position)) === offset) {
    position++;
  }
  return position;
}

/** The products of a run of slots with all that are not later in the order, over some of the rows. */
function multiplyRun(packed: usize, first: i32, end: i32, bytes: usize): void {
  const a0 = packedOf(packed, wordAt(order, first));
  const a1 = packedOf(packed, wordAt(order, min(first + 1, end - 1)));
  const a2 = packedOf(packed, wordAt(order, min(first + 2, end - 1)));
  const a3 = packedOf(packed, wordAt(order, end - 1));
  for (let b = 0, next = 0; b < end; b = next) {
    next = runEnd(b, 2, end);
    const isAcross = offsetOf(wordAt(order, b)) !== offsetOf(wordAt(order, first));
    const shift = isAcross ? columnBytes() : 0;
    const b0 = packedOf(packed, wordAt(order, b)) + shift;
    const b1 = packedOf(packed, wordAt(order, next - 1)) + shift;
    if (isSingle) {
      fourByTwo<f32>(a0 + shift, a1 + shift, a2 + shift, a3 + shift, b0, b1, bytes);
    } else {
      fourByTwo<f64>(a0 + shift, a1 + shift, a2 + shift, a3 + shift, b0, b1, bytes);
    }
    for (let a = first; a < end; a++) {
      const row = gramRow(wordAt(order, a));
      add(row, wordAt(order, b), at(tile, a - first));
      if (next > b + 1) {
        add(row, wordAt(order, b + 1), at(tile, 4 + a - first));
      }
    }
  }
}

/** The entries of the slots from `first` up to `end` in the order, with those that are not later. */
export function gramByTiles(packed: usize, first: i32, end: i32): void {
  for (let done: usize = 0; done < columnBytes(); done += CHUNK) {
    for (let a = first, next = 0; a < end; a = next) {
      next = runEnd(a, 4, end);
      multiplyRun(packed + done, a, next, min<usize>(CHUNK, columnBytes() - done));
    }
  }
  for (let position = first; position < end; position++) {
    const a = wordAt(order, position);
    const scale = unit * normOf(a);
    for (let other = 0; other <= position; other++) {
      const b = wordAt(order, other);
      const entry = at(gramRow(a), b) * scale * normOf(b);
      set(gramRow(a), b, offsetOf(a) === offsetOf(b) ? entry : -entry);
      set(gramRow(b), a, at(gramRow(a), b));
    }
  }
}
