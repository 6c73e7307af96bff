/** Sums of scaled rows of a square, four rows to a pass. */
import { addFourScaled, set } from '../doubles';
import { setWord, wordAt } from '../words';
import { scales, terms } from './state';

/** Makes a row the next term of the sum, unless its scale is 0. Returns the new number of terms. */
export function listTerm(count: i32, row: usize, scale: f64): i32 {
  setWord(terms, count, i32(row));
  set(scales, count, scale);
  return count + i32(scale !== 0);
}

/** Adds the listed terms to `target`. An odd `length` is rounded up. */
export function addTerms(target: usize, length: i32, count: i32): void {
  // The first row fills the last four, with no weight.
  v128.store(terms + 4 * count, v128.load32_splat(terms));
  v128.store(scales + 8 * count, f64x2.splat(0));
  v128.store(scales + 8 * count, f64x2.splat(0), 16);
  for (let a = 0; a < count; a += 4) {
    inline.always(
      addFourScaled(
        target,
        length,
        v128.load64_splat(scales + 8 * a),
        wordAt(terms, a),
        v128.load64_splat(scales + 8 * a, 8),
        wordAt(terms, a + 1),
        v128.load64_splat(scales + 8 * a, 16),
        wordAt(terms, a + 2),
        v128.load64_splat(scales + 8 * a, 24),
        wordAt(terms, a + 3),
      ),
    );
  }
}
