/** The Cholesky factor of the Gram matrix on some slots, kept up to date as they come and go. */
import { addScaled, at, dot, set } from '../doubles';
import { setWord, wordAt } from '../words';
import { cosines, factor, gram, members, ridge, rowOf, sines } from './state';

/** Where columns are dependent, this gives a long step along the dependence, until one reaches 0. */
const DAMPING = 1e-11;
const DEPENDENT = 1e-9;

export function memberCount(): i32 {
  return wordAt(members, 0);
}

export function memberAt(place: i32): i32 {
  return wordAt(members, 1 + place);
}

export function clearFactor(): void {
  setWord(members, 0, 0);
}

/** Overwrites b with L⁻¹·b. Its leading zeros cost nothing. */
function solveLower(b: usize, count: i32): void {
  let first = 0;
  while (first < count && at(b, first) === 0) {
    first++;
  }
  for (let i = first; i < count; i++) {
    const row = rowOf(factor, i);
    set(
      b,
      i,
      (at(b, i) - inline.always(dot(row + 8 * first, b + 8 * first, i - first))) / at(row, i),
    );
  }
}

export function solveFactored(b: usize): void {
  solveLower(b, memberCount());
  for (let i = memberCount() - 1; i >= 0; i--) {
    const row = rowOf(factor, i);
    set(b, i, at(b, i) / at(row, i));
    inline.always(addScaled(b, -at(b, i), row, i));
  }
}

/** Unless `isForced`, a slot that the members already explain stays out. */
export function appendMember(slot: i32, lambda: f64, isForced: bool): bool {
  const count = memberCount();
  const row = rowOf(factor, count);
  for (let place = 0; place < count; place++) {
    set(row, place, at(rowOf(gram, slot), memberAt(place)));
  }
  solveLower(row, count);
  const diagonal = at(rowOf(gram, slot), slot);
  const pivot = max(0, diagonal + lambda * at(ridge, slot) - dot(row, row, count));
  if (!isForced && pivot < DEPENDENT * diagonal) {
    return false;
  }
  set(row, count, sqrt(pivot + DAMPING * diagonal));
  setWord(members, 1 + count, slot);
  setWord(members, 0, count + 1);
  return true;
}

/** The later rows move up, and rotations take away what then lies above the diagonal. */
export function removeMember(place: i32): void {
  const count = memberCount() - 1;
  for (let i = place; i < count; i++) {
    const from = rowOf(factor, i + 1);
    const to = rowOf(factor, i);
    memory.copy(to, from, 8 * place);
    let carried = at(from, place);
    for (let k = place; k < i; k++) {
      const next = at(from, k + 1);
      set(to, k, at(cosines, k) * carried + at(sines, k) * next);
      carried = at(cosines, k) * next - at(sines, k) * carried;
    }
    const length = sqrt(carried * carried + at(from, i + 1) * at(from, i + 1));
    set(cosines, i, carried / length);
    set(sines, i, at(from, i + 1) / length);
    set(to, i, length);
    setWord(members, 1 + i, memberAt(i + 1));
  }
  setWord(members, 0, count);
}
