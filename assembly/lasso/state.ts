/**
 * The arrays of one problem, as addresses. Rows are padded to an even number with one of weight 0.
 * A *slot* holds one column of the working set.
 */
import * as layout from '../../src/kernels/lasso/constants';

export let rows = 0;
/** The margins lie class after class, and `span` counts them all. Most losses have one class. */
export let classes = 1;
export let span = 0;
export let loss = layout.SQUARES;
export let labels: usize = 0;
export let rowWeights: usize = 0;
/** The curvatures at which the Gram matrix was made. */
export let basis: usize = 0;
export let duals: usize = 0;
export let margins: usize = 0;
export let slopes: usize = 0;
export let curvatures: usize = 0;
/** The same at the end of a trial step, and that step. */
export let nextMargins: usize = 0;
export let nextSlopes: usize = 0;
export let nextCurvatures: usize = 0;
export let step: usize = 0;

export let size = 0;
export let pitch = 0;
export let weights: usize = 0;
export let l1: usize = 0;
export let ridge: usize = 0;
export let gradient: usize = 0;
export let correlations: usize = 0;
/** Words: the address of each column's values, that of its rows or 0 if it is dense, and its length. */
export let valuesOf: usize = 0;
export let indicesOf: usize = 0;
export let lengths: usize = 0;
/** Words: the class that each slot acts in. */
export let classOf: usize = 0;
export let change: usize = 0;
export let signs: usize = 0;
export let residual: usize = 0;
export let direction: usize = 0;
export let cosines: usize = 0;
export let sines: usize = 0;
/** Words: how many slots are in the factor, and then which. */
export let members: usize = 0;
export let gram: usize = 0;
export let factor: usize = 0;

/** There are two places for a point, and `current` is one of them. */
export function useRows(address: usize, count: i32, outputs: i32, kind: i32, current: usize): void {
  rows = count;
  classes = outputs;
  span = rows * classes;
  const bytes = 8 * span;
  loss = kind;
  labels = address + bytes * layout.LABELS;
  rowWeights = address + bytes * layout.ROW_WEIGHTS;
  basis = address + bytes * layout.BASIS;
  duals = address + bytes * layout.DUALS;
  margins = address + bytes * layout.MARGINS;
  slopes = margins + bytes;
  curvatures = slopes + bytes;
  nextMargins = address + bytes * layout.OTHER_MARGINS;
  nextSlopes = nextMargins + bytes;
  nextCurvatures = nextSlopes + bytes;
  step = address + bytes * layout.STEP;
  if (current !== margins) {
    swapPoints();
  }
}

export function useSlots(address: usize, capacity: i32, count: i32): void {
  const bytes = 8 * capacity;
  pitch = capacity;
  size = count;
  weights = address + bytes * layout.WEIGHTS;
  l1 = address + bytes * layout.L1;
  ridge = address + bytes * layout.RIDGE;
  gradient = address + bytes * layout.GRADIENT;
  correlations = address + bytes * layout.CORRELATIONS;
  valuesOf = address + bytes * layout.VALUES;
  indicesOf = address + bytes * layout.INDICES;
  lengths = address + bytes * layout.LENGTHS;
  classOf = address + bytes * layout.CLASSES;
  change = address + bytes * layout.CHANGE;
  signs = address + bytes * layout.SIGNS;
  residual = address + bytes * layout.RESIDUAL;
  direction = address + bytes * layout.DIRECTION;
  cosines = address + bytes * layout.COSINES;
  sines = address + bytes * layout.SINES;
  members = address + bytes * layout.MEMBERS;
  gram = address + bytes * layout.SLOT_ARRAYS;
  factor = gram + capacity * bytes;
}

/** Makes the trial point the current one. */
export function swapPoints(): void {
  const old = margins;
  margins = nextMargins;
  slopes = margins + 8 * span;
  curvatures = slopes + 8 * span;
  nextMargins = old;
  nextSlopes = old + 8 * span;
  nextCurvatures = nextSlopes + 8 * span;
}

/** The slopes and the curvatures follow them. */
export function marginsAddress(): usize {
  return margins;
}

export function rowOf(square: usize, row: i32): usize {
  return square + 8 * row * pitch;
}

/** The part of an array of margins that a slot acts in. */
export function partFor(perMargin: usize, slot: i32): usize {
  return perMargin + 8 * rows * load<i32>(classOf + 4 * slot);
}
