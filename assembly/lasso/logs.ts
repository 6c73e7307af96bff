/**
 * Weighted sums of logarithms. Most rows have the same weight or none, so they share one logarithm of their
 * product, and only those that are heavier need another.
 */
import { HEAVY_ROWS } from '../../src/kernels/lasso/constants';
import { addProduct, at, gather, pairAt, sumOf } from '../doubles';
import { log } from '../elementary';
import { setWord, wordAt } from '../words';
import { rowArray, rows, rowWeights } from './state';

/** Half so many factors of up to 1,000 cannot overflow. */
const RUN = 200;

let leastWeight: f64 = 0;
let heavyCount = 0;

export function listHeavyRows(): void {
  const heavy = rowArray(HEAVY_ROWS);
  leastWeight = Infinity;
  for (let i = 0; i < rows; i++) {
    const weight = at(rowWeights, i);
    leastWeight = weight > 0 && weight < leastWeight ? weight : leastWeight;
  }
  heavyCount = 0;
  for (let i = 0; i < rows; i++) {
    setWord(heavy, heavyCount, 8 * i);
    heavyCount += i32(at(rowWeights, i) > leastWeight);
  }
}

/** Σ weight·log(base + value), where base + value is from 1 to 1,000. */
export function sumLogs(base: f64, values: usize): f64 {
  const ones = f64x2.splat(1);
  const bases = f64x2.splat(base);
  const least = f64x2.splat(leastWeight);
  const weights = rowWeights;
  let total = f64x2.splat(0);
  for (let first = 0; first < rows; first += RUN) {
    let product = ones;
    for (let i = first, end = min(rows, first + RUN); i < end; i += 2) {
      const factor = f64x2.add(bases, pairAt(values, i));
      product = f64x2.mul(
        product,
        v128.bitselect(factor, ones, f64x2.ge(pairAt(weights, i), least)),
      );
    }
    total = addProduct(total, least, log(product));
  }
  for (let a = 0, heavy = rowArray(HEAVY_ROWS), count = heavyCount; a < count; a += 2) {
    const first = wordAt(heavy, a);
    const second = wordAt(heavy, min(a + 1, count - 1));
    const share = f64x2.splat(first === second ? 0.5 : 1);
    const excess = f64x2.mul(share, f64x2.sub(gather(weights, first, second), least));
    total = addProduct(
      total,
      excess,
      inline.always(log(f64x2.add(bases, gather(values, first, second)))),
    );
  }
  return sumOf(total);
}
