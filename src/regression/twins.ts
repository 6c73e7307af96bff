/**
 * A lasso cannot tell two columns apart that are multiples of each other on the rows fitted, and equally
 * penalised. Its weights are then not unique, and nor are its count of non-zeros and its predictions
 * for other rows. So such twins are found, by their covariances with noise, and only the first is used.
 */
import { COST, repeatGradually, type Pausing } from '../math/pauses.js';
import type { Spreads } from './spreads.js';

/** The columns that have an earlier twin, among those that have a lasso's penalty `l1` and no other. */
export function* laterTwins({ marks }: Spreads, l1: (column: number) => number): Pausing<number[]> {
  const count = marks.length / 2;
  // Twins agree in both marks to the precision of f32, and other columns once in 10¹⁴ pairs.
  const keys = new Float32Array(marks.length);
  const bits = new Uint32Array(keys.buffer);
  const mask = 2 ** Math.ceil(Math.log2(2 * count + 1)) - 1;
  const table = new Int32Array(mask + 1).fill(-1);
  const twins: number[] = [];
  yield* repeatGradually(count, 2 * COST.call, (j) => {
    const penalty = l1(j);
    const key = (keys[2 * j] = marks[2 * j] / penalty);
    keys[2 * j + 1] = marks[2 * j + 1] / penalty;
    if (!(key > 1e-30 && key < 1e30)) {
      return;
    }
    let slot = (bits[2 * j] ^ bits[2 * j + 1]) & mask;
    for (let k = table[slot]; k >= 0; k = table[(slot = (slot + 1) & mask)]) {
      if (keys[2 * k] === keys[2 * j] && keys[2 * k + 1] === keys[2 * j + 1]) {
        twins.push(j);
        return;
      }
    }
    table[slot] = j;
  });
  return twins;
}
