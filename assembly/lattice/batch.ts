/**
 * Cells that wait for their update, with their neighbours. Its twin is cpu/neighbours.ts.
 *
 * A cell is gathered as one vector, with a plane in each lane, so there may be up to four planes.
 * The rules then take four cells at a time, with a cell in each lane and a vector for each plane.
 */
import { COLUMNS_WRAP, LAYERS_WRAP, ROWS_WRAP } from '../../src/kernels/lattice/constants';
import { perThread } from '../scratch';
import { setWord, setWords, wordAt, wordsAt } from '../words';
import {
  cells,
  columns,
  layers,
  neighbours,
  NONE,
  planes,
  presence,
  rows,
  stepAlong,
  steps,
  stride,
  words,
} from './state';

export const CAPACITY = 64;
/** In place of a direction: the cell itself. */
export const OWN = 8;

export let length = 0;
/** For each slot: its cell, the site in its lane 0, and the lanes to work on. */
export const CELLS = perThread(memory.data(4 * CAPACITY, 16));
export const SITES = perThread(memory.data(4 * CAPACITY, 16));
export const LANES = perThread(memory.data(4 * CAPACITY, 16));
const LABELS = perThread(memory.data(16 * CAPACITY * (OWN + 1), 16));
const PRESENT = perThread(memory.data(4 * CAPACITY * OWN, 16));
/** Of four slots, by `transpose`. */
const PLANES = perThread(memory.data(64 * (OWN + 1), 16));
/** For each direction, the line that it leads to. */
export const LINES = perThread(memory.data(4 * OWN));

export function labelsAt(direction: i32, slot: i32): usize {
  return LABELS + 16 * (CAPACITY * direction + slot);
}

export function presentAt(direction: i32): usize {
  return PRESENT + 4 * CAPACITY * direction;
}

export function planesAt(direction: i32): usize {
  return PLANES + 64 * direction;
}

export function planeOf(direction: i32, plane: i32): v128 {
  return v128.load(PLANES + 64 * direction + 16 * plane);
}

export function columnStep(direction: i32): i32 {
  return wordAt(steps, 3 * direction + 2);
}

export function moveToLine(layer: i32, row: i32): void {
  for (let direction = 0; direction < neighbours; direction++) {
    const toLayer = stepAlong(layers, LAYERS_WRAP, layer, wordAt(steps, 3 * direction));
    const toRow = stepAlong(rows, ROWS_WRAP, row, wordAt(steps, 3 * direction + 1));
    setWord(LINES, direction, (toLayer | toRow) < 0 ? NONE : toLayer * rows + toRow);
  }
}

/** Lanes past the last plane hold the next cells, which `transpose` drops. */
function loadCell(cell: i32): v128 {
  return wordsAt(cells, cell * stride);
}

/** The neighbours in one direction of `count` cells of a half, from `firstWord` on. */
function gatherDirection(direction: i32, half: i32, firstWord: i32, count: i32): void {
  const line = wordAt(LINES, direction);
  const step = columnStep(direction);
  const labels = labelsAt(direction, length);
  const present = presentAt(direction) + 4 * length;
  if (line === NONE) {
    for (let k = 0; k < count; k++) {
      setWord(present, k, 0);
    }
    return;
  }
  // A step sideways leads to the other half. Its lanes are off by one on one of the two sides.
  const first = (2 * line + (half ^ (step & 1))) * words + firstWord;
  const up = i32(step < 0) & (1 - half);
  const down = i32(step > 0) & half;
  const from = cells + 4 * first * stride;
  const cellWords = stride;
  const presences = presence + 4 * first;
  if (step === 0) {
    for (let k = 0; k < count; k++) {
      setWords(labels, 4 * k, wordsAt(from, k * cellWords));
      setWord(present, k, wordAt(presences, k));
    }
    return;
  }
  for (let k = 0; k < count; k++) {
    setWords(labels, 4 * k, i32x4.shl(i32x4.shr_u(wordsAt(from, k * cellWords), down), up));
    setWord(present, k, (wordAt(presences, k) >>> down) << up);
  }
  // The outermost lane's neighbour may be in another word, or across the wrap.
  for (let k = 0; k < count; k++) {
    const firstColumn = 64 * (firstWord + k) + half;
    const lane = step < 0 ? 0 : min(31, (columns - 1 - firstColumn) >> 1);
    if (lane < 0 || wordAt(present, k) & (1 << lane)) {
      continue;
    }
    const column = stepAlong(columns, COLUMNS_WRAP, firstColumn + 2 * lane, step);
    if (column !== NONE) {
      const cell = (2 * line + (column & 1)) * words + (column >> 6);
      const source = (column >> 1) & 31;
      const bits = v128.and(i32x4.shr_u(loadCell(cell), source), i32x4.splat(1));
      setWords(labels, 4 * k, v128.or(wordsAt(labels, 4 * k), i32x4.shl(bits, lane)));
      setWord(present, k, wordAt(present, k) | (((wordAt(presence, cell) >>> source) & 1) << lane));
    }
  }
}

function lanesBefore(column: i32, half: i32, word: i32): i32 {
  const count = max(0, ((column + 1 - half) >> 1) - 32 * word);
  return count >= 32 ? -1 : ~(-1 << count);
}

/**
 * Adds the cells of a half of the current line from `firstWord` on, as many as there is room for,
 * for their sites between two columns. Returns how many.
 */
export function gather(
  line: i32,
  half: i32,
  firstWord: i32,
  startColumn: i32,
  endColumn: i32,
  directions: i32,
): i32 {
  const count = min(CAPACITY - length, ((endColumn + 63) >> 6) - firstWord);
  for (let k = 0; k < count; k++) {
    const word = firstWord + k;
    const cell = (2 * line + half) * words + word;
    const inBox = lanesBefore(endColumn, half, word) & ~lanesBefore(startColumn, half, word);
    setWord(CELLS, length + k, cell);
    setWord(SITES, length + k, line * columns + 64 * word + half);
    setWord(LANES, length + k, wordAt(presence, cell) & inBox);
    setWords(LABELS, 4 * (CAPACITY * OWN + length + k), loadCell(cell));
  }
  for (let direction = 0; direction < directions; direction++) {
    inline.always(gatherDirection(direction, half, firstWord, count));
  }
  length += count;
  return count;
}

/** Empties the batch and returns how many slots it had, after padding them to a multiple of four. */
export function take(): i32 {
  const taken = length;
  for (; length & 3; length++) {
    setWord(LANES, length, 0);
  }
  length = 0;
  return taken;
}

/** Makes the planes of one direction, for four slots from `slot` on. Planes that no label has are 0. */
export function transpose(direction: i32, slot: i32): void {
  const from = labelsAt(direction, slot);
  const a = v128.load(from);
  const b = v128.load(from, 16);
  const c = v128.load(from, 32);
  const d = v128.load(from, 48);
  const low = v128.shuffle<i32>(a, b, 0, 4, 1, 5);
  const lowNext = v128.shuffle<i32>(c, d, 0, 4, 1, 5);
  const to = planesAt(direction);
  v128.store(to, v128.shuffle<i64>(low, lowNext, 0, 2));
  if (planes > 1) {
    v128.store(to, v128.shuffle<i64>(low, lowNext, 1, 3), 16);
  }
  if (planes > 2) {
    const high = v128.shuffle<i32>(a, b, 2, 6, 3, 7);
    const highNext = v128.shuffle<i32>(c, d, 2, 6, 3, 7);
    v128.store(to, v128.shuffle<i64>(high, highNext, 0, 2), 32);
    v128.store(to, v128.shuffle<i64>(high, highNext, 1, 3), 48);
  }
}

export function clearPlanes(): void {
  memory.fill(PLANES, 0, 64 * (OWN + 1));
}

/** The lanes in which the labels of two directions differ. */
export function differences(first: i32, second: i32): v128 {
  const a = planesAt(first);
  const b = planesAt(second);
  return v128.or(
    v128.or(v128.xor(v128.load(a), v128.load(b)), v128.xor(v128.load(a, 16), v128.load(b, 16))),
    v128.or(
      v128.xor(v128.load(a, 32), v128.load(b, 32)),
      v128.xor(v128.load(a, 48), v128.load(b, 48)),
    ),
  );
}
