/** The gamma function, and the χ² distribution. */
import { LOG_ROOT_TWO_PI } from './normal.js';
import { bisect } from './search.js';

/** From here on Stirling's series, with these coefficients, is good to f64's precision. */
const STIRLING_FROM = 12;
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360];

/** log Γ(x), for x above 0. */
export function logGamma(x: number): number {
  let [shifted, product] = [x, 1];
  while (shifted < STIRLING_FROM) {
    product *= shifted++;
  }
  let series = 0;
  for (let k = STIRLING.length - 1; k >= 0; k--) {
    series = STIRLING[k] + series / shifted ** 2;
  }
  series /= shifted;
  return (
    (shifted - 0.5) * Math.log(shifted) - shifted + LOG_ROOT_TWO_PI + series - Math.log(product)
  );
}

/** The derivative of log Γ, for x above 0. */
export function digamma(x: number): number {
  let total = 0;
  for (; x < STIRLING_FROM; x++) {
    total -= 1 / x;
  }
  let series = 0;
  for (let k = STIRLING.length - 1; k >= 0; k--) {
    series = ((2 * k + 1) * STIRLING[k] + series) / (x * x);
  }
  return total + Math.log(x) - 0.5 / x - series;
}

/** The second derivative of log Γ, for x above 0. */
export function trigamma(x: number): number {
  let total = 0;
  for (; x < STIRLING_FROM; x++) {
    total += 1 / (x * x);
  }
  let series = 0;
  for (let k = STIRLING.length - 1; k >= 0; k--) {
    series = ((2 * k + 1) * (2 * k + 2) * STIRLING[k] + series) / (x * x);
  }
  return total + (1 + 0.5 / x + series) / x;
}

/** A gamma law's likeliest shape to about 1%, given log(mean x) − mean(log x) (Minka 2002). */
export function gammaShape(spread: number): number {
  return (3 - spread + Math.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread);
}

/** By the series of the incomplete gamma function, whose terms are all positive. */
export function chiSquareCdf(x: number, freedom: number): number {
  const [shape, half] = [freedom / 2, x / 2];
  let logTerm = shape * Math.log(half) - half - logGamma(shape + 1);
  let total = 0;
  for (let k = shape + 1; k < half + 1 || logTerm > -45; k++) {
    total += Math.exp(logTerm);
    logTerm += Math.log(half / k);
  }
  return Math.min(1, total);
}

/** For a probability up to 1 − 10⁻⁹. */
export function chiSquareQuantile(probability: number, freedom: number): number {
  const isBelow = (x: number) => chiSquareCdf(x, freedom) < probability;
  return bisect([0, 2 * freedom + 80], isBelow, { relative: 1e-12 }).high;
}
