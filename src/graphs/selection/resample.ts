/** Resamples of the rows, as new counts on the same distinct rows. */
import { InputError } from '../../core/errors.js';
import { COST, repeatGradually } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { countUpTo, sum } from '../../math/vector.js';

const MAX_ROWS = 1e8;

export function requireWholeCounts(counts: Float64Array, purpose: string): void {
  if (!counts.every(Number.isInteger) || sum(counts) > MAX_ROWS) {
    const message = `${purpose} draws rows, so counts must be whole numbers that add up to at most ${MAX_ROWS}.`;
    throw new InputError('invalid-value', message);
  }
}

/** As many rows again, drawn with replacement. */
export function* bootstrapCounts(counts: Float64Array, random: RandomStream) {
  let total = 0;
  const ends = counts.map((count) => (total += count));
  const drawn = new Float64Array(counts.length);
  yield* repeatGradually(total, COST.lookup, () => drawn[countUpTo(ends, random.integer(total))]++);
  return drawn;
}

/** A `share` of the rows, drawn without replacement. */
export function* subsampleCounts(counts: Float64Array, share: number, random: RandomStream) {
  let left = sum(counts);
  let wanted = Math.floor(share * left);
  const drawn = new Float64Array(counts.length);
  let [row, leftInRow] = [-1, 0];
  yield* repeatGradually(left, COST.lookup, () => {
    while (leftInRow === 0) {
      leftInRow = counts[++row];
    }
    leftInRow--;
    const isDrawn = Number(random.integer(left--) < wanted);
    wanted -= isDrawn;
    drawn[row] += isDrawn;
  });
  return drawn;
}
