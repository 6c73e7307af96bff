/**
 * The error of the mean of a correlated series, by the initial monotone sequence estimator of
 * Geyer (1992), "Practical Markov chain Monte Carlo".
 */
import { fft } from './fft.js';
import { inRanges, vectorOf, type Pausing } from './pauses.js';
import { mean } from './vector.js';

/** The autocovariance at every lag, with divisor n. */
export function* autocovariance(series: Float64Array): Pausing<Float64Array> {
  const n = series.length;
  const centre = mean(series);
  // Padding to twice the length keeps the transform's wrap-around out of the lags.
  const real = new Float64Array(2 ** Math.ceil(Math.log2(2 * n)));
  const imaginary = new Float64Array(real.length);
  yield* inRanges(n, 4, (start, end) => {
    for (let i = start; i < end; i++) {
      real[i] = series[i] - centre;
    }
  });
  yield* fft(real, imaginary);
  yield* inRanges(real.length, 4, (start, end) => {
    for (let i = start; i < end; i++) {
      real[i] = real[i] ** 2 + imaginary[i] ** 2;
    }
  });
  yield* fft(real, imaginary.fill(0));
  return yield* vectorOf(n, (lag) => real[lag] / (real.length * n));
}

export interface MeanError {
  readonly error: number;
  /** τ = 1 + 2 Σ ρ(lag): how many steps are worth one independent draw. Never reported below 1. */
  readonly autocorrelationTime: number;
}

/** Both are NaN for fewer than four values. A constant series has no error, and a time of NaN. */
export function* errorOfMean(series: Float64Array): Pausing<MeanError> {
  if (series.length < 4) {
    return { error: NaN, autocorrelationTime: NaN };
  }
  if (series.every((value) => value === series[0])) {
    return { error: 0, autocorrelationTime: NaN };
  }
  const covariances = yield* autocovariance(series);
  let total = 0;
  let bound = Infinity;
  for (let lag = 0; lag + 1 < covariances.length; lag += 2) {
    bound = Math.min(bound, covariances[lag] + covariances[lag + 1]);
    if (bound <= 0) {
      break;
    }
    total += bound;
  }
  const autocorrelationTime = Math.max(1, (2 * total) / covariances[0] - 1);
  return {
    error: Math.sqrt((autocorrelationTime * covariances[0]) / series.length),
    autocorrelationTime,
  };
}
