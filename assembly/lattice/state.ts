/** The lattice, chain and sweep that are being worked on. src/kernels/lattice/ describes the layouts. */
import { ROUND_SHIFT } from '../../src/kernels/lattice/constants';
import { perThread } from '../scratch';
import { drawBlocks } from '../threefry';

export const NONE = -1;

const BLOCKS = perThread(memory.data(128, 16));

export let q = 0;
export let planes = 0;
export let stride = 0;
export let neighbours = 0;
export let words = 0;
export let layers = 0;
export let rows = 0;
export let columns = 0;
/** The flags of the axes that are periodic. */
export let wraps = 0;
export let presence: usize = 0;
/** S, and then the count of each label. */
export let totals: usize = 0;
/** For each direction, its steps along the layers, the rows and the columns. */
export let steps: usize = 0;

export let cells: usize = 0;
export let table: usize = 0;
let chain = 0;
let sweep = 0;

export function setLabels(count: i32, bits: i32, cellWords: i32): void {
  q = count;
  planes = bits;
  stride = cellWords;
}

export function setGeometry(
  layerCount: i32,
  rowCount: i32,
  columnCount: i32,
  wrapping: i32,
  directions: i32,
): void {
  layers = layerCount;
  rows = rowCount;
  columns = columnCount;
  words = (columnCount + 63) >> 6;
  wraps = wrapping;
  neighbours = directions;
}

export function setArrays(presenceAt: usize, totalsAt: usize, stepsAt: usize): void {
  presence = presenceAt;
  totals = totalsAt;
  steps = stepsAt;
}

export function selectChain(cellsAt: usize, tableAt: usize, counter: i32, sweepCounter: i32): void {
  cells = cellsAt;
  table = tableAt;
  chain = counter;
  sweep = sweepCounter;
}

/** Returns where the blocks are. Odd and even rounds have places of their own. */
export function draw(sites: v128, purpose: i32, round: i32): usize {
  drawBlocks(blocksOf(round), sites, sweep, chain, purpose | (round << ROUND_SHIFT));
  return blocksOf(round);
}

function blocksOf(round: i32): usize {
  return BLOCKS + 64 * (round & 1);
}

/** The first two rounds are nearly always needed, and drawn together they overlap in the processor. */
export function drawAhead(sites: v128, purpose: i32, round: i32): usize {
  if (round === 0) {
    draw(sites, purpose, 0);
    draw(sites, purpose, 1);
  }
  return round < 2 ? blocksOf(round) : draw(sites, purpose, round);
}

/** `axis` is its flag in `wraps`. */
export function stepAlong(size: i32, axis: i32, at: i32, step: i32): i32 {
  const next = at + step;
  return u32(next) < u32(size) ? next : wraps & axis ? next - step * size : NONE;
}
