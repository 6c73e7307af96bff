/** Chooses those of a list of places that are likeliest to enter, without sorting them. */
import { at } from '../doubles';
import { setWord, wordAt } from '../words';
import { guessedEntry } from './group-screen';
import { continuesGroup, isGrouped } from './groups';
import { allL1, guesses, list } from './state';

/** The leading bits of a listed place's entry λ, which are in the same order. */
function rankAt(a: i32): i32 {
  const place = wordAt(list, a);
  const entry = isGrouped ? guessedEntry(place) : at(guesses, place) / at(allL1, place);
  return i32(reinterpret<u64>(abs(entry)) >> 40);
}

/**
 * Cuts the list down to the `room` of largest entry λ, and the rest of their groups. `ranks` is room for a word
 * for each. Returns its length.
 */
export function keepLikeliest(count: i32, room: i32, ranks: usize): i32 {
  for (let a = 0; a < count; a++) {
    setWord(ranks, a, continuesGroup(wordAt(list, a)) ? wordAt(ranks, a - 1) : rankAt(a));
  }
  // Bit by bit, the largest cut that leaves enough.
  let cut = 0;
  let above = 0;
  for (let bit = 1 << 22; bit > 0; bit >>= 1) {
    let reaching = 0;
    for (let a = 0; a < count; a++) {
      reaching += i32(wordAt(ranks, a) >= cut + bit);
    }
    cut += reaching >= room ? bit : 0;
    above = reaching >= room ? above : reaching;
  }
  let length = 0;
  for (let a = 0, ties = room - above, isKept = false; a < count; a++) {
    const fits = wordAt(ranks, a) > cut || (wordAt(ranks, a) === cut && ties-- > 0);
    isKept = continuesGroup(wordAt(list, a)) ? isKept : fits;
    if (isKept) {
      setWord(list, length++, wordAt(list, a));
    }
  }
  return length;
}
