/**
 * The groups of a sparse-group lasso, whose twin is src/regression/penalties/sparse-group.ts. A group is a run
 * of places. It enters and leaves the working set whole, so there it is a run of slots.
 */
import { at } from '../doubles';
import { wordAt } from '../words';
import { placeOf, width } from './state';

export let isGrouped = false;
/** For each place: the factor of its group's norm, which is 0 if that is free; and its first and end as words. */
let allL2: usize = 0;
let bounds: usize = 0;
/** Room for a number for each place. */
export let sizes: usize = 0;

/** Those three arrays lie one after another. An `address` of 0 means no groups. */
export function useGroups(address: usize): void {
  isGrouped = address !== 0;
  allL2 = address;
  bounds = address + 8 * width;
  sizes = address + 16 * width;
}

export function l2At(place: i32): f64 {
  return at(allL2, place);
}

export function firstAt(place: i32): i32 {
  return wordAt(bounds, 2 * place);
}

export function endAt(place: i32): i32 {
  return wordAt(bounds + 4, 2 * place);
}

/** Whether a place is in the group of the one before it. */
export function continuesGroup(place: i32): bool {
  return isGrouped && firstAt(place) < place;
}

export function l2Of(slot: i32): f64 {
  return l2At(placeOf(slot));
}

/** Where a slot's group ends among the slots. */
export function endOf(slot: i32): i32 {
  return slot + endAt(placeOf(slot)) - placeOf(slot);
}

/** The inner product of two arrays over a group, which is too short for SIMD to pay. */
export function dotOver(a: usize, b: usize, first: i32, end: i32): f64 {
  let total: f64 = 0;
  for (let j = first; j < end; j++) {
    total += at(a, j) * at(b, j);
  }
  return total;
}

/** max(0, x), with no branch. */
export function positivePart(x: f64): f64 {
  return 0.5 * (x + abs(x));
}

/**
 * The λ at which a group with these `correlations` and `factors` of the lasso would enter, or `least` if that
 * is more. It is the root of ‖soft(correlations, λ·factors)‖ − λ·l2, to which Newton's method rises.
 */
export function entryAbove(
  least: f64,
  correlations: usize,
  factors: usize,
  first: i32,
  end: i32,
  l2: f64,
): f64 {
  let lambda = least;
  while (lambda < Infinity) {
    let squares: f64 = 0;
    let fall: f64 = 0;
    for (let j = first; j < end; j++) {
      const excess = positivePart(abs(at(correlations, j)) - lambda * at(factors, j));
      squares += excess * excess;
      fall += at(factors, j) * excess;
    }
    const norm = sqrt(squares);
    const next = lambda + (norm - lambda * l2) / (l2 + fall / norm);
    if (norm === 0 || next <= lambda) {
      break;
    }
    lambda = next;
  }
  return lambda;
}
