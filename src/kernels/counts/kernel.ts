/**
 * Batches of Conway-Maxwell-Poisson distributions. The CPU works in f64 and the GPU in f32, from the
 * same random numbers, so their draws differ only where a trial is within rounding of its bound.
 */
import type { PlacedKernel } from '../../engine/placement.js';

export const PURPOSE_COUNTS = 68;

/** A draw's word has its count in these bits, and above them the trials that it took. */
export const COUNT_BITS = 24;
export const COUNT_MASK = 2 ** COUNT_BITS - 1;
/** So many rejections in a row have a probability below 10⁻¹³⁰, and mean that something is broken. */
export const MAX_TRIALS = 255;

export interface CountBatch {
  readonly logRates: Float64Array;
  readonly nus: Float64Array;
}

export interface DrawRequest extends CountBatch {
  /** Of each distribution. */
  readonly draws: number;
  readonly seed: number;
  /** Counts the requests of one seed, so that each has random numbers of its own. */
  readonly index: number;
}

export interface CountKernel extends PlacedKernel {
  /** Words as [distribution][draw]. One is 0 if all its trials failed. */
  draw(request: DrawRequest): Promise<Uint32Array>;
  /** log Z, the mean and the variance of one distribution after another. */
  moments(batch: CountBatch): Promise<Float64Array>;
}
