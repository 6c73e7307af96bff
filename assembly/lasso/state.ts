/**
 * The arrays of one problem, as addresses. A *place* is that of a weight in the whole problem, and a
 * *slot* holds one weight of the working set. Each problem in progress has its own instance of this.
 */
import * as layout from '../../src/kernels/lasso/constants';
import { wordAt } from '../words';

/** The matrix's own rows, and those with the padding. */
export let rowCount = 0;
export let rows = 0;
/** Words, for each column: the address of its dense copy, or 0. */
export let denseColumns: usize = 0;
export let norms: usize = 0;
/** A sparse matrix by columns, with each row's number times 8. `columnStarts` is 0 for a dense one. */
export let columnStarts: usize = 0;
export let sparseRows: usize = 0;
export let sparseValues: usize = 0;

export function useMatrix(count: i32, dense: usize, ofNorms: usize): void {
  rowCount = count;
  rows = (count + layout.ROW_MULTIPLE - 1) & -layout.ROW_MULTIPLE;
  denseColumns = dense;
  norms = ofNorms;
}

export function useSparse(starts: usize, indices: usize, values: usize): void {
  columnStarts = starts;
  sparseRows = indices;
  sparseValues = values;
}

/** The margins lie class after class, and `span` counts them all. Most losses have one class. */
export let classes = 1;
export let span = 0;
export let loss = layout.SQUARES;
export let labels: usize = 0;
export let rowWeights: usize = 0;
export let duals: usize = 0;
export let margins: usize = 0;
export let slopes: usize = 0;
export let curvatures: usize = 0;
/** The same at the end of a trial step, and that step. Between steps the three are spare. */
export let nextMargins: usize = 0;
export let nextSlopes: usize = 0;
export let nextCurvatures: usize = 0;
export let step: usize = 0;

export function rowArray(which: i32): usize {
  return labels + 8 * span * which;
}

function placePoints(current: usize, next: usize): void {
  margins = current;
  slopes = margins + 8 * span;
  curvatures = slopes + 8 * span;
  nextMargins = next;
  nextSlopes = nextMargins + 8 * span;
  nextCurvatures = nextSlopes + 8 * span;
}

export function useRows(address: usize, outputs: i32, kind: i32): void {
  classes = outputs;
  span = rows * classes;
  loss = kind;
  labels = address;
  rowWeights = rowArray(layout.ROW_WEIGHTS);
  duals = rowArray(layout.DUALS);
  step = rowArray(layout.STEP);
  placePoints(rowArray(layout.MARGINS), rowArray(layout.OTHER_MARGINS));
}

/** Makes the trial point the current one. */
export function swapPoints(): void {
  placePoints(nextMargins, margins);
}

export function marginsAddress(): usize {
  return margins;
}

/** The number of places. Their arrays are padded to an even length. */
export let width = 0;
/** Words: column·classes + class. */
export let coordinates: usize = 0;
export let allL1: usize = 0;
export let allRidge: usize = 0;
export let allNorms: usize = 0;
/** A bound on the size of each correlation with the reference, and the best guess of it. */
export let uppers: usize = 0;
export let guesses: usize = 0;
/** Words: each place's slot, or else a number below 0. */
export let slotOf: usize = 0;
/** Words: some places, in rising order. */
export let list: usize = 0;
/** The column of the intercepts, or −1. */
export let onesColumn = -1;

export function usePlaces(address: usize, count: i32, ones: i32): void {
  const bytes = 8 * (count + (count & 1));
  width = count;
  onesColumn = ones;
  coordinates = address + bytes * layout.COORDINATES;
  allL1 = address + bytes * layout.ALL_L1;
  allRidge = address + bytes * layout.ALL_RIDGE;
  allNorms = address + bytes * layout.ALL_NORMS;
  uppers = address + bytes * layout.UPPERS;
  guesses = address + bytes * layout.GUESSES;
  slotOf = address + bytes * layout.SLOTS;
  list = address + bytes * layout.LIST;
  size = capacity = covered = 0;
}

export function columnAt(place: i32): i32 {
  return classes === 1 ? wordAt(coordinates, place) : wordAt(coordinates, place) / classes;
}

/** Where a place's class begins in an array of margins. */
export function offsetAt(place: i32): usize {
  return classes === 1 ? 0 : 8 * rows * (wordAt(coordinates, place) % classes);
}

export let size = 0;
export let capacity = 0;
/** The slots that the Gram matrix has. */
export let covered = 0;
export let weights: usize = 0;
export let l1: usize = 0;
export let ridge: usize = 0;
export let gradient: usize = 0;
export let correlations: usize = 0;
export let change: usize = 0;
/** Only the members of the factor have one that is not 0. */
export let signs: usize = 0;
/** Words: the slots by class, and within that by length, which lets the processor foresee their loops. */
export let order: usize = 0;
/** Pairs of words. */
export let addresses: usize = 0;
export let extents: usize = 0;
export let identities: usize = 0;

export function slotArray(which: i32): usize {
  return weights + 8 * capacity * which;
}

export function placeSlots(address: usize, room: i32): void {
  weights = address;
  capacity = room;
  l1 = slotArray(layout.L1);
  ridge = slotArray(layout.RIDGE);
  gradient = slotArray(layout.GRADIENT);
  correlations = slotArray(layout.CORRELATIONS);
  change = slotArray(layout.CHANGE);
  signs = slotArray(layout.SIGNS);
  order = slotArray(layout.ORDER);
  addresses = slotArray(layout.ADDRESSES);
  extents = slotArray(layout.EXTENTS);
  identities = slotArray(layout.IDENTITIES);
}

export function countSlots(all: i32, inGram: i32): void {
  size = all;
  covered = inGram;
}

export function valuesOf(slot: i32): usize {
  return load<u32>(addresses + 8 * slot);
}

/** It is 0 for a dense column. */
export function indicesOf(slot: i32): usize {
  return load<u32>(addresses + 8 * slot, 4);
}

export function lengthOf(slot: i32): i32 {
  return load<u32>(extents + 8 * slot);
}

/** Where a slot's class begins in an array of margins. */
export function offsetOf(slot: i32): usize {
  return load<u32>(extents + 8 * slot, 4);
}

export function placeOf(slot: i32): i32 {
  return load<u32>(identities + 8 * slot);
}

export function columnOf(slot: i32): i32 {
  return load<u32>(identities + 8 * slot, 4);
}
