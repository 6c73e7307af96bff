/**
 * The Cholesky factor L of the Gram matrix on some slots, its *members*, kept up to date as they come and
 * go. So is L⁻¹·r for one right-hand side. Rows lie one after another, each of an even length, and the
 * diagonal holds reciprocals.
 */
import { MEMBERS, SPARE } from '../../src/kernels/lasso/constants';
import { addScaled, at, dot, set } from '../doubles';
import { setWord, wordAt } from '../words';
import { gramRow, isSingle } from './gram';
import { ridge, signs, size, slotArray } from './state';
import { addFour, fourByOne, fourByTwo, tile } from './tiles';

/**
 * The least pivot, as a share of its diagonal entry. Where columns are dependent, this gives a long step
 * along the dependence, until one reaches 0.
 */
const LEAST_PIVOT = 1e-11;
const LEAST_SINGLE_PIVOT = 3e-6;
/** A slot whose pivot is within this factor of the least is explained by the members. */
const DEPENDENT = 100;

let factor: usize = 0;
export let memberCount = 0;
/** The λ of the ridge that is part of the factor. */
export let factorLambda: f64 = 0;

export function placeFactor(address: usize): void {
  factor = address;
}

function rowAt(place: i32): usize {
  return factor + 16 * ((place + 1) >> 1) * ((place >> 1) + 1);
}

export function memberAt(place: i32): i32 {
  return wordAt(slotArray(MEMBERS), place);
}

/** L⁻¹·r. */
export function halfSolved(): usize {
  return slotArray(SPARE + 2);
}

export function clearFactor(lambda: f64): void {
  memberCount = 0;
  factorLambda = lambda;
  memory.fill(signs, 0, 8 * size);
}

export function renumberMembers(targets: usize): void {
  for (let place = 0; place < memberCount; place++) {
    setWord(slotArray(MEMBERS), place, wordAt(targets, memberAt(place)));
  }
}

/** Row `i` of the forward substitution, given what the entries before `from` contribute. */
function substitute(b: usize, i: i32, from: i32, known: f64): void {
  const row = rowAt(i);
  for (let k = from; k < i; k++) {
    known += at(row, k) * at(b, k);
  }
  set(b, i, (at(b, i) - known) * at(row, i));
}

/** Overwrites b with L⁻¹·b. */
export function solveLower(b: usize): void {
  const whole = memberCount & -4;
  for (let i = 0; i < whole; i += 4) {
    fourByOne(rowAt(i), rowAt(i + 1), rowAt(i + 2), rowAt(i + 3), b, 8 * i);
    for (let k = 0; k < 4; k++) {
      inline.always(substitute(b, i + k, i, at(tile, k)));
    }
  }
  for (let i = whole; i < memberCount; i++) {
    substitute(b, i, whole, dot(rowAt(i), b, whole));
  }
}

/** Overwrites b with L⁻ᵀ·b. */
export function solveUpper(b: usize): void {
  const whole = memberCount & -4;
  for (let i = memberCount - 1; i >= 0; i--) {
    const row = rowAt(i);
    const value = at(b, i) * at(row, i);
    const from = i < whole ? i & -4 : 0;
    set(b, i, value);
    inline.always(addScaled(b + 8 * from, -value, row + 8 * from, i - from));
    set(tile, i & 3, -value);
    if (i < whole && i === from) {
      addFour(row, rowAt(i + 1), rowAt(i + 2), rowAt(i + 3), b, 8 * i);
    }
  }
}

function draft(which: i32): usize {
  return slotArray(SPARE + 3 + which);
}

/** L⁻¹ times the first `count` drafts. */
function solveDrafts(count: i32): void {
  if (count === 1) {
    solveLower(draft(0));
    return;
  }
  const second = draft(1);
  const third = draft(min(2, count - 1));
  const fourth = draft(count - 1);
  for (let i = 0; i < memberCount; i += 2) {
    const row = rowAt(i);
    const next = rowAt(min(i + 1, memberCount - 1));
    fourByTwo<f64>(draft(0), second, third, fourth, row, next, 8 * i);
    for (let which = 0; which < count; which++) {
      const b = draft(which);
      const value = (at(b, i) - at(tile, which)) * at(row, i);
      set(b, i, value);
      set(b, i + 1, (at(b, i + 1) - at(tile, 4 + which) - at(next, i) * value) * at(next, i + 1));
    }
  }
}

/**
 * Appends up to four `slots`, with their entries of the right-hand side `rhs`. But for the first `forced`, one
 * that the members already explain stays out, and loses its sign.
 */
export function appendMembers(slots: usize, count: i32, forced: i32, rhs: usize): void {
  const before = memberCount;
  const members = slotArray(MEMBERS);
  for (let which = 0; which < count; which++) {
    const entries = gramRow(wordAt(slots, which));
    for (let place = 0, target = draft(which); place < before; place++) {
      set(target, place, at(entries, wordAt(members, place)));
    }
  }
  solveDrafts(count);
  for (let which = 0; which < count; which++) {
    const slot = wordAt(slots, which);
    const row = rowAt(memberCount);
    memory.copy(row, draft(which), 8 * before);
    for (let place = before; place < memberCount; place++) {
      set(row, place, at(gramRow(slot), memberAt(place)));
      substitute(row, place, place, dot(rowAt(place), row, place));
    }
    const diagonal = at(gramRow(slot), slot);
    const least = (isSingle ? LEAST_SINGLE_PIVOT : LEAST_PIVOT) * diagonal;
    const pivot = diagonal + factorLambda * at(ridge, slot) - dot(row, row, memberCount);
    if (which >= forced && pivot < DEPENDENT * least) {
      set(signs, slot, 0);
      continue;
    }
    const inverse = 1 / sqrt(max(pivot, least));
    set(row, memberCount, inverse);
    set(halfSolved(), memberCount, (at(rhs, slot) - dot(row, halfSolved(), memberCount)) * inverse);
    setWord(members, memberCount++, slot);
  }
}

/** Turns the entries of a row from `first` up to `end`, and returns what is carried on. */
function rotate(from: usize, to: usize, first: i32, end: i32, carried: f64): f64 {
  const cosines = draft(0);
  const sines = draft(1);
  for (let k = first; k < end; k++) {
    const next = at(from, k + 1);
    set(to, k, at(cosines, k) * carried + at(sines, k) * next);
    carried = at(cosines, k) * next - at(sines, k) * carried;
  }
  return carried;
}

/** The same for the four rows that move up to row `i` and on, so that their steps overlap. `tile` has what they carry. */
function rotateFour(i: i32, first: i32): void {
  const cosines = draft(0);
  const sines = draft(1);
  const row0 = rowAt(i);
  const row1 = rowAt(i + 1);
  const row2 = rowAt(i + 2);
  const row3 = rowAt(i + 3);
  const row4 = rowAt(i + 4);
  let low = v128.load(tile);
  let high = v128.load(tile, 16);
  for (let k: usize = 8 * first, end: usize = 8 * i; k < end; k += 8) {
    const cosine = v128.load64_splat(cosines + k);
    const sine = v128.load64_splat(sines + k);
    const nextLow = v128.load64_lane(row2 + k, v128.load64_zero(row1 + k, 8), 1, 8);
    const nextHigh = v128.load64_lane(row4 + k, v128.load64_zero(row3 + k, 8), 1, 8);
    const newLow = f64x2.add(f64x2.mul(cosine, low), f64x2.mul(sine, nextLow));
    const newHigh = f64x2.add(f64x2.mul(cosine, high), f64x2.mul(sine, nextHigh));
    low = f64x2.sub(f64x2.mul(cosine, nextLow), f64x2.mul(sine, low));
    high = f64x2.sub(f64x2.mul(cosine, nextHigh), f64x2.mul(sine, high));
    v128.store64_lane(row0 + k, newLow, 0);
    v128.store64_lane(row1 + k, newLow, 1);
    v128.store64_lane(row2 + k, newHigh, 0);
    v128.store64_lane(row3 + k, newHigh, 1);
  }
  v128.store(tile, low);
  v128.store(tile, high, 16);
}

/** The later rows move up, and rotations take away what then lies above the diagonal. */
export function removeMember(place: i32): void {
  memberCount--;
  for (let first = place; first < memberCount; first += 4) {
    const end = min(memberCount, first + 4);
    for (let i = first; i < end; i++) {
      set(tile, i - first, at(rowAt(i + 1), place));
      memory.copy(rowAt(i), rowAt(i + 1), 8 * place);
    }
    const done = end === first + 4 ? first : place;
    if (done > place) {
      rotateFour(first, place);
    }
    for (let i = first; i < end; i++) {
      const carried = rotate(rowAt(i + 1), rowAt(i), done, i, at(tile, i - first));
      const diagonal = 1 / at(rowAt(i + 1), i + 1);
      const inverse = 1 / sqrt(carried * carried + diagonal * diagonal);
      set(draft(0), i, carried * inverse);
      set(draft(1), i, diagonal * inverse);
      set(rowAt(i), i, inverse);
      setWord(slotArray(MEMBERS), i, memberAt(i + 1));
    }
  }
  rotate(halfSolved(), halfSolved(), place, memberCount, at(halfSolved(), place));
}
