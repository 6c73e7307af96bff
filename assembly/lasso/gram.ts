/** The Gram matrix: the loss's Hessian among the covered slots, at the curvatures of the `basis`. */
import { BASIS } from '../../src/kernels/lasso/constants';
import { at, pairAt, set } from '../doubles';
import { wordAt } from '../words';
import {
  classes,
  countSlots,
  covered,
  curvatures,
  rowArray,
  rowWeights,
  size,
  span,
} from './state';

let gram: usize = 0;
let pitch = 0;
/** Whether its entries are summed in f32, as they may be where the Hessian is an approximation anyway. */
export let isSingle = false;
export let largestCurvature: f64 = 1;

export function gramRow(slot: i32): usize {
  return gram + 8 * slot * pitch;
}

export function setEntry(a: i32, b: i32, entry: f64): void {
  set(gramRow(a), b, entry);
  set(gramRow(b), a, entry);
}

/** A row's second derivative between the classes at two offsets. `row` is its number times 8. */
export function couplingAt(row: usize, offset: usize, other: usize): f64 {
  const basis = rowArray(BASIS) + row;
  const curvature = at(basis + offset, 0);
  if (classes === 1 || curvature === 0) {
    return curvature;
  }
  return curvature * (f64(offset === other) - at(basis + other, 0) / at(rowWeights + row, 0));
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
  let largest = f64x2.splat(f64.MIN_NORMAL_VALUE);
  for (let i = 0; single && i < span; i += 2) {
    largest = f64x2.pmax(largest, pairAt(curvatures, i));
  }
  largestCurvature = max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}

export function countCovered(): i32 {
  return covered;
}

export function coverAll(): void {
  countSlots(size, size);
}
