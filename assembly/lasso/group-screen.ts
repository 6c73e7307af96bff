/** What screen.ts asks of groups. A group's entry λ grows with each correlation's size, so bounds on those bound it. */
import { at, set } from '../doubles';
import { setWord, wordAt } from '../words';
import { endAt, entryAbove, firstAt, l2At, positivePart, sizes } from './groups';
import { allL1, allNorms, guesses, list, slotOf, width } from './state';

/** Lists the places of the groups outside that would enter at λ with correlations of scale·known + radius·norm. */
export function listGroupsAbove(known: usize, scale: f64, radius: f64, lambda: f64): i32 {
  let count = 0;
  for (let first = 0; first < width; first = endAt(first)) {
    const end = endAt(first);
    let squares: f64 = 0;
    for (let place = first; place < end; place++) {
      const bound = scale * at(known, place) + radius * at(allNorms, place);
      const excess = positivePart(bound - lambda * at(allL1, place));
      squares += excess * excess;
      setWord(list, count + place - first, place);
    }
    const limit = lambda * l2At(first);
    count += select(end - first, 0, !(squares <= limit * limit) && wordAt(slotOf, first) < 0);
  }
  return count;
}

/** Notes the size of a correlation. At the last place of a group, gives its entry λ over λ, or 1; before that, NaN. */
export function noteSize(place: i32, size: f64, lambda: f64): f64 {
  set(sizes, place, size);
  return place + 1 < endAt(place)
    ? NaN
    : entryAbove(lambda, sizes, allL1, firstAt(place), place + 1, l2At(place)) / lambda;
}

export function guessedEntry(first: i32): f64 {
  return entryAbove(0, guesses, allL1, first, endAt(first), l2At(first));
}
