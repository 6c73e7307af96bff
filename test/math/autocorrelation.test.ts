import { expect, test } from 'vitest';
import { autocovariance, errorOfMean } from '../../src/math/autocorrelation.js';
import { finish } from '../../src/math/pauses.js';
import { normals } from '../support/random.js';

test('the autocovariance is that of the definition', () => {
  const series = Float64Array.of(3, 1, 4, 1, 5, 9, 5);
  const direct = (lag) =>
    series.subarray(lag).reduce((s, x, i) => s + (x - 4) * (series[i] - 4), 0) / 7;
  finish(autocovariance(series)).forEach((value, lag) =>
    expect(value).toBeCloseTo(direct(lag), 12),
  );
});

test.each([0, 0.5, 0.95])('an autoregression with ρ = %f has τ = (1 + ρ)/(1 − ρ)', (rho) => {
  const normal = normals(1);
  let x = 0;
  const series = new Float64Array(400_000).map(() => (x = rho * x + normal()));
  const { error, autocorrelationTime } = finish(errorOfMean(series));
  expect(autocorrelationTime / ((1 + rho) / (1 - rho))).toBeCloseTo(1, 0.7);
  expect(error * (1 - rho) * Math.sqrt(series.length)).toBeCloseTo(1, 1);
});

test('short and constant series have defined answers', () => {
  expect(finish(errorOfMean(Float64Array.of(1, 2)))).toEqual({
    error: NaN,
    autocorrelationTime: NaN,
  });
  expect(finish(errorOfMean(new Float64Array(9).fill(0.1)))).toEqual({
    error: 0,
    autocorrelationTime: NaN,
  });
});
