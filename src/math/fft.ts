/** The radix-2 fast Fourier transform, in place. The length must be a power of two. */
import { COST, foldRanges, inRanges, type Pausing } from './pauses.js';

export function* fft(real: Float64Array, imaginary: Float64Array): Pausing {
  const n = real.length;
  // In a long transform nearly every swap misses the cache.
  yield* foldRanges(n - 1, COST.lookup, 0, (start, end, j) => {
    for (let i = start + 1; i <= end; i++) {
      let bit = n >> 1;
      for (; j & bit; bit >>= 1) {
        j ^= bit;
      }
      j ^= bit;
      if (i < j) {
        [real[i], real[j]] = [real[j], real[i]];
        [imaginary[i], imaginary[j]] = [imaginary[j], imaginary[i]];
      }
    }
    return j;
  });
  const pairs = n >> 1;
  const [cosines, sines] = [new Float64Array(pairs), new Float64Array(pairs)];
  yield* inRanges(pairs, 4 * COST.call, (start, end) => {
    for (let k = start; k < end; k++) {
      cosines[k] = Math.cos((2 * Math.PI * k) / n);
      sines[k] = -Math.sin((2 * Math.PI * k) / n);
    }
  });
  // The butterflies of all stages are numbered through, so that a short transform is one range.
  yield* inRanges(pairs * Math.log2(n), COST.call, (start, end) => {
    for (let stage = Math.floor(start / pairs); stage * pairs < end; stage++) {
      const first = Math.max(0, start - stage * pairs);
      const last = Math.min(pairs, end - stage * pairs);
      butterflies(real, imaginary, cosines, sines, 1 << stage, first, last);
    }
  });
}

function butterflies(
  real: Float64Array,
  imaginary: Float64Array,
  cosines: Float64Array,
  sines: Float64Array,
  half: number,
  first: number,
  last: number,
): void {
  const step = (cosines.length / half) | 0;
  for (let pair = first; pair < last; pair++) {
    const k = pair & (half - 1);
    const a = 2 * pair - k;
    const b = a + half;
    const re = real[b] * cosines[k * step] - imaginary[b] * sines[k * step];
    const im = real[b] * sines[k * step] + imaginary[b] * cosines[k * step];
    real[b] = real[a] - re;
    imaginary[b] = imaginary[a] - im;
    real[a] += re;
    imaginary[a] += im;
  }
}
